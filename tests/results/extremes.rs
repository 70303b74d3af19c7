//! `estimate` at the edges: tiny and huge differences, and questions that the rows cannot answer.

use crate::workbench::{Workbench, assert_near};

const HEADER: &str =
    "trace,trace_id,trace_instructions,start,instructions,stratum,weight,config,config_id,run,cycles";

/// Rows with `cycles` for the first units of a trace that has so many `units` of 1,000 instructions.
fn rows(trace: &str, config: &str, units: usize, cycles: &[f64]) -> String {
    let (length, weight) = (1000 * units, 1000.0 * units as f64 / cycles.len() as f64);
    let row = |(unit, cycles): (usize, &f64)| {
        format!(
            "{trace},id-{trace},{length},{},1000,0,{weight},{config},id-{config},0,{cycles}\n",
            1000 * unit
        )
    };
    cycles.iter().enumerate().map(row).collect()
}

fn full(trace: &str, config: &str, cycles: f64) -> String {
    rows(trace, config, 1, &[cycles])
}

fn bench_with(rows: &[String]) -> Workbench {
    let bench = Workbench::new();
    bench.write("units.csv", format!("{HEADER}\n{}", rows.concat()));
    bench
}

#[track_caller]
fn assert_prints(bench: &Workbench, command: &str, words: &str) {
    let out = bench.out(command);
    assert!(out.contains(words), "{command} should print {words:?}:\n{out}");
}

#[test]
fn a_tiny_or_a_huge_speedup_keeps_its_digits() {
    for (old, new, words) in [
        (4_000_001.0, 4_000_000.0, "new is 0.000025% faster than old."),
        (3.0, 6e6, "new is 2000000.0 times slower than old."),
        (3.0, 6e6, " 0.00000050 "),
        (4500.0, 100.0, "new is 45.0 times faster than old."),
    ] {
        let bench = bench_with(&[full("app", "old", old), full("app", "new", new)]);
        ["speedup", "suite"]
            .iter()
            .for_each(|command| assert_prints(&bench, &format!("estimate {command} units.csv"), words));
    }
}

#[test]
fn gains_and_losses_that_cancel_are_no_gain_and_an_endless_interval_says_so() {
    let bench = Workbench::new();
    bench.write("times.csv", "benchmark,config,cycles\na,old,1\na,new,7\nb,old,7\nb,new,1\n");
    assert_prints(&bench, "estimate suite times.csv", "new is as fast as old");
    assert_prints(&bench, "estimate suite times.csv --mean harmonic", " or more");
}

#[test]
fn pairing_never_saves_more_than_the_trace_has() {
    let wave = |period: usize, size: f64| {
        (0..40usize).map(move |unit| if (unit / period).is_multiple_of(2) { size } else { -size })
    };
    let old: Vec<f64> = wave(1, 300.0).map(|phase| 1000.0 + phase).collect();
    let with_noise =
        |size| old.iter().zip(wave(2, size)).map(|(old, noise)| old + noise).collect::<Vec<f64>>();
    let bench = bench_with(&[rows("app", "old", 80, &old), rows("app", "new", 80, &with_noise(0.01))]);
    assert_prints(&bench, "estimate speedup units.csv", "would take nearly the whole trace.");
    // Apart, the variances are 300² and 300² + 300², and paired it is 300². The sample is half of the trace, and
    // a third of its variance takes three quarters: (1 − ¾) / ¾ = ⅓.
    let bench = bench_with(&[rows("app", "old", 80, &old), rows("app", "new", 80, &with_noise(300.0))]);
    assert_near(
        bench.json("estimate speedup units.csv --json")[0]["pairing_gain"].as_f64().unwrap(),
        3.0,
        1e-9,
    );
    assert_prints(&bench, "estimate speedup units.csv", "would take 1.5 times the windows.");
}

#[test]
fn long_units_that_leave_out_the_end_of_the_trace_are_not_free_of_error() {
    // Two units of 10,000 instructions fit, and both are before the slow end. They give a CPI of 1 for 49 / 29.
    let cycles: Vec<f64> = (0..29).map(|unit| if unit < 24 { 1000.0 } else { 5000.0 }).collect();
    let bench = bench_with(&[rows("app", "old", 29, &cycles)]);
    let choices = bench.json("estimate unit-size units.csv --budget 20k --overhead 0 --json");
    let longest = choices.as_array().unwrap().last().unwrap();
    assert!(longest["unit"] == 10_000 && longest["best"] == false, "{choices}");
    assert_near(longest["standard_error"].as_f64().unwrap(), 20.0 / 49.0, 1e-9);
    assert_prints(&bench, "estimate unit-size units.csv --budget 1M", "the budget buys the whole trace");
}

#[test]
fn a_sample_size_from_few_windows_is_doubted_and_is_at_most_the_trace() {
    let bench = bench_with(&[rows("app", "old", 90, &[900.0, 1000.0, 1400.0])]);
    bench.says("estimate sample-size units.csv", 0, &["fewer than 30 windows"]);
    assert_prints(
        &bench,
        "estimate sample-size units.csv --error 0.00001%",
        "takes the whole trace for ±0.00001%.",
    );
    assert_prints(&bench, "estimate list units.csv", "The totals of a sample are estimates.");
}

#[test]
fn a_setting_has_no_rate_and_a_users_own_column_has_one_of_either_sign() {
    let bench = Workbench::with_trace();
    bench.out("eio-replay slice t.strz --limit 20k -o s.strz; ooo-replay s.strz --cores 2 -c 8-way+l2.latency=9 > cores.csv");
    for column in ["l2.latency", "cores"] {
        bench.says(&format!("estimate rate {column} cores.csv"), 2, &["is a setting and not a count"]);
    }
    let rows = rows("app", "old", 20, &[900.0, 1000.0]);
    bench.write(
        "own.csv",
        format!(
            "{HEADER},saved.joules\n{}",
            rows.replace("900\n", "900,-4\n").replace("1000\n", "1000,-6\n")
        ),
    );
    let rate = &bench.json("estimate rate saved.joules own.csv --textbook --json")[0];
    let [low, estimate, high] = ["low", "estimate", "high"].map(|key| rate[key].as_f64().unwrap());
    assert!(estimate == -5.0 && low < estimate && estimate < high, "{rate}");
}

#[test]
fn programs_with_one_and_the_same_speedup_promise_nothing_for_others() {
    let bench = bench_with(&[
        full("a", "old", 500.0),
        full("a", "new", 400.0),
        full("b", "old", 1000.0),
        full("b", "new", 800.0),
    ]);
    assert_prints(&bench, "estimate suite units.csv", "25.0% faster than old, but programs that agree");
}

#[test]
fn runs_that_are_all_alike_show_no_variability() {
    let bench = Workbench::with_trace();
    bench.out("eio-replay slice t.strz --limit 20k | ooo-replay --cores 2 -c 8-way -c 16-way --runs 3 --perturb 0 > runs.csv");
    for command in ["variability", "compare", "anova --by config"] {
        bench.says(&format!("estimate {command} runs.csv"), 0, &["all runs are the same"]);
    }
    assert_prints(&bench, "estimate anova --by config runs.csv", "say nothing of chance");
}

#[test]
fn a_name_or_a_flag_that_changes_what_is_averaged_is_not_passed_over() {
    let bench = bench_with(&[
        full("a.out", "old", 900.0),
        full("a.out", "old", 1300.0).replace("id-a.out", "id-other"),
    ]);
    bench.says("estimate suite units.csv", 0, &["2 different traces are called `a.out`"]);
    bench.says("estimate suite units.csv --program '{program}-*'", 0, &["matches the name of no trace"]);
    for command in ["suite", "sample-size", "report", "similar units.csv"] {
        bench.says(
            &format!("estimate {command} units.csv --baseline odl"),
            2,
            &["no configuration is called `odl`"],
        );
    }
    bench.says(
        "sed s/id-old/id-edited/ units.csv | estimate similar units.csv -",
        0,
        &["`old` has another config_id"],
    );
}

#[test]
fn the_best_of_many_designs_is_no_winner_if_the_baseline_beats_it() {
    let designs =
        [("old", 1000.0), ("a", 1100.0), ("b", 1100.0), ("c", 1300.0), ("d", 1400.0), ("e", 1500.0)];
    let bench = bench_with(&designs.map(|(config, cycles)| full("app", config, cycles)));
    let words =
        "None of these 5 designs has as good a mean as old, and a comes nearest, but 1 other may be as good.";
    assert_prints(&bench, "estimate suite units.csv", words);
}

#[test]
fn at_another_clock_functions_are_sorted_by_their_change_of_time() {
    let bench = Workbench::new();
    let rows = |config: &str, clock: u32, small: u32| {
        format!(
            "app,id,200,{config},{config},{clock},small,app,100,{small}\napp,id,200,{config},{config},{clock},large,app,100,900\n"
        )
    };
    let header =
        "trace,trace_id,trace_instructions,config,config_id,clock_mhz,function,object,instructions,cycles";
    bench.write("functions.csv", format!("{header}\n{}{}", rows("old", 1000, 100), rows("new", 2000, 120)));
    assert_eq!(bench.json("estimate functions functions.csv --json")[0]["function"], "large");
    assert_prints(
        &bench,
        "estimate functions functions.csv --top 1",
        "by -49.00%, and this one of 2 functions by -45.00%.",
    );
}

#[test]
fn a_design_with_equals_is_not_called_the_fastest_alone() {
    let speedup = |old| {
        format!("printf 'benchmark,config,cycles\\ngcc,old,{old}\\ngcc,a,8\\ngcc,b,8\\n' | estimate speedup")
    };
    assert_prints(&Workbench::new(), &speedup(8), "all 3 designs took the same time");
    assert_prints(&Workbench::new(), &speedup(10), "25.0% faster than old, together with 1 other.");
}

#[test]
fn a_tiny_mean_has_the_digits_of_its_interval() {
    let bench = Workbench::new();
    bench.write("times.csv", "benchmark,config,cycles\na,old,1000010\na,new,1e6\nb,old,1000012\nb,new,1e6\n");
    assert_prints(&bench, "estimate suite times.csv --mean geometric", " 1.00001 ");
}
