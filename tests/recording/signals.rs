//! A recording that is interrupted leaves the run so far.

use crate::workbench::Workbench;

/// Sends the signal `argv[1]` to its parent, which is `tracegen`, after a loop of 50,000 rounds, and waits. By
/// `argv[2]` it dies of that signal, ignores it, or handles it and exits with 0.
const SENDER: &str = r#"#include <signal.h>
    #include <stdlib.h>
    #include <unistd.h>
    static void leave(int signal) { write(1, "handled", 7); _exit(0); }
    int main(int count, char **words) { int number = atoi(words[1]);
      signal(number, words[2][0] == 'd' ? SIG_DFL : words[2][0] == 'i' ? SIG_IGN : leave);
      for (volatile int round = 0; round < 50000; round++) {}
      kill(getppid(), number); sleep(words[2][0] == 'd' && count > 3 ? 1 : 200); }"#;

/// Whoever runs the tests may have told them to ignore these signals.
const RECORD: &str = "env --default-signal=INT,TERM,HUP tracegen record -o t.strz";

#[track_caller]
fn assert_cut_short_by(bench: &Workbench, signal: i32) {
    bench.out("eio-replay verify t.strz");
    let info = bench.info("t.strz");
    assert_eq!(info["signal"], signal);
    assert!(info["conditional_branches"].as_u64().unwrap() >= 50_000);
    bench.out("rm t.strz");
}

#[test]
fn a_signal_to_the_recorder_alone_reaches_the_program_and_is_in_the_trace() {
    let bench = Workbench::new();
    bench.compile("sender", SENDER);
    for signal in [1, 2, 15] {
        bench.says(&format!("{RECORD} ./sender {signal} die"), 1, &[&format!("killed by signal {signal}")]);
        assert_cut_short_by(&bench, signal);
    }
    let ran = bench.run(&format!("{RECORD} ./sender 2 handle"));
    assert_eq!((ran.status, ran.out.as_str()), (1, "handled"));
    assert_cut_short_by(&bench, 2);
}

#[test]
fn a_program_that_ignores_the_signal_is_killed() {
    let bench = Workbench::new();
    bench.compile("sender", SENDER);
    bench.says(&format!("{RECORD} ./sender 15 ignore"), 1, &["SIGKILL"]);
    assert_cut_short_by(&bench, 15);
}

#[test]
fn a_signal_to_the_whole_group_leaves_a_trace_of_a_busy_child() {
    let bench = Workbench::new();
    bench.compile(
        "busy",
        "#include <signal.h>
         int main(void) { for (volatile long round = 0;; round++) if (round == 50000) kill(0, SIGINT); }",
    );
    bench.says(&format!("setsid --wait {RECORD} --child busy -- sh -c './busy; true'"), 1, &["signal 2"]);
    assert_cut_short_by(&bench, 2);
}

#[test]
fn under_nohup_a_hangup_does_nothing() {
    let bench = Workbench::new();
    bench.compile("sender", SENDER);
    bench.says("nohup tracegen record -o t.strz ./sender 1 die briefly", 0, &["exited with status 0"]);
}
