//! `tracegen record`.

mod names;
mod programs;
mod refusals;
mod signals;

use serde_json::json;

use crate::workbench::Workbench;

const THREADS: &str = "#include <pthread.h>
    static void *count(void *rounds) { for (volatile long i = 0; i < (long)rounds; i++) {} return 0; }
    int main(void) { pthread_t a, b; pthread_create(&a, 0, count, (void *)100000); pthread_join(a, 0);
                     pthread_create(&b, 0, count, (void *)300000); return pthread_join(b, 0); }";

#[test]
fn the_main_job_runs_through_pipes() {
    let bench = Workbench::new();
    bench.write("text", include_str!("mod.rs"));
    let result = bench.json("tracegen record -- gzip -c text 2> /dev/null | ooo-replay -c 4-way -c 16-way | estimate speedup --json");
    assert_eq!(
        [&result[0]["trace"], &result[0]["config"], &result[0]["baseline"]],
        ["gzip", "16-way", "4-way"]
    );
    assert_eq!(result[0]["low"], result[0]["high"]);
}

#[test]
fn the_program_keeps_its_input_output_and_environment() {
    let bench = Workbench::new();
    assert_eq!(bench.out("echo hello | tracegen record -o t.strz tr a-z A-Z"), "HELLO\n");
    for environment in ["A=1", "A=1 LD_PRELOAD=libm.so.6"] {
        let wanted = bench.out(&format!("env -i {environment} /usr/bin/env"));
        // The second `env` is reached through an exec.
        assert_eq!(
            bench.out(&format!(
                "env -i {environment} $(which tracegen) record -o t.strz /usr/bin/env /usr/bin/env"
            )),
            wanted
        );
    }
    assert_eq!(
        bench.out("tracegen record -o t.strz sh -c 'ls /proc/self/fd'"),
        bench.out("sh -c 'ls /proc/self/fd'")
    );
}

#[test]
fn with_the_trace_on_standard_output_the_programs_output_goes_to_standard_error() {
    Workbench::new().says("tracegen record -- echo marker | eio-replay verify", 0, &["marker"]);
}

#[test]
fn a_failed_program_leaves_a_valid_trace_and_a_failing_status() {
    let bench = Workbench::new();
    bench.assemble("crash", "nop; jmp 1f; 1: mov rax, [0]");
    let cases = [
        ("sh -c 'exit 7'", "status 7", json!([7, null])),
        ("./crash", "signal 11", json!([null, 11])),
        ("sh -c 'kill -9 $$'", "signal 9", json!([null, 9])),
    ];
    for (command, words, outcome) in cases {
        bench.says(&format!("tracegen record -o t.strz -- {command}"), 1, &[words]);
        bench.out("eio-replay verify t.strz");
        let info = bench.info("t.strz");
        assert_eq!(json!([info["exit_status"], info["signal"]]), outcome);
        bench.says("ooo-replay t.strz", 0, &["warning", words]);
    }
}

#[test]
fn what_cannot_be_recorded_is_named_and_leaves_no_file() {
    let bench = Workbench::new();
    bench.write("plain", "text");
    bench.says(
        "tracegen record -o t.strz no-such-program",
        2,
        &["tracegen: no-such-program: no such program"],
    );
    bench.says("tracegen record -o t.strz ./plain", 2, &["not an executable"]);
    bench.says("tracegen record -o t.strz --skip 1G true", 2, &["before the end of --skip"]);
    bench.says("tracegen record -o missing/t.strz true", 2, &["missing/t.strz: cannot write"]);
    assert_eq!(bench.files(), ["plain"]);
}

#[test]
fn recording_twice_gives_the_same_bytes_on_any_number_of_threads() {
    let bench = Workbench::new();
    // Perl seeds its hashes from the kernel, and so takes another path in each ordinary run.
    let command = "perl -e '%h = map { $_ => 1 } 1 .. 500; print keys %h'";
    let first = bench.out(&format!("tracegen record -o a.strz --chunk 100k --jobs 1 -- {command}"));
    assert_eq!(bench.out(&format!("tracegen record -o b.strz --chunk 100k --jobs 4 -- {command}")), first);
    assert!(bench.read("a.strz") == bench.read("b.strz"));
    bench.out(&format!("tracegen record -o c.strz --chunk 7k --level 9 -- {command}"));
    assert_eq!(bench.info("c.strz")["id"], bench.info("a.strz")["id"]);
    assert_ne!(bench.out(&format!("tracegen record -o d.strz --real-random -- {command}")), first);
}

#[test]
fn skip_and_limit_cut_at_exact_instructions_as_slice_does() {
    let bench = Workbench::new();
    bench.out("tracegen record -o whole.strz true");
    for (skip, limit) in [(0, 1), (1, 2), (12_345, 54_321), (70_001, 3)] {
        bench.out(&format!("tracegen record -o part.strz --skip {skip} --limit {limit} true"));
        bench.out(&format!("eio-replay slice whole.strz -o slice.strz --skip {skip} --limit {limit}"));
        let info = bench.info("part.strz");
        assert_eq!(
            [&info["instructions"], &info["skipped"], &info["id"]],
            [&json!(limit), &json!(skip), &bench.info("slice.strz")["id"]]
        );
    }
}

#[test]
fn the_limit_stops_a_program_that_would_never_end() {
    Workbench::new().says(
        "tracegen record -o t.strz --limit 1M -- sh -c 'while :; do :; done'",
        0,
        &["stopped at the limit", "1,000,000"],
    );
}

#[test]
fn exec_is_followed_and_children_are_named_and_can_be_picked() {
    let bench = Workbench::new();
    bench.assemble("spin", "mov rcx, [rsp]; imul rcx, 1000; 1: dec rcx; jnz 1b");
    bench.out("tracegen record -o t.strz env ./spin");
    let length = bench.info("t.strz")["instructions"].as_u64().unwrap();
    assert!(
        bench
            .out(&format!("eio-replay dump t.strz --skip {} --limit 1", length - 2004))
            .contains("imul rcx, 0x3e8")
    );

    let script = "sh -c './spin; ./spin twice; true'";
    bench.says(
        &format!("tracegen record -o t.strz -- {script}"),
        0,
        &["2 child processes were not recorded", "--child spin"],
    );
    for (occurrence, instructions) in [(1, 2005), (2, 4005)] {
        bench.out(&format!("tracegen record -o t.strz --child spin --occurrence {occurrence} -- {script}"));
        assert_eq!(
            [&bench.info("t.strz")["instructions"], &bench.info("t.strz")["name"]],
            [&json!(instructions), &json!("spin")]
        );
    }
    bench.says(
        &format!("tracegen record -o t.strz --child cc1 -- {script}"),
        2,
        &["no process ran `cc1`", "spin"],
    );
}

#[test]
fn a_forked_child_adds_nothing_to_the_trace() {
    let bench = Workbench::new();
    bench.record_assembly("k", "mov eax, 57; syscall; test eax, eax; jnz 2f; mov ecx, 3000000; 1: dec ecx; jnz 1b\n2: mov eax, 61; mov rdi, -1; syscall");
    assert_eq!(
        [&bench.info("k.strz")["instructions"], &bench.info("k.strz")["unrecorded_children"]],
        [10, 1]
    );
}

#[test]
fn rewritten_code_gets_new_blocks() {
    let bench = Workbench::new();
    bench.compile(
        "jit",
        "#include <string.h>\n#include <sys/mman.h>
         int main(void) { char *page = mmap(0, 4096, 7, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
           memcpy(page, \"\\xb8\\x11\\x5a\\x5a\\x00\\xc3\", 6); ((int (*)(void))page)();
           page[1] = 0x22; return ((int (*)(void))page)() != 0x5a5a22; }",
    );
    let dump = bench.out("tracegen record -- ./jit | eio-replay dump | grep 'mov eax, 0x5a5a'");
    assert_eq!(
        dump.lines().map(|line| line.rsplit(' ').next().unwrap()).collect::<Vec<_>>(),
        ["0x5a5a11", "0x5a5a22"]
    );
}

#[test]
fn threads_are_separate_streams_and_replay_says_which_it_runs() {
    let bench = Workbench::new();
    bench.compile("threads", THREADS);
    bench.out("tracegen record -o t.strz --chunk 20k ./threads; eio-replay verify t.strz");
    let info = bench.info("t.strz");
    assert_eq!(info["threads"], 3);
    let branches = |thread: usize| info["per_thread"][thread]["conditional_branches"].as_f64().unwrap();
    assert!((branches(2) - branches(1) - 200_000.0).abs() < 1000.0);
    bench.says("ooo-replay t.strz", 0, &["thread 0 of 3", "--thread"]);
    bench.says("cat t.strz | ooo-replay --thread 3", 2, &["no thread 3"]);
    let (picked, sliced) = (
        bench.rows("ooo-replay t.strz --thread 2"),
        bench.rows("eio-replay slice t.strz --thread 2 | ooo-replay"),
    );
    assert_eq!(
        [&picked[0]["trace_id"], &picked[0]["cycles"]],
        [&sliced[0]["trace_id"], &sliced[0]["cycles"]]
    );
}
