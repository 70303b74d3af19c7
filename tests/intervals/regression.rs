//! A sample's weights are fitted to the covariates of its windows.

use super::{agrees, coverage, expected, paired};
use crate::workbench::{Workbench, assert_near};

/// Only the rows of `known` have the script's covariates.
fn with_covariates(known: &str) -> Workbench {
    let all = expected()["covariates"].clone();
    paired("sampling,covariates", |config, row, [a, b]| {
        let cell = if config == known { format!("{} {}", all[row][0], all[row][1]) } else { String::new() };
        (if config == "a" { a } else { b }, format!("random,{cell}"))
    })
}

#[test]
fn the_estimate_and_its_interval_follow_cochran() {
    for bench in ["a", "b"].map(with_covariates) {
        agrees(&bench, "cpi", 0, "estimate", "regressed_cpi");
        agrees(&bench, "cpi", 0, "high", "regressed_cpi_high");
        agrees(&bench, "cpi --textbook", 0, "high", "cpi_high");
        let value = |job: &str, row: usize| {
            bench.json(&format!("estimate {job} units.csv --json"))[row]["estimate"].as_f64().unwrap()
        };
        assert_near(value("speedup", 0), value("cpi", 0) / value("cpi", 1), 1e-12);
    }
}

#[test]
fn covariates_follow_their_rows_and_a_damaged_cell_is_named() {
    let bench = with_covariates("a");
    let reversed = bench.json("(head -1 units.csv; grep ,a,a, units.csv | tac) | estimate cpi --json");
    assert_near(
        reversed[0]["estimate"].as_f64().unwrap(),
        expected()["regressed_cpi"].as_f64().unwrap(),
        1e-9,
    );
    for damage in ["s/ [^,]*,end/,end/", "s/ / x/", "s/ [^,]*,end/ nan,end/"] {
        bench.says(&format!("sed '5{damage}' units.csv | estimate cpi"), 2, &["line 5", "covariates"]);
    }
}

#[test]
fn the_parts_of_a_regressed_stack_add_up_to_the_cpi() {
    let found =
        Workbench::with_trace().json("ooo-replay t.strz --sample 100 --unit 1k | estimate cpi --json");
    let parts = found[0].as_object().unwrap().iter().filter(|(key, _)| key.starts_with("stack_"));
    assert_near(
        parts.filter_map(|(_, part)| part.as_f64()).sum(),
        found[0]["estimate"].as_f64().unwrap(),
        1e-9,
    );
}

#[test]
fn real_samples_hold_the_cpi() {
    let (held, half_width) = coverage(&Workbench::with_trace(), "-c 8-way", "estimate cpi");
    assert!(held >= 35, "{held} of 40 hold, at a half-width of {half_width}");
}
