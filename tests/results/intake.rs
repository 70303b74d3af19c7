//! Which dumps, cores and names of other tools' results count.

use serde_json::json;

use super::assert_agrees;
use super::foreign::{dump, one_core};
use crate::workbench::Workbench;

#[test]
fn the_dump_that_gem5_adds_at_its_exit_counts_only_by_its_number() {
    let bench = Workbench::new();
    bench.write("a", one_core(300_000, 300_000) + &one_core(7_000_000, 21_000_000) + &one_core(2500, 5000));
    let cpi = |flags: &str| bench.json(&format!("estimate cpi a {flags} --json"));
    assert_agrees(&cpi("--dump last")[0], &json!({"estimate": 3.0}));
    assert_agrees(&cpi("--dump 3")[0], &json!({"estimate": 2.0}));
    assert_eq!(cpi("").as_array().unwrap().len(), 2);
    assert_eq!(bench.json("estimate list a --json").as_array().unwrap().len(), 3);
    bench.says(
        "estimate suite a",
        2,
        &["--dump 1 (300000 instructions) or --dump 2 (7000000 instructions)\n"],
    );
    // A longer way out may have been meant, so it counts, with a warning.
    bench.write("b", one_core(70_000_000, 70_000_000) + &one_core(900_000, 900_000));
    bench.says("estimate cpi b --dump last", 0, &["far fewer", "--dump 1"]);
    bench.write("short", one_core(50_000, 100_000) + &one_core(4000, 4000));
    bench.says("estimate cpi short --dump last", 0, &["far fewer", "--dump 1"]);
    bench.write("c", one_core(70_000_000, 70_000_000));
    bench.says("estimate cpi b c --dump last", 0, &["c: it has fewer dumps"]);
    bench.write("w1", one_core(7_000_000, 7_000_000) + &one_core(10_000, 30_000));
    bench.says("estimate cpi w1 --names 'w{weight}'", 2, &["--dump 2 (10000 instructions)"]);
}

#[test]
fn a_fast_forward_is_never_averaged_with_the_cores_that_follow_it() {
    let bench = Workbench::new();
    for (name, cycles) in [("old", 900), ("new", 300)] {
        let mut lines = Vec::new();
        for (core, cycles) in
            [("cpu0", 5000), ("cpu1", 5000), ("switch_cpus0", cycles), ("switch_cpus1", cycles)]
        {
            lines.extend([
                (format!("system.{core}.numCycles"), cycles),
                (format!("system.{core}.numInsts"), 100),
            ]);
        }
        bench.write(
            name,
            dump(&lines.iter().map(|(name, value)| (name.as_str(), *value)).collect::<Vec<_>>()),
        );
    }
    bench.says("estimate suite old new", 2, &["old, new", "--core", "system.switch_cpus1"]);
    let speedups = bench.json("estimate speedup old new --core switch_cpus --json");
    assert_eq!(speedups.as_array().unwrap().len(), 2);
    assert_agrees(&speedups[1], &json!({"estimate": 3.0}));
}

#[test]
fn a_checkpoints_name_says_which_point_it_is() {
    let bench = Workbench::new();
    bench.write("points", "2 0\n0 1\n9 2\n");
    bench.write("weights", "0.5 0\n0.3 1\n0.2 2\n");
    // With a warm-up of 300 instructions, the intervals 2 and 0 both start at 0, and stay in the file's order.
    for (number, (start, weight, warm_up, cycles)) in
        [(0, 0.5, 200, 100), (0, 0.3, 0, 200), (600, 0.2, 300, 400)].into_iter().enumerate()
    {
        let name = format!(
            "cpt.simpoint_0{number}_inst_{start}_weight_{weight:.6}_interval_100_warmup_{warm_up}.txt"
        );
        bench.write(&name, one_core(100, cycles));
        bench.write(&format!("run{number}"), one_core(100, cycles));
    }
    let cpi = |files: &str| format!("estimate cpi {files} --simpoints points --weights weights --json");
    assert_agrees(
        &bench.json(&cpi("cpt* --names 'cpt.simpoint_{checkpoint}_*'"))[0],
        &json!({"estimate": 0.5 + 0.6 + 0.8}),
    );
    let by_number = cpi("run? --names 'run{checkpoint}'");
    assert_agrees(&bench.json(&by_number)[0], &json!({"estimate": 0.3 + 1.0 + 0.8}));
    bench.says(&by_number, 0, &["interval 2 before interval 0"]);
    bench.write("weights", "0.3 0\n0.5 1\n0.2 2\n");
    bench.says(
        &cpi("cpt* --names 'cpt.simpoint_{cluster}_*'"),
        2,
        &["not that of cluster 0", "{checkpoint}"],
    );
}

#[test]
fn a_name_is_split_so_that_every_design_has_every_trace() {
    let names = |files: &[&str], pattern: &str| {
        let bench = Workbench::new();
        files.iter().for_each(|file| bench.write(file, one_core(1, 2)));
        let results = bench.json(&format!("estimate list {} --names '{pattern}' --json", files.join(" ")));
        let name =
            |result: &serde_json::Value| format!("{} {}", result["trace"], result["config"]).replace('"', "");
        results.as_array().unwrap().iter().map(name).collect::<Vec<_>>()
    };
    assert_eq!(
        names(&["x_r_no_pf", "x_r_spp", "x_no_pf", "x_spp", "y_no_pf", "y_spp"], "{trace}_{config}"),
        ["x_r no_pf", "x_r spp", "x no_pf", "x spp", "y no_pf", "y spp"]
    );
    assert_eq!(
        names(&["no_pf_lbm", "spp_lbm", "no_pf_xz_s", "spp_xz_s"], "{config}_{trace}"),
        ["lbm no_pf", "lbm spp", "xz_s no_pf", "xz_s spp"]
    );
    assert_eq!(names(&["gcc_r_1", "gcc_r_2", "gcc_s_1"], "{trace}_{run}"), ["gcc_r gem5", "gcc_s gem5"]);
    let bench = Workbench::new();
    ["a_1_x", "a_2_x", "a_1_y", "a_2_y"].iter().for_each(|file| bench.write(file, one_core(1, 2)));
    bench.says(
        "estimate list a_* --names '{trace}_{config}'",
        0,
        &["taken for `a` on `1_x`", "may be `a_1` on `x`"],
    );
}

#[test]
fn every_run_that_died_is_named_at_once() {
    let bench = Workbench::new();
    bench.write("whole", one_core(1, 2));
    bench.write("cut", &one_core(1, 2)[..80]);
    ["empty1", "empty2"].iter().for_each(|file| bench.write(file, ""));
    bench.says(
        "estimate cpi empty1 whole cut empty2",
        2,
        &["empty1, empty2: the input is empty", "cut: line 2"],
    );
    bench.says("estimate cpi gone1 cut whole gone2", 2, &["gone1, gone2: No such file", "cut: line 2"]);
    bench.write("also", one_core(1, 2));
    bench.says("estimate cpi whole also --dump 2", 2, &["whole, also: dump 2 has no result"]);
}

#[test]
fn joined_logs_of_different_traces_are_a_suite() {
    let bench = Workbench::new();
    let log = |trace: &str, cycles: u64| {
        format!(
            "*** ChampSim\nCPU 0 runs {trace}.xz\nRegion of Interest Statistics\nCPU 0 cumulative IPC: {} instructions: 800 cycles: {cycles}\n",
            800 / cycles
        )
    };
    bench.write("old", log("a", 800) + &log("b", 800));
    bench.write("new", log("a", 400) + &log("b", 100));
    bench.says("estimate suite old new >&2", 0, &["4.0000", "of 2 programs"]);
}

#[test]
fn the_championships_second_half_counts_only_when_it_is_asked_for() {
    let bench = Workbench::new();
    bench.write(
        "t.csv",
        "Workload,Run,Instr,Cycles,MispBr,50PercInstr,50PercCycles\nweb,web_0,80,40,3,40,10\n",
    );
    bench.says("estimate cpi t.csv", 0, &["whole run", "--dump 2"]);
    for (flags, cpi) in [("", 0.5), ("--dump 2", 0.25), ("--column cycles=50PercCycles", 0.25)] {
        assert_agrees(
            &bench.json(&format!("estimate cpi t.csv {flags} --json"))[0],
            &json!({"estimate": cpi}),
        );
    }
}

#[test]
fn benchmarks_of_one_file_are_compared_by_their_names() {
    let bench = Workbench::new();
    bench
        .write("out", "Benchmark Time CPU Iterations\nBM_list/8 6 us 6 us 9\nBM_array/8 1500 ns 1500 ns 9\n");
    let speedup = bench.json("estimate speedup out --names 'BM_{config}/{trace}' --json");
    assert_agrees(&speedup[0], &json!({"estimate": 4.0}));
}

#[test]
fn runs_that_did_different_work_get_a_warning() {
    let bench = Workbench::new();
    bench.write("r1", one_core(1000, 2000));
    bench.write("r2", one_core(3000, 2000));
    bench.says("estimate cpi r1 r2 --names 'r{run}'", 0, &["from 1000 to 3000 instructions"]);
}

#[test]
fn the_choice_of_cores_has_the_one_that_followed_a_restored_checkpoint() {
    let bench = Workbench::new();
    let names = [
        "system.cpu.numCycles",
        "system.cpu.numInsts",
        "system.switch_cpus.numCycles",
        "system.switch_cpus.numInsts",
    ];
    bench.write("a", dump(&Vec::from_iter(names.into_iter().zip([2, 1, 900_000, 300_000]))));
    bench.says("estimate suite a", 2, &["among system.cpu, system.switch_cpus"]);
}

#[test]
fn joined_outputs_of_a_benchmark_are_runs_only_if_the_user_says_so() {
    let bench = Workbench::new();
    let output = |time: u64| format!("Benchmark Time CPU Iterations\nBM_sort {time} ms {time} ms 9\n");
    bench.write("old", output(5) + &output(7));
    bench.write("new", output(1) + &output(3));
    bench.says("estimate suite old new", 2, &["joins 2 outputs", "--dump runs"]);
    assert_agrees(&bench.json("estimate speedup old new --dump runs --json")[0], &json!({"estimate": 3.0}));
}
