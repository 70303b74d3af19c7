//! zsim, Scarab, SimpleScalar and the branch championship.

use simstrata_format::results::{Stretch, Tool};

use super::{assert_has, assert_refused, assert_sturdy, assert_warns, for_counts, read};

fn zsim(counts: [[f64; 3]; 2]) -> String {
    let mut text = "root: # Stats\n time: # Times\n  init: 5\n wide: # Cores\n".to_owned();
    for (number, [instructions, cycles, _]) in counts.iter().enumerate() {
        text += &format!(
            "  wide-{number}: # Core\n   cycles: {cycles} # n\n   cCycles: 17 # n\n   instrs: {instructions} # n\n"
        );
    }
    for (group, ending) in [("l1d", ""), ("l3", "0b")] {
        text += &format!(" {group}: # Caches\n");
        for (number, [.., misses]) in counts.iter().enumerate() {
            text += &format!(
                "  {group}-{ending}{number}: # Cache\n   hGETS: 9 # n\n   mGETS: {misses} # n\n   mGETXIM: 20 # n\n   mGETXSM: 1 # n\n"
            );
        }
    }
    text + " procStats: # Processes\n  procStats-0: # Process\n   wide: # Cores\n    cycles: 1 # n\n    instrs: 1 # n\n===\n"
}

#[test]
fn zsims_last_dump_has_each_core_with_its_private_caches() {
    for_counts(|[a, b, c, instructions, cycles, misses]| {
        let text = format!(
            "# zsim stats\n===\n{}{}",
            zsim([[1.0; 3]; 2]),
            zsim([[a, b, c], [instructions, cycles, misses]])
        );
        let outcomes = read(&text).outcomes;
        assert_has(
            &outcomes[1],
            &[("instructions", instructions), ("cycles", cycles), ("l1d_misses", misses + 21.0)],
        );
        assert_eq!((outcomes.len(), outcomes[1].column("l3_misses")), (2, None));
        let alone = read(&format!("# zsim stats\n===\n{}", zsim([[a, b, c], [0.0; 3]]))).outcomes;
        assert_has(&alone[0], &[("l3_misses", c + 42.0)]);
    });
    assert_sturdy(&format!("# zsim stats\n===\n{}", zsim([[200.0, 300.0, 40.0], [500.0, 600.0, 70.0]])));
    assert_refused("# zsim stats\n===\n", &["end early"]);
}

#[test]
fn the_banks_of_a_private_cache_of_zsims_add_up() {
    let banks: String = [("0b0", 1), ("0b1", 20), ("1b0", 300), ("1b1", 4000)]
        .map(|(bank, misses)| format!("  l2-{bank}: # Cache\n   mGETS: {misses} # n\n"))
        .concat();
    let dump = zsim([[9.0; 3]; 2]).replace(" procStats: ", &format!(" l2: # Caches\n{banks} procStats: "));
    let outcomes = read(&format!("# zsim stats\n===\n{dump}")).outcomes;
    assert_has(&outcomes[0], &[("l2_misses", 21.0)]);
    assert_has(&outcomes[1], &[("l2_misses", 4300.0)]);
}

fn scarab(heading: &str, [instructions, cycles, misses]: [f64; 3], warm_up: f64) -> String {
    let (all_instructions, all_cycles) = (instructions + warm_up, cycles + warm_up);
    format!(
        "/* -*- Mode: c -*- */\n####\nCore 0\n####\nCumulative:  Cycles: {all_cycles}  Instructions: {all_instructions}  IPC: 1.0\n\n{heading}\n\
         NODE_CYCLE  {cycles}  {all_cycles}  \n\nNODE_INST_COUNT  {instructions}  {all_instructions}  \n\n\
         L1_DEMAND_MISS  {misses}  0.279%  {}  0.279%\nL1_MISS_ALL  1  2.0%  1  2.0%\n",
        misses + warm_up
    )
}

#[test]
fn scarabs_figures_leave_out_a_warm_up() {
    for_counts(|[instructions, cycles, misses, warm_up]| {
        let (counts, periodic) = (
            [instructions, cycles, misses],
            format!("Periodic:  Cycles: {cycles}  Instructions: {instructions}  IPC: 1.0\n"),
        );
        let csv = format!(
            "Core, 0, 0\nCumulative_Cycles, 0, {}  \nCumulative_Instructions, 0, 9  \nPeriodic_Cycles, 0, {cycles}  \n\
             Periodic_Instructions, 0, {instructions}  \nL1_DEMAND_MISS_count, 0, {misses}\nL1_DEMAND_MISS_total_count, 0, 1\n",
            cycles + warm_up
        );
        let (plain, cleared) = (scarab("", counts, 0.0), scarab("", counts, warm_up));
        for text in [plain.repeat(2), plain, cleared, scarab(&periodic, counts, warm_up), csv] {
            let results = read(&text);
            assert_eq!((results.tool, results.outcomes.len()), (Tool::Scarab, 1));
            assert_has(
                &results.outcomes[0],
                &[("instructions", instructions), ("cycles", cycles), ("l3_misses", misses)],
            );
        }
    });
    assert_warns(&read(&scarab("", [200.0, 300.0, 40.0], 50.0)), "cleared");
    assert_sturdy(&scarab("", [200.0, 300.0, 40.0], 0.0));
}

#[test]
fn simplescalars_caches_have_the_names_that_its_options_give() {
    let start = "sim-outorder: SimpleScalar/PISA Tool Set\n-cache:dl1 data:128:32:4:l # config\n-cache:dl2 dl2:1024:64:4:l # config\n\
        -cache:il2 il2:1024:64:4:l # config\n  -cache:dl1 ul1:256:32:1:l\n";
    let end = "sim: ** simulation statistics **\nsim_num_insn 20 # n\nil2.misses 3 # n\ndata.misses 9 # n\ndl2.misses 4 # n\n";
    assert_has(&read(&[start, end].concat()).outcomes[0], &[("l1d_misses", 9.0), ("l2_misses", 7.0)]);
    assert_warns(&read(&[start, "fatal: bad opcode\n", end].concat()), "bad opcode");
    assert_refused(&[start, start, end].concat(), &["line 1", "end early"]);
}

fn championship([instructions, cycles, wrong, later, misses]: [f64; 5]) -> String {
    let table = |part: &str, row: [f64; 3]| {
        format!(
            "---DIRECT CONDITIONAL BRANCH PREDICTION MEASUREMENTS ({part})---\n Instr Cycles IPC NumBr MispBr MR\n {} {} 1.0 99 {} 2.0%\n---\n",
            row[0], row[1], row[2]
        )
    };
    format!(
        "CMD:./cbp traces/web/web_3_trace.gz\nL2$: 4 MB, 8-way\nL2$:\n\tmisses     = {misses}\n\tpf misses     = 77\n---\n\
         ---ILP LIMIT STUDY (Full Simulation)---\ninstructions = {instructions}\ncycles       = {cycles}\n{}{}{}",
        table("Last 10M instructions", [1.0; 3]),
        table("50 Perc instructions", [instructions / 2.0, later, 5.0]),
        table("Full Simulation i.e. Counts Not Reset", [instructions, cycles, wrong])
    )
}

#[test]
fn the_championships_log_has_the_whole_run_and_its_second_half() {
    for_counts(|counts @ [instructions, cycles, wrong, later, misses]| {
        let outcomes = read(&championship(counts)).outcomes;
        assert_has(
            &outcomes[0],
            &[
                ("instructions", instructions),
                ("cycles", cycles),
                ("mispredicts", wrong),
                ("l2_misses", misses),
            ],
        );
        assert_has(
            &outcomes[1],
            &[("instructions", instructions / 2.0), ("cycles", later), ("mispredicts", 5.0)],
        );
        assert_eq!(
            (outcomes[1].stretch, outcomes[0].trace.as_deref()),
            (Stretch::SecondHalf, Some("web_3_trace"))
        );
    });
    assert_sturdy(&championship([2000.0, 3000.0, 40.0, 1200.0, 60.0]));
}

#[test]
fn the_championship_of_2016_counts_mispredictions() {
    for separator in ["", "\n"] {
        let pairs = [
            "TRACE \t : t/SHORT-1.bt9.trace.gz",
            "NUM_INSTRUCTIONS \t : 8000",
            "NUM_MISPREDICTIONS \t : 240",
            "MISPRED_PER_1K_INST \t : 30.0",
        ];
        let text = pairs.map(|pair| format!("  {pair}{separator}")).concat() + "\n";
        let outcome = &read(&text).outcomes[0];
        assert_has(outcome, &[("instructions", 8000.0), ("mispredicts", 240.0)]);
        assert_eq!(outcome.trace.as_deref(), Some("SHORT-1"));
        assert_sturdy(&text);
    }
}

#[test]
fn the_championships_table_has_a_trace_in_each_row() {
    let header = "Workload,Run,Status,Instr,Cycles,MispBr,50PercInstr,50PercCycles\n";
    let outcomes =
        read(&format!("{header}web,web_0,Pass,80,40,3,40,10\nweb,web_1,Pass,90,30,4,45,20\n")).outcomes;
    assert_has(&outcomes[1], &[("instructions", 90.0), ("cycles", 30.0), ("mispredicts", 4.0)]);
    assert_has(&outcomes[3], &[("instructions", 45.0), ("cycles", 20.0)]);
    assert_eq!(outcomes[1].trace.as_deref(), Some("web_1"));
    let failed =
        format!("{header}web,web_0,Fail,0,0,0,0,0\nweb,web_1,Pass,90,30,4,45,20\nfp,fp_2,Fail,0,0,0,0,0\n");
    assert_refused(&failed, &["line 2 (`web_0`)", "line 4 (`fp_2`)"]);
}
