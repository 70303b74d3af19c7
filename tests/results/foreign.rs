//! Other tools' results, in small files of their forms.

use serde_json::{Value, json};

use super::assert_agrees;
use crate::workbench::Workbench;

/// A dump of gem5 with these lines.
pub(super) fn dump(lines: &[(&str, u64)]) -> String {
    let lines: String = lines.iter().map(|(name, value)| format!("{name}   {value}   # a count\n")).collect();
    format!(
        "\n---------- Begin Simulation Statistics ----------\n{lines}\n---------- End Simulation Statistics   ----------\n"
    )
}

pub(super) fn one_core(instructions: u64, cycles: u64) -> String {
    dump(&[("system.cpu.numCycles", cycles), ("system.cpu.commitStats0.numInsts", instructions)])
}

/// The instructions and cycles of each result in `content`.
fn listed(content: &str) -> Value {
    let bench = Workbench::new();
    bench.write("result", content);
    let results = bench.json("estimate list result --json");
    results
        .as_array()
        .unwrap()
        .iter()
        .map(|result| json!([result["instructions"], result["cycles"]]))
        .collect()
}

#[test]
fn each_simulators_results_are_recognised_with_one_for_each_core_and_dump() {
    let two = json!([[200.0, 300.0], [400.0, 500.0]]);
    let old_gem5 = dump(&[
        ("sim_insts", 600),
        ("system.cpu0.numCycles", 300),
        ("system.cpu0.commit.committedInsts", 222),
        ("system.cpu0.committedInsts", 200),
        ("system.cpu1.numCycles", 500),
        ("system.cpu1.committedInsts", 400),
    ]);
    let champsim = "*** ChampSim Multicore Out-of-Order Simulator ***\nNumber of CPUs: 2\n\
        Total Simulation Statistics (not including warmup)\nCPU 0 cumulative IPC: 1 instructions: 500 cycles: 500\n\
        Region of Interest Statistics\nCPU 1 cumulative IPC: 0.8 instructions: 400 cycles: 500\n\
        CPU 0 cumulative IPC: 0.6667 instructions: 200 cycles: 300\n";
    let cores =
        json!({"cores": [{"instructions": 200, "cycles": 300}, {"instructions": 400, "cycles": 500}]});
    let champsim_json = json!([{"name": "Simulation", "traces": ["a.xz", "b.xz"], "roi": cores}]).to_string();
    let sniper = "      | Core 0 | Core 1\n  Instructions |    200 |    400\n  Cycles |    300 |    500\n";
    for content in [&old_gem5, &(one_core(200, 300) + &one_core(400, 500)), champsim, &champsim_json, sniper]
    {
        assert_eq!(listed(content), two, "{content}");
    }
    for content in [
        "sim: ** simulation statistics **\nsim_num_insn 2000 # committed\nsim_cycle 3000 # time\n",
        " Performance counter stats for 'a':\n\n  3,000  cycles\n  2,000  instructions  # 0.67 insn per cycle\n\n  0.500000000 seconds time elapsed\n",
        " Performance counter stats for 'a':\n\n  3.000  cycles\n  2.000  instructions  # 0,67 insn per cycle\n\n  0,500000000 seconds time elapsed\n",
        "3000,,cycles,1000,100.00,,\n2000,,instructions,1000,100.00,0.67,insn per cycle\n",
    ] {
        assert_eq!(listed(content), json!([[2000.0, 3000.0]]), "{content}");
    }
}

#[test]
fn hyperfines_runs_are_compared_as_runs() {
    let bench = Workbench::new();
    let results = json!({"results": [{"command": "old", "times": [3.9, 4.0, 4.1]}, {"command": "new", "times": [1.9, 2.0, 2.1]}]});
    bench.write("times.json", results.to_string());
    // The means differ by 2, and each has a variance of 0.01 / 3.
    let expected = json!({"speedup": 2.0, "t": 2.0 / (0.02f64 / 3.0).sqrt()});
    assert_agrees(&bench.json("estimate compare times.json --json")[0], &expected);
    bench.says("head -c 60 times.json | estimate compare", 2, &["cut off"]);
}

#[test]
fn simulation_points_are_weighted_by_cpi_and_a_warm_up_dump_never_counts() {
    let bench = Workbench::new();
    bench.write("weights", "0.75 0\n0.25 3\n");
    bench.write("point0.txt", one_core(50, 900) + &one_core(1000, 1000));
    bench.write("point3.txt", one_core(50, 900) + &one_core(1000, 5000));
    let cpi =
        |files: &str| format!("estimate cpi {files} --names 'point{{cluster}}.txt' --weights weights --json");
    // The weighted IPC would give 1.25.
    assert_agrees(&bench.json(&cpi("point?.txt"))[0], &json!({"estimate": 2.0}));
    bench.says(&cpi("point0.txt"), 0, &["cluster 3 is missing", "25.0%"]);
    bench.says(
        &format!("printf '0.5 0\\n0.25 3\\n' > weights; {}", cpi("point?.txt")),
        0,
        &["add up to 0.7500"],
    );
    bench.says("estimate suite point0.txt", 2, &["--dump"]);
    bench.write("point3.txt", one_core(50, 900));
    bench.says(&cpi("point?.txt"), 2, &["point3.txt", "warm-up"]);
    bench.says("head -n -1 point0.txt | estimate cpi", 2, &["line", "cut off"]);
}

#[test]
fn a_table_saved_by_a_spreadsheet_gives_the_clean_result() {
    let bench = Workbench::new();
    let speedup = |content: &[u8]| {
        bench.write("t.csv", content);
        bench.json("estimate speedup t.csv --column ipc=mean_ipc --json")[0]["estimate"].clone()
    };
    let saved = "\u{feff}Results of March;;\r\n;;\r\nBenchmark;Config;Mean IPC\r\ngzip;a;0,5\r\n;;\r\ngzip;b;1,25\r\n";
    assert_eq!(speedup(b"benchmark,config,mean_ipc\ngzip,a,0.5\ngzip,b,1.25\n"), 2.5);
    assert_eq!(speedup(saved.as_bytes()), 2.5);
    assert_eq!(speedup(&saved.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>()), 2.5);
    for value in ["NaN", "-3", "0", ""] {
        bench.says(
            &format!("printf 'trace,cycles\\na,5\\nb,{value}\\n' | estimate list"),
            2,
            &["line 3", "cycles"],
        );
    }
}
