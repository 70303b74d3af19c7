//! Past a limit there is one message, the status is 2, and no trace is left.

use crate::workbench::Workbench;

#[track_caller]
fn assert_refused(bench: &Workbench, arguments: &str, words: &[&str]) {
    let ran = bench.run(&format!("tracegen record -o refused.strz {arguments}"));
    assert_eq!((ran.status, ran.err.lines().count()), (2, 1), "{arguments}\n{}", ran.err);
    assert!(
        ran.err.starts_with("tracegen: ") && words.iter().all(|word| ran.err.contains(word)),
        "{}",
        ran.err
    );
    assert!(!bench.path("refused.strz").exists());
}

#[test]
fn the_limit_of_threads_counts_those_that_are_alive() {
    let bench = Workbench::new();
    // Lets a first thread end, and then has argv[1] alive, with the main one.
    bench.compile(
        "crowd",
        "#include <pthread.h>\n#include <stdlib.h>\n#include <unistd.h>
         static void *stay(void *long_) { while (long_) pause(); return 0; }
         int main(int count, char **words) { pthread_t thread; pthread_attr_t small; pthread_attr_init(&small);
           pthread_attr_setstacksize(&small, 32768); pthread_create(&thread, &small, stay, 0); pthread_join(thread, 0);
           for (int alive = 1; alive < atoi(words[1]); alive++) if (pthread_create(&thread, &small, stay, words)) return 1; }",
    );
    bench.says("tracegen record -o t.strz ./crowd 2047", 0, &["status 0"]);
    assert_refused(&bench, "./crowd 2048", &["2,047 threads"]);
}

#[test]
fn an_instruction_that_valgrind_lacks_is_named_but_a_trap_is_the_programs_own() {
    let bench = Workbench::new();
    bench.assemble("wide", "nop; vpaddq zmm3, zmm4, zmm5");
    let words = ["`vpaddq zmm3, zmm4, zmm5`", "AVX512F", "-march"];
    assert_refused(&bench, "./wide", &words);
    // The shell hides the death of its child.
    let ran = bench.run("tracegen record -o refused.strz --child wide -- sh -c './wide 2> /dev/null; true'");
    assert!(ran.status == 2 && ran.err.contains(words[0]), "{}", ran.err);
    bench.says("tracegen record -o t.strz --limit 1k -- env ./wide", 0, &["stopped at the limit"]);

    bench.assemble("trap", "nop; ud2");
    bench.says("tracegen record -o t.strz ./trap", 1, &["signal 4"]);
    bench.compile(
        "probe",
        r#"#include <signal.h>
           #include <unistd.h>
           static void leave(int signal) { _exit(0); }
           int main(void) { signal(SIGILL, leave); __asm__("vpaddq %zmm5, %zmm4, %zmm3"); return 1; }"#,
    );
    bench.says("tracegen record -o t.strz ./probe", 0, &["warning", words[0], "went on"]);
}

#[test]
fn a_program_that_cannot_be_loaded_is_refused_with_the_cause_also_after_an_exec() {
    let bench = Workbench::new();
    bench.write("large.c", "volatile char grid[3ul << 30]; int main(void) { return grid[0]; }");
    bench.write("empty.c", "int main(void) {}");
    bench.write("orphan", "#!/no/such/shell\n");
    bench.out(
        "gcc -fno-pie -no-pie -mcmodel=medium large.c -o fixed; gcc empty.c -o whole; head -c 4000 whole > cut
         gcc empty.c -Wl,--dynamic-linker=/no/such/loader -o foreign; gcc -fsanitize=address empty.c -o checked
         gcc -fsanitize=leak empty.c -o watched; cp whole mighty; chmod u+s mighty; chmod +x cut orphan",
    );
    let cases: [(&str, &[&str]); 7] = [
        ("./fixed", &["2,000 MiB", "-pie"]),
        ("./cut", &["cut short"]),
        ("./foreign", &["/no/such/loader"]),
        ("./orphan", &["/no/such/shell"]),
        ("./mighty", &["setuid"]),
        ("./checked", &["-fsanitize"]),
        ("./watched", &["-fsanitize"]),
    ];
    for (program, words) in cases {
        assert_refused(&bench, program, words);
        assert_refused(&bench, &format!("env {program}"), words);
    }
    // A program that is only passed on the way to the wanted one runs by itself.
    bench.out("tracegen record -o t.strz --child whole -- sh -c './mighty && ./whole && true'");
}

#[test]
fn when_valgrind_itself_gives_up_no_trace_pretends_that_the_program_failed() {
    let bench = Workbench::new();
    bench.compile(
        "patchwork",
        "#include <sys/mman.h>
         int main(void) { char *pages = mmap(0, 40000 * 4096, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
           for (int page = 0; page < 40000; page += 2) mprotect(pages + page * 4096, 4096, PROT_READ); }",
    );
    assert_refused(&bench, "./patchwork", &["30,000", "mappings"]);
    // clone with CLONE_VM alone, which is neither a thread nor a fork.
    bench.assemble("odd", "mov eax, 56; mov edi, 0x100; lea rsi, [memory + 4096]; syscall");
    assert_refused(&bench, "./odd", &["Valgrind cannot run the program", "clone"]);
}

#[test]
fn a_system_call_that_valgrind_lacks_gets_one_warning() {
    let bench = Workbench::new();
    bench.assemble("unknown", ".rept 3\nmov eax, 999; syscall\n.endr");
    let ran = bench.run("tracegen record -o t.strz ./unknown");
    assert_eq!((ran.status, ran.err.lines().count()), (0, 2), "{}", ran.err);
    assert!(ran.err.contains("warning: Valgrind lacks system call 999"), "{}", ran.err);
}

#[test]
fn a_program_that_dies_at_once_does_not_get_a_word_about_skip() {
    let bench = Workbench::new();
    bench.assemble("crash", "mov rax, [0]");
    assert_refused(&bench, "./crash", &["signal 11", "before it had run"]);
}
