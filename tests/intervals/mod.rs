//! `estimate` on samples. The expected values come from `tests/data/worked_values.py`, which uses SciPy.

mod allowance;
mod regression;

use serde_json::Value;

use crate::workbench::{Workbench, assert_near, data};

fn expected() -> Value {
    serde_json::from_slice(&std::fs::read(data("worked_values.json")).unwrap()).unwrap()
}

/// With `units.csv`: the script's cycles as a table in units of 10 instructions. Each stratum is so many
/// rows, which stand for so many units.
fn table(strata: &[(usize, f64)]) -> Workbench {
    let (bench, values) = (Workbench::new(), expected());
    let length = 10.0 * strata.iter().map(|stratum| stratum.1).sum::<f64>();
    let mut text = "trace,trace_id,trace_instructions,start,instructions,stratum,weight,config,config_id,run,cycles,misses\n".to_owned();
    for config in ["a", "b"] {
        let rows = strata
            .iter()
            .enumerate()
            .flat_map(|(stratum, &(rows, units))| vec![(stratum, 10.0 * units / rows as f64); rows]);
        for (row, (stratum, weight)) in rows.enumerate() {
            text += &format!(
                "t,id,{length},{},10,{stratum},{weight},{config},{config},0,{},{}\n",
                10 * row,
                values[config][row],
                values["b"][row]
            );
        }
    }
    bench.write("units.csv", text);
    bench
}

#[track_caller]
fn agrees(bench: &Workbench, command: &str, row: usize, key: &str, name: &str) {
    let found = bench.json(&format!("estimate {command} units.csv --json"))[row][key].as_f64().unwrap();
    assert_near(found, expected()[name].as_f64().unwrap(), 1e-9);
}

#[test]
fn a_simple_sample_follows_the_papers_equations() {
    let bench = table(&[(40, 1000.0)]);
    agrees(&bench, "cpi --textbook", 0, "high", "cpi_high");
    agrees(&bench, "speedup --textbook", 0, "estimate", "speedup");
    agrees(&bench, "speedup --textbook --confidence 99%", 0, "low", "speedup_low_99");
    agrees(&bench, "speedup", 0, "high", "speedup_guarded_high");
    agrees(&bench, "speedup", 0, "pairing_gain", "pairing_gain");
    agrees(&bench, "rate cycles --per misses", 0, "high", "speedup_guarded_high");
    agrees(&bench, "rate misses", 0, "estimate", "misses_per_thousand");
    agrees(&bench, "sample-size --textbook --error 5%", 0, "needed", "cpi_size");
    agrees(&bench, "sample-size --textbook --error 1%", 2, "needed", "speedup_size");
}

#[test]
fn a_stratified_sample_follows_cochran_and_satterthwaite() {
    let bench = table(&[(25, 900.0), (10, 50.0), (5, 5.0)]);
    agrees(&bench, "cpi", 0, "estimate", "stratified_cpi");
    agrees(&bench, "cpi --confidence 90", 0, "low", "stratified_guarded_low_90");
}

#[test]
fn a_full_run_in_rows_gives_correlations_and_the_best_unit() {
    let bench = table(&[(40, 40.0)]);
    agrees(&bench, "autocorr", 2, "autocorrelation", "rho_3");
    agrees(&bench, "autocorr", 4, "factor", "factor_5");
    agrees(&bench, "unit-size --budget 200 --overhead 5", 1, "standard_error", "error_of_pairs");
    table(&[(40, 1000.0)]).says("estimate autocorr units.csv", 2, &["not a full run"]);
}

#[test]
fn an_interval_that_cannot_be_trusted_says_why() {
    let lone = table(&[(39, 900.0), (1, 50.0)]);
    lone.says("estimate cpi units.csv", 0, &["a stratum has only one window"]);
    assert!(lone.json("estimate speedup units.csv --json")[0]["low"].is_null());
    table(&[(12, 900.0)]).says("estimate cpi units.csv", 0, &["fewer than 30 windows"]);
    let bench = table(&[(40, 1000.0)]);
    assert_eq!(bench.run("estimate cpi units.csv").err, "");
    bench.says(
        "awk -F, -v OFS=, 'NR == 5 { $11 = 900 } 1' units.csv | estimate cpi",
        0,
        &["one window holds 9"],
    );
    bench.says("sed '$s/,390,/,400,/' units.csv | estimate speedup", 2, &["ran different windows"]);
    bench.says("sed '2,$s/[^,]*$/0/' units.csv | estimate rate misses", 0, &["no window has any"]);
    bench.says("estimate rate missess units.csv", 2, &["no column `missess`", "cycles, misses"]);
}

/// A row's cycles, and the cells that follow them.
type Cells = (f64, String);

/// With `units.csv`: 40 of 1,000 units on the designs `a` and `b`. After the cycles come these `columns`. `cells` is
/// given the design, the row, and the script's two values for that row.
fn paired(columns: &str, cells: impl Fn(&str, usize, [f64; 2]) -> Cells) -> Workbench {
    let (bench, values) = (Workbench::new(), expected());
    let mut text = format!(
        "trace,trace_id,trace_instructions,start,instructions,stratum,weight,config,config_id,run,cycles,{columns},row_end\n"
    );
    for config in ["a", "b"] {
        for row in 0..40 {
            let (cycles, rest) =
                cells(config, row, ["a", "b"].map(|name| values[name][row].as_f64().unwrap()));
            text += &format!("t,id,10000,{},10,0,250,{config},{config},0,{cycles},{rest},end\n", 10 * row);
        }
    }
    bench.write("units.csv", text);
    bench
}

/// For real samples of the stored trace: how many of 40 seeds give an interval that holds the full run's value, and
/// the mean half-width over that value.
fn coverage(bench: &Workbench, designs: &str, estimate: &str) -> (usize, f64) {
    let truth = bench.json(&format!("ooo-replay t.strz {designs} | {estimate} --json"))[0]["estimate"]
        .as_f64()
        .unwrap();
    let ends = (1..=40).map(|seed| {
        let found = bench.json(&format!("ooo-replay t.strz {designs} --sample 100 --unit 1k --warm-up 500 --seed {seed} | {estimate} --json"));
        ["low", "high"].map(|end| found[0][end].as_f64().unwrap())
    });
    ends.fold((0, 0.0), |(held, width), [low, high]| {
        (held + usize::from(low <= truth && truth <= high), width + (high - low) / 2.0 / truth / 40.0)
    })
}
