//! Ordinary programs that Valgrind alone does not run as the kernel would. Each checks its own result.

use crate::workbench::Workbench;

/// Uses 64 KiB of stack for each of `depth` calls.
const DESCEND: &str = "static long descend(long depth) { volatile char frame[65536]; frame[0] = 1;
    return depth ? descend(depth - 1) + frame[0] : 0; }\n";

/// Checks that a command succeeds by itself, and then under the recorder without a warning.
#[track_caller]
fn assert_records(bench: &Workbench, setting: &str, command: &str) {
    let native = bench.out(&format!("{setting}\n{command}"));
    let ran = bench.run(&format!("{setting}\ntracegen record -o t.strz -- {command}"));
    assert_eq!((ran.status, ran.out), (0, native), "{command}\n{}", ran.err);
    assert!(
        ran.err.lines().all(|line| line.starts_with("tracegen: ") && !line.contains("warning")),
        "{}",
        ran.err
    );
}

#[test]
fn the_stack_is_as_deep_as_its_limit_whoever_sets_that() {
    let bench = Workbench::new();
    // 1,000 frames are 62.5 MiB.
    bench.compile("deep", &format!("{DESCEND} int main(void) {{ return descend(1000) != 1000; }}"));
    assert_records(&bench, "ulimit -s 65536", "./deep");
    assert_records(&bench, "ulimit -s unlimited", "./deep");
    assert_records(&bench, "ulimit -S -s 8192", "sh -c 'ulimit -s 65536; exec ./deep'");
    assert_records(&bench, "ulimit -S -s 8192", "sh -c 'ulimit -s 65536; ./deep; exit $?'");
    bench.compile(
        "raises",
        &format!(
            "#include <sys/resource.h>\n{DESCEND} int main(void) {{ struct rlimit limit; getrlimit(RLIMIT_STACK, &limit);
             limit.rlim_cur = 64 << 20; return setrlimit(RLIMIT_STACK, &limit) || descend(1000) != 1000; }}"
        ),
    );
    assert_records(&bench, "ulimit -S -s 8192", "./raises");
    bench.says(
        "ulimit -s 61440; tracegen record -o t.strz ./deep",
        1,
        &["signal 11", "61,440 KiB", "ulimit -s"],
    );
}

#[test]
fn a_thread_has_its_own_deep_stack_and_a_handler_its_alternate_one() {
    let bench = Workbench::new();
    bench.compile(
        "stacks",
        &format!(
            "#include <pthread.h>\n#include <signal.h>\n#include <unistd.h>\n{DESCEND}
             static char spare[1 << 16];
             static void leave(int signal) {{ char here; _exit(&here < spare || &here >= spare + sizeof spare); }}
             static void *overflow(void *unused) {{
               sigaltstack(&(stack_t){{.ss_sp = spare, .ss_size = sizeof spare}}, 0);
               sigaction(SIGSEGV, &(struct sigaction){{.sa_handler = leave, .sa_flags = SA_ONSTACK}}, 0);
               if (descend(1000) == 1000) write(1, \"deep\", 4);
               return (void *)descend(-1); }}
             int main(void) {{ pthread_t thread; pthread_attr_t large; pthread_attr_init(&large);
               pthread_attr_setstacksize(&large, 64 << 20); pthread_attr_setguardsize(&large, 1 << 20);
               pthread_create(&thread, &large, overflow, 0); pthread_join(thread, 0); return 1; }}"
        ),
    );
    assert_records(&bench, "", "./stacks");
}

#[test]
fn static_data_may_be_large() {
    let bench = Workbench::new();
    bench.write(
        "large.c",
        "static volatile char grid[(unsigned long)MIB << 20];
         int main(int count, char **words) { grid[0] = 1; grid[sizeof grid - count] = 2; return grid[0] != 1; }",
    );
    for (mebibytes, flags) in
        [(1900, "-static"), (1900, "-fPIE -static-pie"), (4200, "-fPIE -pie -mcmodel=medium")]
    {
        bench.out(&format!("gcc -O1 -DMIB={mebibytes} {flags} large.c -o large"));
        assert_records(&bench, "", "./large");
        let stores = bench.out("eio-replay dump t.strz | grep ' main ' | grep -o 'store 0x[0-9a-f]*/1$'");
        let address = |line: &str| u64::from_str_radix(&line["store 0x".len()..line.len() - 2], 16).unwrap();
        let addresses: Vec<u64> = stores.lines().map(address).collect();
        assert_eq!(addresses[1] - addresses[0], (mebibytes << 20) - 1, "{flags}");
    }
}

#[test]
fn mappings_may_be_larger_than_valgrinds_address_space() {
    let bench = Workbench::new();
    bench.compile(
        "sparse",
        "#define _GNU_SOURCE\n#include <sys/mman.h>
         int main(void) { char *last = 0; unsigned long size = 0;
           for (int i = 0; i < 6; i++) { size = (i == 4 ? 500ul : 25ul) << 30;
             last = mmap(0, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
             if (last == MAP_FAILED || last[0]++ || last[size - 1]++) return 1; }
           last = mremap(last, size, 8 * size, MREMAP_MAYMOVE);
           return last == MAP_FAILED || last[size - 1] != 1 || last[8 * size - 1] != 0; }",
    );
    assert_records(&bench, "", "./sparse");
}

#[test]
fn debugging_information_of_any_kind_leaves_the_names_of_functions() {
    let bench = Workbench::new();
    bench.write("first.c", "int second(int);\nint main(void) { return second(1) + second(2) - 5; }");
    bench.write("second.c", "int second(int x) { return x + 1; }");
    for compiler in
        ["clang -gdwarf-5", "gcc -gdwarf-5 -gsplit-dwarf", "gcc -g -Wl,--compress-debug-sections=zstd"]
    {
        bench.out(&format!("{compiler} -O1 first.c second.c -o two"));
        assert_records(&bench, "", "./two");
        assert_eq!(bench.out("eio-replay dump t.strz | grep -c ' second .* ret '"), "2\n", "{compiler}");
    }
}

#[test]
fn code_may_be_rewritten_in_a_file_too() {
    let bench = Workbench::new();
    // Each rewrites the constant of `mov eax, 1; ret`.
    bench.compile(
        "twice",
        r#"#define _GNU_SOURCE
           #include <sys/mman.h>
           #include <unistd.h>
           int main(void) { int file = memfd_create("code", 0); write(file, "\xb8\1\0\0\0\xc3", 6);
             volatile char *text = mmap(0, 6, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
             int (*run)(void) = mmap(0, 6, PROT_READ | PROT_EXEC, MAP_SHARED, file, 0);
             int before = run(); text[1] = 7; return before != 1 || run() != 7; }"#,
    );
    bench.compile(
        "patch",
        r#"#include <sys/mman.h>
           int one(void); __asm__(".text; one: mov $1, %eax; ret");
           int main(void) { int (*volatile run)(void) = one; int before = run();
             mprotect((void *)((long)run & -4096), 4096, PROT_READ | PROT_WRITE | PROT_EXEC);
             before += run(); ((volatile char *)run)[1] = 7; return before != 2 || run() != 7; }"#,
    );
    assert_records(&bench, "", "./twice");
    assert_records(&bench, "", "./patch");
}

#[test]
fn a_long_run_of_instructions_with_many_accesses_is_kept_whole() {
    let bench = Workbench::new();
    bench.record_assembly(
        "gather",
        "lea rbx, memory\n.rept 150\nvpgatherdd ymm0, [rbx + ymm1*4], ymm2\n.endr",
    );
    let info = bench.info("gather.strz");
    assert_eq!([&info["instructions"], &info["loads"]], [1 + 150 + 3, 150 * 8]);
    for pair in ["xsave [rbx]; xrstor [rbx]", "xsave [rbx]; xsave [rbx]", "fxsave [rbx]; fxrstor [rbx]"] {
        bench.record_assembly("save", &format!("lea rbx, memory; mov eax, 7\n.rept 75\n{pair}\n.endr"));
        assert_eq!(bench.info("save.strz")["instructions"], 2 + 150 + 3);
    }
}

#[test]
fn scripts_run_and_so_does_a_program_that_starts_itself_again() {
    let bench = Workbench::new();
    bench.write("direct", "#!/bin/sh -e\necho \"$0\" \"$1\"\n");
    bench.write("found", "#!/usr/bin/env sh\necho found\n");
    bench.write("bare", "echo bare\n");
    for command in ["./direct 'a b'", "./found", "./bare", "sh -c 'exec /proc/self/exe -c \"echo again\"'"] {
        assert_records(&bench, "chmod +x direct found bare", command);
    }
    assert_records(&bench, "", "sh -c '/proc/self/exe -c \"echo child\"; exit $?'");
}

#[test]
fn settings_that_are_meant_for_valgrind_or_that_it_cannot_use_do_nothing() {
    let bench = Workbench::new();
    bench.write(".valgrindrc", "--tool=memcheck --no-such-flag\n");
    let setting = "export HOME=$PWD VALGRIND_OPTS=--no-such-flag VALGRIND_LIB=/a:/b TMPDIR=/no/such/folder";
    assert_records(&bench, setting, "sh -c 'echo $VALGRIND_OPTS $VALGRIND_LIB $TMPDIR $LD_PRELOAD'");
}

#[test]
fn what_the_manual_says_that_valgrind_changes_is_so() {
    let bench = Workbench::new();
    bench.compile(
        "probe",
        r#"#include <stdio.h>
           #include <unistd.h>
           int main(void) { volatile long double one = 1, step = 1; int bits = 0, mebibytes = 0;
             for (; one + step != one; step /= 2) bits++;
             while (mebibytes < 64 && sbrk((1 << 20) - 4096) != (void *)-1) mebibytes++;
             printf("%d %d %d", bits, mebibytes, !!__builtin_cpu_supports("avx512f")); }"#,
    );
    assert_eq!(bench.out("tracegen record -o t.strz ./probe"), "53 8 0");
}
