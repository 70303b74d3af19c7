//! ChampSim's versions and forks.

use serde_json::json;

use super::{assert_has, assert_refused, assert_sturdy, assert_warns, for_counts, read};

const OLD_KINDS: [&str; 4] = ["LOAD", "RFO", "PREFETCH", "WRITEBACK"];
const NEW_KINDS: [&str; 4] = ["LOAD", "RFO", "PREFETCH", "WRITE"];

fn banner(cores: usize) -> String {
    format!("\n*** ChampSim Multicore Out-of-Order Simulator ***\nNumber of CPUs: {cores}\n")
}

fn core(number: usize, instructions: f64, cycles: f64) -> String {
    format!(
        "CPU {number} cumulative IPC: {} instructions: {instructions} cycles: {cycles}\n",
        instructions / cycles
    )
}

/// The lines of a cache in which each kind of request hits 7 times.
fn cache(name: &str, kinds: [&str; 4], misses: [f64; 4]) -> String {
    let line = |kind: &str, hits: f64, misses: f64| {
        format!("{name} {kind:<9} ACCESS: {} HIT: {hits} MISS: {misses}\n", hits + misses)
    };
    let kinds: String = kinds.iter().zip(misses).map(|(kind, misses)| line(kind, 7.0, misses)).collect();
    line("TOTAL", 28.0, misses.iter().sum()) + &kinds
}

const REGION: &str = "ChampSim completed all CPUs\nRegion of Interest Statistics\n";

#[test]
fn misses_are_those_of_loads_and_stores_in_every_version() {
    for_counts(|[instructions, cycles, load, store, prefetch, write]| {
        let start = banner(1) + "CPU 0 runs /t/a.trace.gz\n" + REGION + &core(0, instructions, cycles);
        let old = cache("L1D", OLD_KINDS, [load, store, prefetch, 0.0])
            + &cache("LLC", OLD_KINDS, [load, store, prefetch, write]);
        let new = cache("cpu0->cpu0_L1D", NEW_KINDS, [load, 0.0, prefetch, store])
            + &cache("cpu0->LLC", NEW_KINDS, [load, store, prefetch, write]);
        for text in [start.clone() + &old, start.replace("cumulative", "cummulative") + &old, start + &new] {
            let outcome = &read(&text).outcomes[0];
            assert_has(
                outcome,
                &[("instructions", instructions), ("cycles", cycles), ("l3_prefetch_misses", prefetch)],
            );
            assert_has(outcome, &[("l1d_misses", load + store), ("l3_misses", load + store)]);
            assert_eq!(outcome.trace.as_deref(), Some("a"));
        }
    });
    assert_sturdy(
        &(banner(1)
            + REGION
            + &core(0, 2000.0, 3000.0)
            + &cache("LLC", OLD_KINDS, [120.0, 340.0, 560.0, 780.0])),
    );
}

#[test]
fn a_fork_may_leave_out_kinds_and_add_its_own() {
    let caches = "L2C TOTAL     ACCESS: 90  HIT: 30  MISS: 60  HIT %: 33.3  MISS %: 66.7  MPKI: 30\n\
        L2C LOAD      ACCESS: 20  HIT: 10  MISS: 10  HIT %: 50  MISS %: 50  MPKI: 5\nL2C DATA LOAD MPKI: 5\n\
        L2C PREFETCH  ACCESS: 55  HIT: 10  MISS: 45\nL2C LOAD TRANSLATION ACCESS: 15  HIT: 10  MISS: 5\n\
        L2C RQ\tACCESS: 99\tFORWARD: 0\nCPU 0 Branch Prediction Accuracy: 99% MPKI: 1.5 Average ROB Occupancy: 3\n";
    let results = read(&(banner(1) + REGION + &core(0, 2000.0, 3000.0) + caches));
    assert_has(
        &results.outcomes[0],
        &[("l2_misses", 10.0), ("l2_prefetch_misses", 45.0), ("mispredicts", 3.0)],
    );
}

#[test]
fn each_core_gets_its_own_misses_however_the_caches_are_listed() {
    for_counts(|[first, second]| {
        let block = |name: &str, misses: f64| cache(name, OLD_KINDS, [misses, 0.0, 5.0, 0.0]);
        let cores = [core(0, 1000.0, 2000.0), core(1, 1000.0, 4000.0)];
        let old = [
            &*cores[0],
            &block("L1D", first),
            &block("LLC", first),
            &cores[1],
            &block("L1D", second),
            &block("LLC", second),
        ]
        .concat();
        // In 2023 every cache has a block for every core, and none says whose it is.
        let blocks = [
            ("cpu0_L1D", first),
            ("cpu0_L1D", 0.0),
            ("cpu1_L1D", 0.0),
            ("cpu1_L1D", second),
            ("LLC", first),
            ("LLC", second),
        ];
        let unnamed = cores.concat() + &blocks.map(|(name, misses)| block(name, misses)).concat();
        for section in [old, unnamed] {
            let outcomes = read(&(banner(2) + REGION + &section)).outcomes;
            assert_has(&outcomes[0], &[("l1d_misses", first), ("l3_misses", first)]);
            assert_has(&outcomes[1], &[("l1d_misses", second), ("l3_misses", second)]);
        }
    });
}

#[test]
fn misses_that_went_on_being_counted_belong_to_all_that_the_core_ran() {
    for_counts(|[all, own]| {
        for (region, expected) in [(all, all / 5.0), (own, own)] {
            let section = |instructions: f64, misses: f64| {
                core(0, instructions, 9000.0)
                    + &core(1, 1000.0, 9000.0)
                    + &cache("cpu0->LLC", NEW_KINDS, [misses, 0.0, 0.0, 0.0])
            };
            let text = banner(2)
                + "=== Simulation ===\nTotal Simulation Statistics\n"
                + &section(5000.0, all)
                + "Region of Interest Statistics\n"
                + &section(1000.0, region);
            let section = |instructions: f64, misses: f64| {
                let cores =
                    [instructions, 1000.0].map(|count| json!({"instructions": count, "cycles": 9000}));
                json!({"cores": cores, "LLC": {"LOAD": {"hit": [1, 1], "miss": [misses, 3]}, "PREFETCH": {"miss": [8, 8]}}})
            };
            let json =
                json!([{"name": "Simulation", "roi": section(1000.0, region), "sim": section(5000.0, all)}]);
            for text in [text, json.to_string()] {
                assert_has(&read(&text).outcomes[0], &[("instructions", 1000.0), ("l3_misses", expected)]);
            }
        }
    });
}

fn pythia([instructions, cycles, load, store, prefetch]: [f64; 5]) -> String {
    format!(
        "   ChampSim Multicore Out-of-Order Simulator\ntrace_0 t/a.champsimtrace.xz\nnum_cpus 1\nChampSim completed all CPUs\n\n\
         [ROI Statistics]\nCore_0_instructions {instructions}\nCore_0_cycles {cycles}\nCore_0_branch_MPKI 2.0\n\
         Core_0_L2C_total_miss {}\nCore_0_L2C_load_miss {load}\nCore_0_L2C_RFO_miss {store}\n\
         Core_0_L2C_prefetch_miss {prefetch}\nCore_0_L2C_writeback_miss 11\nTotal_stats_Core_0_L2C_load_miss 1\n",
        load + store + prefetch + 11.0
    )
}

#[test]
fn pythia_and_hermes_print_pairs() {
    for_counts(|counts @ [instructions, cycles, load, store, _]| {
        let hermes = pythia(counts)
            .replace("Multicore Out-of-Order Simulator", "Simulator. Mainline Checkout")
            .replace("trace_0", "CPU_0 runs")
            .replace("[ROI Statistics]", "Region of Interest Statistics")
            .replace("0_instructions", "0_total_instructions")
            .replace("branch_MPKI", "branch_pred_mpki");
        for text in [pythia(counts), hermes] {
            let outcome = &read(&text).outcomes[0];
            assert_has(
                outcome,
                &[("instructions", instructions), ("cycles", cycles), ("l2_misses", load + store)],
            );
            assert_has(outcome, &[("mispredicts", (instructions / 500.0).round())]);
            assert_eq!(outcome.trace.as_deref(), Some("a"));
        }
    });
    assert_sturdy(&pythia([2000.0, 3000.0, 120.0, 340.0, 560.0]));
}

#[test]
fn joined_logs_name_every_run_that_died() {
    let (alive, dead) = (banner(1) + REGION + &core(0, 1.0, 2.0), banner(1));
    assert_refused(&[&*dead, &alive, &dead].concat(), &["lines 2, 11"]);
}

#[test]
fn a_total_alone_is_said_to_include_prefetches() {
    let results = read(&(banner(1) + REGION + &core(0, 1.0, 2.0) + "LLC TOTAL ACCESS: 9 HIT: 7 MISS: 2\n"));
    assert_warns(&results, "includes prefetches");
}
