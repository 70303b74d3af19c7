//! The events that the recorder finds, and how they are shown.

use std::process::Command;

use serde_json::json;

use super::{assert_within, on_cores, recorded, scaling};
use crate::workbench::{Workbench, data, number};

/// How many events have `words`.
fn count(bench: &Workbench, words: &str) -> usize {
    bench.out("eio-replay dump --events t.strz").lines().filter(|line| line.contains(words)).count()
}

#[test]
fn each_call_of_the_library_is_one_event() {
    let bench = recorded(
        3,
        "static pthread_barrier_t barrier; static pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;
         void prepare(void) { pthread_barrier_init(&barrier, 0, THREADS); }
         static void work(long n) { for (int i = 0; i < 7; i++) {
             pthread_rwlock_rdlock(&lock); pthread_rwlock_unlock(&lock);
             pthread_barrier_wait(&barrier); simstrata_transaction_end(); } }",
    );
    let kinds = ["wait create", "wait join", "lock shared", "post barrier", "wait barrier", "transaction"];
    assert_eq!(kinds.map(|kind| count(&bench, kind)), [3, 3, 21, 21, 21, 21]);
    let info = bench.info("t.strz");
    assert_eq!(json!([info["threads"], info["events"]["transactions"]]), json!([4, 21]));
    bench.out("eio-replay verify t.strz && cat t.strz | eio-replay verify");
}

#[test]
fn a_named_function_marks_transactions_and_the_region() {
    let bench = Workbench::new();
    bench.compile(
        "t",
        "__attribute__((noinline)) void serve(long rounds) { while (rounds--) __asm__ volatile(\"nop; nop\"); }
         __attribute__((noinline)) void serve_all(void) { for (int i = 0; i < 12; i++) serve(2500); }
         int main(void) { serve(1000000); serve_all(); }",
    );
    bench.out("tracegen record -o t.strz --transaction serve --region serve_all ./t");
    let row = on_cores(&bench, 1);
    assert_eq!(row["transactions"], "12");
    assert_within(number(&row, "committed"), 120_000.0, 121_000.0);
    bench.says("tracegen record -o t.strz --transaction absent ./t", 0, &["warning", "absent"]);
}

#[test]
fn cpp_threads_and_their_mutex() {
    let bench = Workbench::new();
    bench.write(
        "t.cc",
        "#include <future>
         #include <mutex>
         #include <vector>
         static void spend(long rounds) { while (rounds--) __asm__ volatile(\"nop; nop\"); }
         int main() {
             std::mutex mutex; std::vector<std::future<void>> all;
             for (int n = 0; n < 4; n++) all.push_back(std::async(std::launch::async, [&] {
                 for (int i = 0; i < 100; i++) { spend(50000); std::lock_guard guard(mutex); spend(50000); } }));
             for (auto &one : all) one.get(); }",
    );
    bench.out("g++ -std=c++17 -O1 -pthread -o t t.cc && tracegen record -o t.strz ./t");
    // Half of the work is under the lock.
    assert_within(scaling(&bench, 4), 1.85, 2.02);
}

#[test]
fn the_rust_example_marks_its_requests_and_scales() {
    let bench = Workbench::new();
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/marks.rs");
    assert!(
        Command::new("rustc").args(["-O", source, "-o"]).arg(bench.path("t")).status().unwrap().success()
    );
    bench.out("tracegen record -o t.strz ./t");
    assert_eq!(on_cores(&bench, 4)["transactions"], "200");
    assert_within(scaling(&bench, 4), 3.5, 4.05);
}

#[test]
fn a_limit_that_cuts_threads_off_leaves_a_trace_that_replays() {
    let bench = recorded(
        4,
        "static void work(long n) { for (int i = 0; i < 50; i++) {
             pthread_mutex_lock(&mutex); spend(10000); pthread_mutex_unlock(&mutex); } }",
    );
    for window in ["--limit 1M", "--skip 1M --limit 3M"] {
        bench.out(&format!("tracegen record -o t.strz {window} ./t"));
        let total = bench.info("t.strz")["instructions"].as_f64().unwrap();
        assert_within(number(&on_cores(&bench, 4), "committed"), 0.8 * total, total);
    }
}

#[test]
fn the_stored_trace_with_events_still_opens() {
    let bench = Workbench::new();
    std::fs::copy(data("v1-events.strz"), bench.path("t.strz")).unwrap();
    bench.out("eio-replay verify t.strz");
    // Two threads, with ten transactions under a mutex each.
    assert_eq!(["wait create", "wait join", "transaction"].map(|kind| count(&bench, kind)), [2, 2, 20]);
    assert_eq!(on_cores(&bench, 2)["transactions"], "20");
}
