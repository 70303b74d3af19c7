//! Rows say how they were made, `estimate` claims no more than that allows, and `reproduce` needs nothing else.

use std::fs;

use simstrata_format::table::{Units, write_units};
use simstrata_format::trace::{Lack, Lacks};

use crate::workbench::{Workbench, data};

const SAMPLE: &str = "--sample 30 --unit 1k";

/// With the first 200,000 instructions of a sort as `t.strz`, all its units as `all.csv`, and three threads.
fn bench() -> Workbench {
    let bench = Workbench::with_trace();
    fs::copy(data("v1-events.strz"), bench.path("threads.strz")).unwrap();
    bench.out("mv t.strz whole.strz; eio-replay slice whole.strz --limit 200k -o t.strz");
    bench.out("ooo-replay t.strz --unit 20k --print-plan > all.csv");
    bench
}

/// Checks that no form of any answer from `units.csv` is called exact, and that its limits have these `words`.
#[track_caller]
fn assert_not_exact(bench: &Workbench, words: &str) {
    for command in ["cpi", "speedup", "rate mispredicts", "suite", "suite --by-program"] {
        let record = &bench.json(&format!("estimate {command} --json units.csv"))[0];
        assert_eq!(record["exact"], false, "{command}: {record}");
        assert!(record["limits"].to_string().contains(words), "{command}: {record}");
        let ran = bench.run(&format!("estimate {command} units.csv"));
        assert!(!ran.out.contains("exact") && (ran.out + &ran.err).contains(words), "{command}");
    }
    let page = bench.out("estimate report units.csv");
    assert!(!page.contains("exact") && page.contains(words), "the report, of {words}");
}

#[test]
fn a_row_has_the_sampling_the_warming_and_the_seed_that_were_asked_for() {
    let bench = bench();
    let cases = [
        ("", "full continuous  "),
        ("--unit 50k", "full continuous  "),
        ("--segments 2 --warming cold", "segments cold 0 "),
        ("--sample 5 --unit 1k --warming cold-hit --warm-up 3k", "stratified cold-hit 3000 "),
        (
            "--sample 5 --unit 1k --sampling random --warming indexed --cache-lead 300k",
            "random indexed 10000 300000",
        ),
        ("--plan all.csv --warming continuous", "plan continuous 10000 "),
        (
            "--plan <(ooo-replay t.strz --sample 5 --unit 1k --sampling systematic --print-plan) --warming cold",
            "systematic cold 10000 ",
        ),
    ];
    for (flags, expected) in cases {
        for row in bench.rows(&format!("ooo-replay t.strz --seed 77 {flags}")) {
            let cells = |columns: [&str; 4]| columns.map(|column| row[column].as_str()).join(" ");
            assert_eq!(cells(["sampling", "warming", "warm_up", "cache_warming"]), expected, "{flags}");
            assert_eq!(
                cells(["seed", "trace_origin", "trace_end", "short_warming"]),
                "77 recorded slice ",
                "{flags}"
            );
        }
    }
}

#[test]
fn a_whole_run_from_the_programs_start_is_exact_however_it_is_cut_into_rows() {
    let bench = bench();
    let expected = bench.json("ooo-replay t.strz | estimate cpi --json")[0]["estimate"].clone();
    let runs = [
        "ooo-replay t.strz",
        "ooo-replay t.strz --unit 7k",
        "ooo-replay t.strz --cores 1",
        "ooo-replay t.strz --segments 1 --warming cold",
        "ooo-replay t.strz --plan all.csv --warming continuous --warm-up 0",
        "ooo-replay t.strz --plan all.csv --warming cold --warm-up 200k",
        "for part in 1 2 3; do ooo-replay t.strz --shard $part/3; done",
        "for part in 1 2 3; do ooo-replay t.strz --plan all.csv --warming continuous --shard $part/3; done",
    ];
    for run in runs {
        let ran = bench.run(&format!("{run} > units.csv 2> /dev/null; estimate cpi units.csv"));
        assert!(ran.out.contains("exact") && ran.err.is_empty(), "{run}\n{}{}", ran.out, ran.err);
        let cpi = &bench.json("estimate cpi --json units.csv")[0];
        assert!(cpi["exact"] == true && cpi["estimate"] == expected, "{run}\n{cpi}");
    }
    let whole = &bench.json("ooo-replay whole.strz -c 4-way -c 8-way | estimate suite --json")[0];
    assert!(whole["exact"] == true && whole["limits"].as_array().unwrap().is_empty(), "{whole}");
}

#[test]
fn cold_and_briefly_warmed_windows_are_warned_of_and_never_exact() {
    let bench = bench();
    let cases = [
        ("--plan all.csv --warming cold", "windows started on a cold machine"),
        ("--segments 3 --warming cold-hit", "segments started on a cold machine"),
        (&format!("{SAMPLE} --warming cold"), "windows started on a cold machine"),
        ("--plan all.csv --warming indexed --cache-lead 1k", "caches were warmed for less"),
        (&format!("{SAMPLE} --warming indexed --predictor-lead 0"), "predictors were warmed for less"),
        (&format!("{SAMPLE} --warming indexed --set l2.replacement=fifo"), "cannot restore these caches"),
        (&format!("{SAMPLE} --warming continuous --warm-up 50"), "too short to fill the pipeline"),
    ];
    for (flags, words) in cases {
        bench.out(&format!("ooo-replay t.strz -c 8-way -c 4-way {flags} > units.csv"));
        assert_not_exact(&bench, words);
        bench.says("estimate list units.csv", 0, &["warning", words, "bias"]);
        assert!(bench.json("estimate cpi --json units.csv")[0]["warning"].as_str().unwrap().contains(words));
    }
    let usual =
        bench.json(&format!("ooo-replay whole.strz {SAMPLE} --warming indexed | estimate cpi --json"));
    assert_eq!(usual[0]["limits"].to_string(), "[]");
}

#[test]
fn one_cold_shard_or_a_cold_baseline_is_enough_for_the_warning() {
    let bench = bench();
    let run = "ooo-replay t.strz --plan all.csv";
    let both = format!("{run} -c 8-way -c 4-way");
    bench.out(&format!(
        "({both} --shard 1/2 --warming continuous; {both} --shard 2/2 --warming cold) > units.csv"
    ));
    assert_not_exact(&bench, "cold machine");
    bench.out("simstrata join units.csv > joined.csv; mv joined.csv units.csv");
    assert_not_exact(&bench, "cold machine");
    bench.out(&format!("({run} --warming cold; {run} -c 4-way --warming continuous) > units.csv"));
    let (cpis, speedups) =
        (bench.json("estimate cpi --json units.csv"), bench.json("estimate speedup --json units.csv"));
    assert_eq!([&cpis[0]["exact"], &cpis[1]["exact"], &speedups[0]["exact"]], [false, true, false]);
    assert!(speedups[0]["warning"].as_str().unwrap().contains("cold machine"));
}

#[test]
fn pieces_with_a_start_each_are_not_exact_even_when_they_are_warmed() {
    let bench = bench();
    for flags in ["--segments 2", "--plan all.csv --warming indexed"] {
        bench.out(&format!("ooo-replay t.strz -c 8-way -c 8-way+core.clock_mhz=1000 {flags} > units.csv"));
        for command in ["cpi", "speedup", "suite", "suite --by-program"] {
            let out = bench.out(&format!("estimate {command} units.csv"));
            assert!(out.contains("not sampled") && !out.contains("exact"), "{flags}\n{out}");
        }
    }
    let slices = |flags: &str| {
        bench.out(&format!(
            "rm -rf parts; eio-replay slice t.strz --plan all.csv {flags} -o parts
             for part in parts/*.strz; do ooo-replay $part -c 8-way -c 4-way --plan ${{part%strz}}csv; done > units.csv"
        ))
    };
    slices("");
    assert_not_exact(&bench, "warmed only by its slice");
    slices("--warm-up 0");
    assert_not_exact(&bench, "slices were warmed for less");
}

#[test]
fn a_trace_that_is_not_the_program_gives_no_exact_result() {
    let bench = bench();
    fs::copy(data("v1-synthetic.strz"), bench.path("synthetic.strz")).unwrap();
    let cases = [
        ("cat threads.strz", "only thread 0 of"),
        ("eio-replay slice threads.strz --thread 1", "one thread, which was cut from"),
        ("eio-replay slice t.strz --skip 150k", "starts 150,000 instructions into the program"),
        ("cat synthetic.strz", "synthetic stand-in"),
        ("head -c -20 t.strz | eio-replay salvage", "salvaged"),
    ];
    for (trace, words) in cases {
        bench.out(&format!("{trace} | ooo-replay -c 4-way -c 4-way+core.window=16 > units.csv"));
        assert_not_exact(&bench, words);
    }
    bench.says(
        "ooo-replay threads.strz --by-function > f.csv 2> /dev/null; estimate functions f.csv",
        0,
        &["only thread 0"],
    );
}

#[test]
fn what_a_trace_lacks_limits_only_the_results_that_depend_on_it() {
    let bench = bench();
    let mut units = Units::default();
    units.read(bench.out("ooo-replay whole.strz -c 8-way -c 4-way").as_bytes()).unwrap();
    let (mut all, mut table) = (units.finish().unwrap(), Vec::new());
    all.iter_mut().for_each(|series| series.provenance.trace_lacks = Some(Lacks::of(&[Lack::Branches])));
    write_units(&mut table, &all).unwrap();
    bench.write("units.csv", table);
    assert_not_exact(&bench, "lacks real branches");
    assert_eq!(bench.json("estimate rate l1d_misses --json units.csv")[0]["limits"].to_string(), "[]");
}

#[test]
fn a_table_is_reproduced_without_flags_however_it_was_made() {
    let bench = bench();
    let runs = [
        "t.strz --seed 5 --set l1d.replacement=random --set l1d.size=1KiB",
        "t.strz --sample 8 --unit 1k --warming cold --warm-up 300 --seed 18446744073709551615",
        "t.strz --sample 8 --unit 1k --warming cold-hit --sampling systematic",
        "t.strz --sample 8 --unit 1k --warming indexed --cache-lead 2k --predictor-lead 3k",
        "t.strz --plan all.csv --warming cold",
        "t.strz --segments 3 --warming cold",
        "t.strz --segments 2 --unit 25k --warming indexed --predictor-lead 1k",
        "whole.strz --target-error 20% --confidence 0.9 --unit 1k --warm-up 100 --warming cold --seed 3",
        "threads.strz --thread 1",
        "threads.strz --cores 2 --runs 2 --seed 4 --transactions 3 --warm-up-transactions 1 --starts 3",
    ];
    for run in runs {
        bench.out(&format!("ooo-replay -c 8-way -c 4-way {run} | (sed -u 1q; tac) > units.csv"));
        let ran = bench.run("simstrata reproduce units.csv");
        assert!(ran.status == 0 && ran.out.contains(": ok"), "{run}\n{}{}", ran.out, ran.err);
    }
    bench.out(
        "ooo-replay t.strz --sample 8 --unit 1k --warming cold | sed s/,cold,/,continuous,/ > units.csv",
    );
    bench.says("simstrata reproduce units.csv", 1, &["not reproduced"]);
}

#[test]
fn an_older_table_is_reproduced_with_the_flags_that_it_lacks() {
    let bench = Workbench::with_trace();
    fs::copy(data("released/cold.csv"), bench.path("cold.csv")).unwrap();
    bench.says("simstrata reproduce cold.csv t.strz", 1, &["give them after --"]);
    bench.out("simstrata reproduce cold.csv t.strz -- --warming cold-hit");
}

#[test]
fn the_warming_of_a_target_is_judged_by_the_pilot_that_ran() {
    // A change of timing starts with 200 of about 1,000 units. The usual pilot would be all of them, in one stretch.
    let flags = "-c 8-way -c 8-way+latency.fp_sqrt=40 --unit 1k --warm-up 500";
    let bench = Workbench::with_trace();
    let [aimed, sampled] = ["--target-error 0.1%", "--sample 200"]
        .map(|size| bench.rows(&format!("ooo-replay t.strz {flags} {size}")));
    assert_eq!(aimed.len(), 2 * 200);
    assert_ne!(sampled[0]["short_warming"], "");
    assert_eq!(aimed[0]["short_warming"], sampled[0]["short_warming"]);
}
