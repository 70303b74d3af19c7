//! gem5's dumps, cores and caches.

use simstrata_format::results::Stretch;

use super::{assert_has, assert_refused, assert_sturdy, assert_warns, for_counts, read};

/// A dump that covers the ticks from `start` to `end`.
fn dump(start: f64, end: f64, lines: &[(&str, f64)]) -> String {
    let times = [("simTicks", end - start), ("finalTick", end), ("simFreq", 1e12)];
    let lines: String =
        times.iter().chain(lines).map(|(name, value)| format!("{name}  {value}  # a count\n")).collect();
    format!(
        "---------- Begin Simulation Statistics ----------\n{lines}---------- End Simulation Statistics ----------\n"
    )
}

fn core(start: f64, end: f64, instructions: f64) -> String {
    dump(start, end, &[("system.cpu.numCycles", end - start), ("system.cpu.committedInsts", instructions)])
}

#[test]
fn a_core_that_follows_a_fast_forward_has_only_its_own_time() {
    for_counts(|[extra, cycles]| {
        let skipped = cycles + extra % cycles;
        for (first, second, clock) in [
            ("system.cpu", "system.switch_cpus", "system.cpu_clk_domain.clock"),
            ("board.processor.quick.core", "board.processor.exact.core", "board.clk_domain.clock"),
        ] {
            let names = [first, second]
                .map(|core| ["numCycles", "commitStats0.numInsts"].map(|name| format!("{core}.{name}")));
            let lines = |skipped: f64, cycles: f64| {
                [
                    ("system.clk_domain.clock", 1000.0),
                    (clock, 250.0),
                    (&*names[0][0], skipped),
                    (&names[0][1], skipped),
                    (&names[1][0], cycles),
                    (&names[1][1], cycles / 2.0),
                ]
            };
            let whole = dump(0.0, 250.0 * (skipped + cycles), &lines(skipped, cycles));
            // A dump at the switch, without a reset, leaves the second core alone in the next.
            for (text, is_switched) in
                [(dump(0.0, 250.0 * skipped, &lines(skipped, 0.0)) + &whole, false), (whole, true)]
            {
                let outcomes = read(&text).outcomes;
                assert_has(&outcomes[1], &[("cycles", cycles), ("seconds", cycles * 250e-12)]);
                assert_eq!((outcomes.len(), outcomes[1].is_switched), (2, is_switched));
            }
        }
    });
}

#[test]
fn cores_of_two_kinds_that_run_together_share_the_dumps_time() {
    let lines = [
        ("system.clk_domain.clock", 10.0),
        ("system.big.numCycles", 90.0),
        ("system.big.numInsts", 5.0),
        ("system.little.numCycles", 70.0),
        ("system.little.numInsts", 5.0),
    ];
    let outcome = &read(&dump(0.0, 1000.0, &lines)).outcomes[1];
    assert_has(outcome, &[("seconds", 1e-9)]);
    assert!(!outcome.is_switched);
}

#[test]
fn only_a_small_last_dump_of_the_same_core_is_the_exit() {
    let last = |text: String| read(&text).outcomes.last().unwrap().stretch;
    let measured = core(0.0, 9e6, 8e6);
    assert_eq!(last(measured.clone() + &core(9e6, 9.1e6, 3217.0)), Stretch::Exit);
    assert_eq!(last(measured.clone() + &core(0.0, 9.1e6, 8_003_217.0)), Stretch::Exit);
    assert_eq!(last(measured.clone() + &core(9e6, 9.1e6, 200_000.0)), Stretch::Measured);
    assert_eq!(
        last(measured.clone() + &core(9e6, 9.1e6, 3217.0).replace("cpu", "detailed")),
        Stretch::Measured
    );
    // Here the exit's dump is empty, so the small one before it was asked for.
    assert_eq!(last(measured + &core(9e6, 9.1e6, 3217.0) + &core(9.1e6, 9.2e6, 0.0)), Stretch::Measured);
}

#[test]
fn the_instructions_are_those_of_gem5s_own_cpi() {
    let lines = [
        ("system.cpu.numCycles", 900.0),
        ("system.cpu.cpi", 2.0),
        ("system.cpu.commitStats0.numInsts", 500.0),
        ("system.cpu.commitStats0.numInstsNotNOP", 450.0),
    ];
    assert_has(&read(&dump(0.0, 9.0, &lines)).outcomes[0], &[("instructions", 450.0)]);
}

#[test]
fn a_cores_misses_leave_out_prefetches_and_other_cores() {
    for_counts(|[own, code, other, prefetched]| {
        let text = dump(
            0.0,
            9.0,
            &[
                ("board.caches.l1d-cache-1.demandMisses::processor.cores1.core.data", own),
                ("board.caches.l1d-cache-1.demandMisses::total", own),
                ("board.caches.l1d-cache-1.overallMisses::total", own + prefetched),
                ("board.caches.l2cache.demandMisses::caches.l1d-cache-1.prefetcher", prefetched),
                ("board.caches.l2cache.demandMisses::processor.cores1.core.inst", code),
                ("board.caches.l2cache.demandMisses::processor.cores1.core.data", own),
                ("board.caches.l2cache.demandMisses::processor.cores10.core.data", other),
                ("board.caches.l2cache.demandMisses::total", own + code + other + prefetched),
                ("board.processor.cores1.core.numCycles", 9.0),
                ("board.processor.cores1.core.numInsts", 9.0),
                ("board.processor.cores10.core.numCycles", 9.0),
                ("board.processor.cores10.core.numInsts", 9.0),
            ],
        );
        let outcomes = read(&text).outcomes;
        assert_has(&outcomes[0], &[("l1d_misses", own), ("l2_misses", own + code)]);
        assert_has(&outcomes[1], &[("l1d_misses", 0.0), ("l2_misses", other)]);
    });
}

#[test]
fn a_cache_with_only_a_total_goes_by_its_number_unless_it_is_shared() {
    for pattern in
        ["system.cpu#.dcache.demand_misses::total", "system.ruby.l1_cntrl#.L1Dcache.m_demand_misses"]
    {
        let names = ["0", "1"].map(|number| pattern.replace('#', number));
        let text = dump(
            0.0,
            9.0,
            &[
                (&names[0], 120.0),
                (&names[1], 340.0),
                ("system.l2.demand_misses::total", 50.0),
                ("system.switch_cpus0.numCycles", 9.0),
                ("system.switch_cpus0.numInsts", 9.0),
                ("system.switch_cpus1.numCycles", 9.0),
                ("system.switch_cpus1.numInsts", 9.0),
            ],
        );
        let outcome = &read(&text).outcomes[1];
        assert_has(outcome, &[("l1d_misses", 340.0)]);
        assert_eq!(outcome.column("l2_misses"), None);
        assert_sturdy(&text);
    }
}

#[test]
fn joined_files_of_two_runs_are_not_subtracted() {
    let with_misses = |end: f64, instructions: f64, misses: f64| {
        let names = ["numCycles", "committedInsts", "dcache.demandMisses::total"]
            .map(|name| format!("system.cpu.{name}"));
        dump(0.0, end, &[(&names[0], end), (&names[1], instructions), (&names[2], misses)])
    };
    for (instructions, misses) in [(5e6, 900.0), (3e6, 900.0), (7e6, 800.0)] {
        let results = read(&(with_misses(1e7, 5e6, 900.0) + &with_misses(2e7, instructions, misses)));
        assert_has(&results.outcomes[1], &[("instructions", instructions), ("cycles", 2e7)]);
    }
    let one_run = read(&(with_misses(1e7, 5e6, 900.0) + &with_misses(3e7, 7e6, 950.0)));
    assert_has(&one_run.outcomes[1], &[("instructions", 2e6), ("cycles", 2e7), ("l1d_misses", 50.0)]);
}

#[test]
fn a_cache_that_no_demand_reached_has_no_misses() {
    let lines =
        [("system.cpu.numCycles", 9.0), ("system.cpu.num_insts", 3.0), ("system.l2.tags.tagAccesses", 0.0)];
    let outcome = &read(&dump(0.0, 9.0, &lines)).outcomes[0];
    assert_has(outcome, &[("instructions", 3.0), ("l2_misses", 0.0)]);
    assert_eq!(outcome.column("l3_misses"), None);
}

#[test]
fn a_fast_forward_does_not_pass_for_the_run() {
    let cores = |counts: [f64; 4]| {
        let names = [
            "system.cpu.numCycles",
            "system.cpu.numInsts",
            "system.switch_cpus.numCycles",
            "system.switch_cpus.numInsts",
        ];
        let mut lines = vec![("system.clk_domain.clock", 500.0)];
        lines.extend(names.into_iter().zip(counts));
        read(&dump(0.0, 1e9, &lines))
    };
    assert_warns(&cores([2e6, 2e6, 0.0, 0.0]), "`system.switch_cpus` never ran");
    let uncounted = cores([0.0, 9e8, 4000.0, 1000.0]);
    assert_eq!(uncounted.outcomes[0].column("cycles"), None);
    assert_has(&uncounted.outcomes[1], &[("seconds", 2e-6)]);
    assert_refused(
        &dump(0.0, 9.0, &[("system.generator.numPackets", 5.0)]),
        &["no core", "traffic generator"],
    );
}
