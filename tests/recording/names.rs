//! Which functions a name of `--transaction` or `--region` means.

use crate::workbench::Workbench;

/// Each function is called a power of two times, so that a count of transactions says which ones matched.
const PROGRAM: &str = r#"
    #include <string>
    #define KEPT __attribute__((noipa))
    volatile long sink;
    namespace mesh {
        template <class T> KEPT T *refine(T *cell) { sink = 1; return cell; }
        KEPT void smooth(int) { sink = 2; }
        KEPT void smooth(double, char) { sink = 3; }
        KEPT void smoothest() { sink = 4; }
        KEPT std::string label() { return "x"; }
        template <class A, class B> struct Table {
            KEPT void insert() const { sink = 5; }
            KEPT void operator()(int) { sink = 6; }
            KEPT bool operator<(const Table &) const { return sink; }
            KEPT void operator<<(int) { sink = 7; }
        };
        namespace { KEPT void hidden() { sink = 8; } }
        __attribute__((noinline)) static void cloned(long rounds, long unused) { while (rounds--) sink = 9; }
        KEPT auto maker() { sink = 10; return []() KEPT { sink = 11; }; }
    }
    namespace other { KEPT void smooth(int) { sink = 12; } }
    KEPT void insert() { sink = 13; }
    extern "C" { KEPT void go() { sink = 14; } void go_by_alias() __attribute__((alias("go"))); }
    #define TIMES(n, call) for (int i = 0; i < n; i++) call;
    int main(int count, char **) {
        mesh::Table<int, std::pair<char, long>> table;
        TIMES(1, mesh::refine(&count)) TIMES(2, mesh::refine(&table))
        TIMES(4, mesh::smooth(1)) TIMES(8, mesh::smooth(1.0, 'x')) TIMES(16, mesh::smoothest()) TIMES(32, other::smooth(1))
        TIMES(64, table.insert()) TIMES(128, insert())
        TIMES(1, table(1)) TIMES(2, table < table) TIMES(4, table << 1)
        TIMES(3, mesh::label()) TIMES(5, mesh::hidden()) TIMES(6, mesh::cloned(count, 7)) TIMES(7, go())
        auto made = mesh::maker();
        TIMES(2, made())
    }"#;

fn bench() -> Workbench {
    let bench = Workbench::new();
    bench.write("mesh.cpp", PROGRAM);
    bench.out("g++ -O2 -static mesh.cpp -o mesh; nm mesh | grep 'cloned.*\\.'");
    bench
}

#[test]
fn a_name_may_leave_out_all_but_the_functions_own() {
    let bench = bench();
    let cases = [
        ("mesh::refine", 1 + 2),
        ("refine", 1 + 2),
        ("mesh::refine<int>", 1),
        ("int* mesh::refine<int>(int*)", 1),
        ("mesh::smooth", 4 + 8),
        ("mesh::smooth(double,char)", 8),
        ("_ZN4mesh6smoothEi", 4),
        ("Table::insert", 64),
        ("mesh::Table<int, std::pair<char, long>>::insert", 64),
        ("insert", 128),
        ("::insert", 128),
        ("Table::operator()", 1),
        ("Table::operator<", 2),
        ("mesh::label", 3),
        ("mesh::hidden", 5),
        ("mesh::cloned", 6),
        ("go_by_alias", 7),
        // The calls of its lambda are not its own.
        ("mesh::maker", 1),
    ];
    for (name, calls) in cases {
        let ran = bench.run(&format!("tracegen record -o t.strz --transaction '{name}' ./mesh"));
        assert!(ran.status == 0 && !ran.err.contains("warning"), "{name}: {}", ran.err);
        assert_eq!(bench.info("t.strz")["events"]["transactions"], calls, "{name}");
    }
}

#[test]
fn a_name_that_means_nothing_or_two_things_gets_a_warning() {
    let bench = bench();
    bench.says(
        "tracegen record -o t.strz --transaction smooth ./mesh",
        0,
        &["`mesh::smooth(int)`", "`other::smooth(int)`"],
    );
    assert_eq!(bench.info("t.strz")["events"]["transactions"], 4 + 8 + 32);
    // One is the start of a name, one its end, one a class and one not global. The function that exists hides none.
    let wrong = ["mesh::smoo", "esh::smooth", "mesh::Table", "::refine"];
    let flags = wrong.map(|name| format!("--transaction {name}")).join(" ");
    let ran =
        bench.run(&format!("tracegen record -o t.strz --region refine --transaction go {flags} ./mesh"));
    assert_eq!(ran.err.matches("warning").count(), wrong.len(), "{}", ran.err);
    assert!(wrong.iter().all(|name| ran.err.contains(&format!("no call of `{name}`"))), "{}", ran.err);
    let events = &bench.info("t.strz")["events"];
    assert_eq!([&events["regions"], &events["transactions"]], [1 + 2, 7]);
}

/// Checks the number of transactions that each set of flags gives, and that none gets a warning.
#[track_caller]
fn assert_calls(bench: &Workbench, program: &str, cases: &[(&str, u64)]) {
    for (name, calls) in cases {
        let ran = bench.run(&format!("tracegen record -o t.strz --transaction {name} {program}"));
        assert!(ran.status == 0 && !ran.err.contains("warning"), "{program}, {name}: {}", ran.err);
        assert_eq!(bench.info("t.strz")["events"]["transactions"], *calls, "{program}, {name}");
    }
}

#[test]
fn underscores_tell_c_functions_apart_and_two_names_do_not_count_a_call_twice() {
    let bench = Workbench::new();
    bench.compile(
        "steps",
        "#define KEPT(name) __attribute__((noipa)) void name(void) {}
         KEPT(step) KEPT(_step) KEPT(step_)
         int main(void) { step(); for (int i = 0; i < 2; i++) _step(); for (int i = 0; i < 4; i++) step_(); }",
    );
    let twice = "step --transaction ::step --transaction _step --region step";
    assert_calls(&bench, "./steps", &[("step", 1), ("_step", 2), ("step_", 4), (twice, 1 + 2)]);
    assert_eq!(bench.info("t.strz")["events"]["regions"], 1);
    // Every program has a `_start`, which never returns.
    bench.says("tracegen record -o t.strz --region start ./steps", 0, &["no call of `start`"]);
}

#[test]
fn a_function_of_the_c_library_goes_by_its_public_name() {
    let bench = Workbench::new();
    bench.write(
        "calls.c",
        "#include <pthread.h>\n#include <stdio.h>\n#include <unistd.h>
         int main(void) { static pthread_mutex_t lock;
           for (int i = 0; i < 3; i++) { puts(\"\"); getppid(); pthread_mutex_trylock(&lock); } }",
    );
    for flags in ["", "-static"] {
        bench.out(&format!("gcc -pthread {flags} calls.c -o calls"));
        assert_calls(&bench, "./calls", &[("puts", 3), ("getppid", 3), ("pthread_mutex_trylock", 3)]);
    }
}

#[test]
fn the_standard_librarys_inline_namespaces_may_be_left_out() {
    let bench = Workbench::new();
    bench.write(
        "list.cpp",
        "#include <list>\nint main() { std::list<int> all{2, 1}; all.sort(); all.sort(); }",
    );
    bench.out("g++ list.cpp -o list; nm -C list | grep 'std::__cxx11::list.*::sort'");
    assert_calls(&bench, "./list", &[("std::list::sort", 2), ("std::__cxx11::list::sort", 2)]);
}

#[test]
fn a_fortran_procedure_goes_by_the_name_in_its_source() {
    let bench = Workbench::new();
    bench.write(
        "heat.f90",
        "module plate\ncontains\nsubroutine sweep\nend subroutine\nend module\nsubroutine relax\nend\n\
         use plate\ncall sweep\ncall relax\ncall relax\nend\n",
    );
    bench.out("gfortran heat.f90 -o heat");
    assert_calls(
        &bench,
        "./heat",
        &[("sweep", 1), ("plate::sweep", 1), ("__plate_MOD_sweep", 1), ("relax", 2)],
    );
}

#[test]
fn a_rust_method_goes_by_its_type_or_its_trait() {
    let bench = Workbench::new();
    // What rustc calls `<app::Grid>::step`, `<app::Grid as app::Solver>::go` and `<app::Mesh as app::Solver>::go`.
    bench.compile(
        "app",
        r#"#define KEPT(name, symbol) void name(void) __asm__(symbol); __attribute__((noipa)) void name(void) {}
           KEPT(a, "_RNvMCs1_3appNtB2_4Grid4step")
           KEPT(b, "_RNvXCs1_3appNtB2_4GridNtB2_6Solver2go")
           KEPT(c, "_ZN41_$LT$app..Mesh$u20$as$u20$app..Solver$GT$2go17h0123456789abcdefE")
           int main(void) { a(); b(); b(); for (int i = 0; i < 4; i++) c(); }"#,
    );
    let cases = [("Grid::step", 1), ("app::Grid::step", 1), ("Grid::go", 2), ("Mesh::go", 4)];
    assert_calls(&bench, "./app", &cases);
    bench.says("tracegen record -o t.strz --transaction Solver::go ./app", 0, &["names both"]);
    assert_eq!(bench.info("t.strz")["events"]["transactions"], 2 + 4);
}
