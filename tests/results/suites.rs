//! `estimate suite` and `estimate similar`.

use serde_json::json;

use super::{assert_agrees, assert_within, numbers, scipy};
use crate::workbench::{Workbench, assert_near};

#[test]
fn a_suites_means_and_intervals_agree_with_scipy() {
    let (bench, expected) = (Workbench::new(), scipy("suite"));
    let rows = |(number, speedup): (usize, f64)| {
        let trace = format!("p{}/input{number}", number.max(1));
        format!("{trace},old,{speedup}\n{trace},new,1\n")
    };
    let rows: String = numbers(&expected["inputs"]).into_iter().enumerate().map(rows).collect();
    bench.write("suite.csv", format!("trace,config,cpi\n{rows}"));
    let found = bench.json("estimate suite suite.csv --resamples 200k --json");
    let textbook = bench.json("estimate suite suite.csv --textbook --json");
    for (place, mean) in ["geometric", "harmonic", "arithmetic"].into_iter().enumerate() {
        assert_agrees(&found[place], &expected[mean]["exact"]);
        assert_agrees(&textbook[place], &expected[mean]["textbook"]);
        assert_within(&found[place], &expected[mean]["resampled"], 0.003);
    }
    bench.says("head -n -1 suite.csv | estimate suite", 2, &["`new` has no result on `p12/input12`"]);
}

#[test]
fn sampling_error_is_kept_apart_from_the_spread_between_programs() {
    let bench = Workbench::with_trace();
    bench.out(
        "for part in 0 1 2; do
             eio-replay slice t.strz --skip ${part}50k --limit 700k --name p$part |
                 ooo-replay -c 8-way -c 16-way --sample 40 --unit 2k
         done > units.csv",
    );
    let (own, suite) = (
        bench.rows("estimate speedup units.csv --csv"),
        bench.json("estimate suite units.csv --mean arithmetic --json"),
    );
    let half = |row| crate::workbench::number(row, "high") - crate::workbench::number(row, "estimate");
    let in_quadrature = own.iter().map(|row| half(row).powi(2)).sum::<f64>().sqrt() / 3.0;
    let [estimate, sampling, high] =
        ["estimate", "sampling_high", "high"].map(|key| suite[0][key].as_f64().unwrap());
    assert_near(sampling - estimate, in_quadrature, 1e-9);
    assert!(high >= sampling);
}

fn similar(full: &[f64], reduced: &[f64], flags: &str) -> serde_json::Value {
    let bench = Workbench::new();
    for (name, values) in [("full.csv", full), ("reduced.csv", reduced)] {
        let rows: String =
            values.iter().enumerate().map(|(number, cpi)| format!("p{number},a,{cpi}\n")).collect();
        bench.write(name, format!("trace,config,cpi\n{rows}"));
    }
    bench.json(&format!("estimate similar full.csv reduced.csv --json {flags}"))[0].take()
}

#[test]
fn the_signed_rank_test_agrees_with_scipy_with_ties_and_zeros() {
    for case in scipy("similar").as_array().unwrap() {
        let flags = if case["zeros"] == "pratt" { "--pratt" } else { "" };
        assert_agrees(
            &similar(&numbers(&case["full"]), &numbers(&case["reduced"]), flags),
            &case["expected"],
        );
    }
    assert_agrees(&similar(&[1.0, 2.0], &[1.0, 2.0], ""), &json!({"p": 1.0}));
}

/// The paper gives no program's own value. With ten programs, though, each p-value belongs to one sum of ranks.
#[test]
fn ten_programs_give_the_p_values_of_the_papers_table_4() {
    let sums: [(&[u32], f64); 7] = [
        (&[5], 0.01953),
        (&[6], 0.02734),
        (&[7], 0.03711),
        (&[8], 0.04883),
        (&[9], 0.06445),
        (&[8, 10], 0.375),
        (&[4, 9, 10], 0.6953),
    ];
    for (lower, p) in sums {
        let value = |rank: u32| 20.0 + f64::from(rank) * if lower.contains(&rank) { -1.0 } else { 1.0 };
        assert_within(
            &similar(&[20.0; 10], &(1..=10).map(value).collect::<Vec<_>>(), ""),
            &json!({"p": p}),
            2e-4,
        );
    }
}

#[test]
fn the_bootstrap_finds_the_mean_of_a_suite_with_one_outlier_not_normal() {
    let even: Vec<f64> = (0..20).map(|program| 1.0 + f64::from(program) / 20.0).collect();
    let found = similar(&even, &[&even[1..], &[40.0]].concat(), "");
    assert!(found["reference_distance_from_normal"].as_f64() < Some(0.03), "{found}");
    assert!(found["distance_from_normal"].as_f64() > Some(0.1), "{found}");
}
