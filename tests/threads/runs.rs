//! Perturbed runs, starting points, shards and mixes.

use std::collections::HashSet;

use super::{assert_within, recorded};
use crate::workbench::{Workbench, assert_near, number};

/// Six threads with 100 transactions each, which miss in the L2 and fight over two locks.
fn transactions() -> Workbench {
    recorded(
        6,
        "static pthread_mutex_t locks[2] = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER};
         static long rows[1 << 16];
         static void work(long n) { unsigned seed = n; for (int i = 0; i < 100; i++) {
             seed = seed * 1103515245 + 12345;
             pthread_mutex_lock(&locks[seed >> 16 & 1]);
             for (int j = 0; j < 10; j++) rows[(seed >> 8) * (j + 1) % (1 << 16)]++;
             pthread_mutex_unlock(&locks[seed >> 16 & 1]);
             spend(seed >> 20 & 1023); simstrata_transaction_end(); } }",
    )
}

const RUN: &str = "ooo-replay t.strz -c e10000 --cores 4";

#[test]
fn a_seed_gives_the_same_bytes_on_any_jobs_and_shards_and_no_perturbation_the_same_run() {
    let bench = transactions();
    let runs = format!("{RUN} -c 8-way --runs 6 --transactions 100 --starts 2");
    assert_eq!(
        bench.out(&format!("{runs} -j1")),
        bench.out(&format!("cat t.strz | {} -j3", runs.replace("t.strz", "-")))
    );
    assert_ne!(bench.out(&runs), bench.out(&format!("{runs} --seed 9")));
    let shards = |list| format!("for i in {list}; do {runs} --shard $i/5; done | estimate compare");
    assert_eq!(bench.out(&shards("5 1 2 3 4")), bench.out(&format!("{runs} | estimate compare")));
    bench.says(&shards("1 2 4 5"), 2, &[]);

    let distinct = |perturb| {
        let rows = bench.rows(&format!("{RUN} --runs 6 --perturb {perturb}"));
        rows.iter().map(|row| row["cycles"].clone()).collect::<HashSet<_>>().len()
    };
    assert_eq!([distinct(0), distinct(4)], [1, 6]);
}

#[test]
fn one_thread_on_one_core_is_the_single_core_replay() {
    let bench = Workbench::with_trace();
    for machine in ["e10000", "4-way", "8-way", "modern"] {
        let [alone, together] = ["", "--cores 1"]
            .map(|flag| bench.rows(&format!("ooo-replay t.strz -c {machine} {flag}")).remove(0));
        for column in ["config_id", "cycles", "l1i_misses", "l1d_misses", "l2_misses", "mispredicts"] {
            assert_eq!(alone[column], together[column], "{column} on {machine}");
        }
    }
}

#[test]
fn a_perturbation_adds_half_its_range_to_the_mean_miss() {
    let bench = Workbench::new();
    bench.record_assembly("t", "lea rbx, [memory]; mov ecx, 50000; 1: mov rax, [rbx]; add rbx, 64; loop 1b");
    let cycles = |perturb| {
        number(&bench.rows(&format!("ooo-replay t.strz -c e10000 --perturb {perturb}"))[0], "cycles")
    };
    assert_near(cycles(4) - cycles(0), 2.0 * 50_000.0, 0.01);
}

#[test]
fn each_starting_point_measures_as_many_transactions() {
    let bench = transactions();
    let rows = bench.rows(&format!("{RUN} --transactions 50 --warm-up-transactions 20 --starts 4"));
    let column = |name| rows.iter().map(|row| number(row, name)).collect::<Vec<_>>();
    assert_eq!(column("transactions"), [50.0; 4]);
    assert_eq!(column("first_transaction"), [20.0, 165.0, 310.0, 455.0]);
    bench.says(&format!("{RUN} --transactions 200 --starts 3"), 2, &["t.strz", "600 transactions", "800"]);
    Workbench::with_trace().says("ooo-replay t.strz --transactions 5", 2, &["marks no transactions"]);
    bench.says(&format!("{RUN} --sample 30"), 2, &["cannot go with a sample"]);
}

#[test]
fn the_programs_of_a_mix_share_no_lines_and_only_compete_for_cores() {
    let bench = Workbench::with_trace();
    let run = |traces: &str| bench.rows(&format!("ooo-replay {traces} -c e10000")).remove(0);
    let (alone, pair) = (run("t.strz"), run("t.strz t.strz --cores 2"));
    assert_eq!([&pair["transfers"], &pair["invalidations"]], ["0", "0"]);
    assert_near(number(&pair, "l2_misses"), 2.0 * number(&alone, "l2_misses"), 0.001);
    // Without an Exclusive state, a core that has read a line must still ask before it writes.
    assert!(number(&pair, "upgrades") > 0.0 && number(&pair, "cycles") > number(&alone, "cycles"));
    let exclusive = run("t.strz t.strz --cores 2 --set system.exclusive_state=true");
    assert_near(number(&exclusive, "cycles"), number(&alone, "cycles"), 0.001);
    let crowded = run("t.strz t.strz --cores 1 --set system.quantum=100000");
    assert_within(number(&crowded, "cycles") / number(&alone, "cycles"), 2.0, 2.3);
    assert_near(number(&crowded, "context_switches"), number(&crowded, "cycles") / 101_000.0, 0.05);
}
