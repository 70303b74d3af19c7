//! Sampled, planned and segmented replay, against the rows of a full run.

use std::collections::HashMap;

use simstrata_format::table::Provenance;
use simstrata_format::table::columns::{COVARIATES, ROW_END};

use crate::workbench::{Row, Workbench, assert_near, number};

const MACHINES: &str = "-c 8-way -c 16-way";

/// With `t.strz`: 24 M instructions that first fill 1.5 MiB, and then keep reading it at random between
/// stretches of arithmetic. Caches matter here, and only a long past fills them.
fn long_trace() -> Workbench {
    let bench = Workbench::new();
    let code = "lea rbx, [memory]; movabs r8, 6364136223846793005; mov ecx, 24576 * 64
                1: mov [rbx + rcx], rcx; sub ecx, 64; jnz 1b
                mov r15d, 60000
                2: imul rax, r8; inc rax; mov rdx, rax; shr rdx, 40; imul rdx, rdx, 24576; shr rdx, 24; shl rdx, 6
                add r9, [rbx + rdx]; mov ecx, 130
                3: add r9, rcx; dec ecx; jnz 3b
                dec r15; jnz 2b";
    bench.record_assembly("t", code);
    bench
}

fn total(rows: &[Row], column: &str) -> f64 {
    rows.iter().map(|row| number(row, column)).sum()
}

/// The column's total in a sample, over that in the same windows of a full run.
fn against_full_run(bench: &Workbench, machine: &str, flags: &str, column: &str) -> f64 {
    let full: HashMap<String, Row> = bench
        .rows(&format!("ooo-replay t.strz -c {machine} --unit 10k"))
        .into_iter()
        .map(|row| (row["start"].clone(), row))
        .collect();
    let sample = bench.rows(&format!("ooo-replay t.strz -c {machine} --sample 30 --unit 10k {flags}"));
    total(&sample, column) / sample.iter().map(|row| number(&full[&row["start"]], column)).sum::<f64>()
}

#[test]
fn the_rows_of_a_full_run_add_up_to_it_in_every_column() {
    let bench = Workbench::with_trace();
    for machine in ["16-way", "e10000", "modern"] {
        let whole = bench.rows(&format!("ooo-replay t.strz -c {machine}"));
        for unit in [37, 10_000, 5_000_000] {
            let rows = bench.rows(&format!("ooo-replay t.strz -c {machine} --unit {unit}"));
            let labels: Vec<&str> =
                Provenance::COLUMNS.iter().chain([&COVARIATES, &ROW_END]).map(|column| column.0).collect();
            assert!(rows.iter().all(|row| labels.iter().all(|&label| row[label] == whole[0][label])));
            for column in
                whole[0].keys().filter(|column| !labels.contains(&column.as_str())).filter(|column| {
                    !["trace", "config", "start", "clock"].iter().any(|name| column.starts_with(name))
                })
            {
                assert_eq!(
                    total(&rows, column),
                    total(&whole, column),
                    "{column} of {machine} in units of {unit}"
                );
            }
        }
    }
}

#[test]
fn a_cycle_with_a_boundary_in_it_is_shared_by_its_instructions() {
    let bench = Workbench::new();
    bench.record_assembly("k", &format!("mov ecx, 100\n1:\n{}dec ecx; jnz 1b", "nop\n".repeat(30)));
    // Eight instructions commit in each cycle, so any 5 in a row take five eighths of one.
    let rows = bench
        .rows("ooo-replay k.strz -c 16-way+core.width=8+l1i.perfect=true+branch.predictor=perfect --unit 5");
    assert!(rows[20..600].iter().all(|row| row["cycles"] == "0.625"));
}

#[test]
fn continuous_warming_is_exact_indexed_warming_is_close_and_a_cold_start_is_not() {
    let bench = long_trace();
    for machine in ["16-way", "4-way", "8-way+l2.size=768KiB+l2.ways=3+l2.line=128"] {
        assert_eq!(against_full_run(&bench, machine, "--warming continuous", "l2_misses"), 1.0);
        assert_near(against_full_run(&bench, machine, "--warming continuous", "cycles"), 1.0, 0.0005);
        assert_near(
            against_full_run(&bench, machine, "--warming indexed --cache-lead 100k", "cycles"),
            1.0,
            0.005,
        );
    }
    assert!(against_full_run(&bench, "16-way", "--warming cold", "cycles") > 1.2);
    let report = bench.out(
        "ooo-replay t.strz -c 16-way --sample 30 --unit 10k --sampling random --warming cold --measure-bias",
    );
    let bias: f64 = report
        .split_whitespace()
        .find_map(|word| word.strip_prefix('+')?.strip_suffix('%'))
        .unwrap()
        .parse()
        .unwrap();
    assert_near(
        1.0 + bias / 100.0,
        against_full_run(&bench, "16-way", "--sampling random --warming cold", "cycles"),
        0.001,
    );
}

#[test]
fn auto_says_when_it_must_warm_continuously() {
    let bench = long_trace();
    let flags = "-c 8-way+l2.replacement=random --sample 3 --sampling random";
    bench.says(&format!("ooo-replay t.strz {flags}"), 0, &["warming continuously", "LRU"]);
    assert_eq!(
        bench.out(&format!("ooo-replay t.strz {flags}")),
        bench.out(&format!("ooo-replay t.strz {flags} --warming continuous"))
    );
    bench.says(&format!("ooo-replay t.strz {flags} --warming indexed"), 0, &["warning", "LRU"]);
}

#[test]
fn segments_are_as_good_as_their_warming() {
    let bench = long_trace();
    let error = |flags: &str, column: &str| {
        let of = |flags: &str| total(&bench.rows(&format!("ooo-replay t.strz -c 16-way {flags}")), column);
        of(flags) / of("") - 1.0
    };
    assert_eq!(error("--segments 5 --warming continuous", "l2_misses"), 0.0);
    assert!(error("--segments 5 --warming indexed", "l2_misses").abs() < 0.001);
    assert!(error("--segments 5 --warming indexed", "cycles").abs() < 0.0001);
    // The data fit in the L2, so each cold start misses a good part of them again, and none of that is real.
    assert!(error("--segments 5 --warming cold", "l2_misses") > 1.0);
    assert_eq!(error("--segments 5 --warming cold-hit", "l2_misses"), 0.0);
    bench.says(
        "ooo-replay t.strz --segments 5 --warming cold",
        0,
        &["a cold segment keeps the L1D's hit rate"],
    );
}

#[test]
fn every_mode_gives_the_same_rows_from_shards_pipes_other_chunks_and_any_jobs() {
    let bench = long_trace();
    bench.out("eio-replay slice t.strz --limit 9M -o s.strz; mv s.strz t.strz; ooo-replay t.strz --sample 9 --seed 5 --print-plan > plan.csv");
    let modes = [
        "--unit 1M",
        "--sample 40 --warming continuous",
        "--sample 7 --warming indexed",
        "--sample 7 --sampling systematic --warming cold",
        "--plan plan.csv",
        "--segments 2 --unit 2M --warming indexed",
        "--target-error 5% --unit 1k",
    ];
    for mode in modes {
        let replay = format!("ooo-replay {MACHINES} {mode}");
        let expected = bench.out(&format!("{replay} t.strz --jobs 1"));
        assert_eq!(
            bench.out(&format!("eio-replay slice t.strz --chunk 333k | {replay} --jobs 3")),
            expected,
            "{mode}"
        );
        let joined = bench.out(&format!(
            "for i in 3 1 2; do {replay} t.strz --shard $i/3; done | tee joined.csv | sort -u"
        ));
        assert_eq!(joined, bench.out(&format!("{replay} t.strz | tee whole.csv | sort")), "{mode}");
        assert_eq!(
            bench.out("estimate speedup --json joined.csv"),
            bench.out("estimate speedup --json whole.csv")
        );
    }
}

#[test]
fn a_missing_or_doubled_shard_is_an_error() {
    let bench = Workbench::with_trace();
    for mode in ["", "--sample 30 --unit 1k"] {
        bench.out(&format!("for i in 1 2 3; do ooo-replay t.strz {mode} --shard $i/3 -o $i.csv; done"));
        let cpi = |command: &str| bench.json(command)[0]["estimate"].clone();
        assert_eq!(
            cpi("estimate cpi 1.csv 2.csv 3.csv --json"),
            cpi(&format!("ooo-replay t.strz {mode} | estimate cpi --json"))
        );
        bench.says("cat 1.csv 3.csv | estimate cpi", 2, &["shard missing"]);
        bench.says("cat 1.csv 2.csv 2.csv 3.csv | estimate cpi", 2, &["twice"]);
        bench.says("estimate cpi 1.csv 2.csv 3.csv 3.csv", 2, &["doubled"]);
    }
    bench.says("ooo-replay t.strz --shard 0/3", 2, &["I from 1 to N"]);
}

#[test]
fn a_sample_has_its_size_its_weights_and_its_seed() {
    let bench = Workbench::with_trace();
    for design in ["stratified", "systematic", "random"] {
        let plan = |seed: u32| {
            bench.rows(&format!(
                "ooo-replay t.strz --sample 50 --unit 1k --sampling {design} --seed {seed} --print-plan"
            ))
        };
        assert_eq!(plan(1).len(), 50);
        assert_near(total(&plan(1), "weight"), 1_047_006.0, 1e-12);
        assert!(plan(1) == plan(1) && plan(1) != plan(2));
    }
    // 1,048 units hold 8 windows at a distance of 131.
    let systematic = bench.rows("ooo-replay t.strz --sample 8 --unit 1k --sampling systematic --print-plan");
    assert!(
        systematic.windows(2).all(|pair| number(&pair[1], "start") - number(&pair[0], "start") == 131_000.0)
    );
    let everything = bench.json("ooo-replay t.strz --sample 500 | estimate cpi --json");
    assert_eq!(
        [&everything[0]["low"], &everything[0]["high"]],
        [&bench.json("ooo-replay t.strz | estimate cpi --json")[0]["estimate"]; 2]
    );
}

#[test]
fn strata_find_a_rare_slow_phase_that_the_textbooks_interval_misses() {
    let bench = Workbench::new();
    // A hundredth of the instructions, and a fifth of the cycles, go to a chain of misses.
    let code = "lea rbx, [memory]; mov r15d, 4
                1: mov ecx, 495000\n2: add rax, rcx; dec ecx; jnz 2b
                mov ecx, 4000\n3: add rbx, [rbx]; add rbx, 64; dec ecx; jnz 3b
                dec r15; jnz 1b";
    bench.record_assembly("t", code);
    let truth = bench.json("ooo-replay t.strz | estimate cpi --json")[0]["estimate"].as_f64().unwrap();
    let held = |replay: &str, estimate: &str| {
        let holds = |seed: &u32| {
            let result = bench.json(&format!(
                "ooo-replay t.strz --sample 40 --unit 10k --seed {seed} {replay} | estimate cpi --json {estimate}"
            ));
            result[0]["low"].as_f64().unwrap() <= truth && truth <= result[0]["high"].as_f64().unwrap()
        };
        (1..=20).filter(holds).count()
    };
    assert!(held("", "") >= 19);
    assert!(held("--sampling random", "--textbook") <= 14);
}

#[test]
fn a_target_error_is_met_or_the_whole_trace_runs() {
    let bench = long_trace();
    for (machines, job) in [(MACHINES, "speedup"), ("", "cpi")] {
        let of = |flags: &str, key: &str| {
            bench.json(&format!("ooo-replay t.strz {machines} {flags} | estimate {job} --json"))[0][key]
                .as_f64()
                .unwrap()
        };
        let (low, high) =
            (of("--target-error 1% --unit 10k", "low"), of("--target-error 1% --unit 10k", "high"));
        assert!(low < of("", "estimate") && of("", "estimate") < high && (high - low) / (high + low) <= 0.01);
    }
    bench.says("ooo-replay t.strz --target-error 0.01%", 0, &["running every instruction"]);
    assert_eq!(bench.out("ooo-replay t.strz --target-error 0.01%"), bench.out("ooo-replay t.strz"));
    bench.says("ooo-replay t.strz --target-error 2", 2, &["write it as 2%"]);
}

#[test]
fn a_plan_that_does_not_fit_is_refused() {
    let bench = Workbench::with_trace();
    bench.out("ooo-replay t.strz --sample 4 --unit 10k --sampling random --print-plan > plan.csv");
    assert_eq!(
        bench.out("tac plan.csv | sed '$d' | cat <(head -1 plan.csv) - | ooo-replay t.strz --plan -"),
        bench.out("ooo-replay t.strz --sample 4 --unit 10k --sampling random")
    );
    let cases = [
        ("awk -F, -v OFS=, 'NR == 2 { $5 = 900000; $4 = 0 } 1'", "overlap"),
        (
            "awk -F, -v OFS=, 'NR == 3 { $4 = 1047000 } 1'",
            "line 3: the window ends at 1057000, past the trace",
        ),
        ("sed '2s/,ed15/,0000/'", "line 2: the plan is for another trace"),
        ("sed '$d'", "the weights add up to"),
    ];
    for (edit, words) in cases {
        bench.says(
            &format!("{edit} < plan.csv > bad.csv; ooo-replay t.strz --plan bad.csv"),
            2,
            &["ooo-replay: bad.csv", words],
        );
    }
}

#[test]
fn stale_or_damaged_summaries_are_built_again() {
    let bench = long_trace();
    let (replay, file) = ("ooo-replay t.strz -c 16-way --sample 12 --warming indexed", "t.strz.64.warm");
    let (expected, sound) = (bench.out(replay), bench.read(file));
    assert_eq!(bench.run(replay).err, "");
    bench
        .out("eio-replay slice t.strz --skip 1 -o other.strz; ooo-replay other.strz --sample 9 --print-plan");
    // The body is checked only as it is read, so all of it but the end is spoilt.
    let spoilt: Vec<u8> = sound
        .iter()
        .enumerate()
        .map(|(place, byte)| byte ^ u8::from(place % 200 == 99 && place < sound.len() * 3 / 4))
        .collect();
    for damaged in [bench.read("other.strz.64.warm"), sound[..sound.len() / 2].to_vec(), Vec::new(), spoilt] {
        bench.write(file, damaged);
        let ran = bench.run(replay);
        assert!(
            ran.out == expected && ran.err.contains("building them again") && bench.read(file) == sound,
            "{}",
            ran.err
        );
    }
}

#[test]
fn runs_that_start_at_once_or_cannot_write_beside_the_trace_agree() {
    let bench = long_trace();
    let replay = "ooo-replay t.strz --sample 5 --warming indexed";
    bench.out(&format!("{replay} > a.csv & {replay} > b.csv; wait $!; cmp a.csv b.csv"));
    // Root may write to any folder, so a folder in the summaries' place stands for a read-only archive.
    bench.says(
        &format!("rm t.strz.64.warm; mkdir t.strz.64.warm; {replay} | cmp - a.csv"),
        0,
        &[".cache/simstrata/"],
    );
    assert_eq!(bench.run(replay).err, "");
    bench.out(&format!("rm -r .cache; touch .cache; {replay} | cmp - a.csv"));
    assert_eq!(bench.out(&format!("{replay} --summaries kept | cmp - a.csv; ls kept | wc -l")), "1\n");
}
