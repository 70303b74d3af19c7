//! Statistics across runs and programs, other tools' results, sweeps and the report.

mod extremes;
mod foreign;
mod intake;
mod report;
mod runs;
mod suites;
mod sweeps;

use serde_json::Value;

use crate::workbench::scipy;

fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().unwrap().iter().map(|number| number.as_f64().unwrap()).collect()
}

/// Checks that `found` has every number of `expected`, to a relative `tolerance`.
#[track_caller]
fn assert_within(found: &Value, expected: &Value, tolerance: f64) {
    for (key, wanted) in expected.as_object().unwrap() {
        let (number, wanted) = (found[key].as_f64().unwrap_or(f64::NAN), wanted.as_f64().unwrap());
        assert!((number - wanted).abs() <= tolerance * wanted.abs(), "{key} is not {wanted} in {found}");
    }
}

#[track_caller]
fn assert_agrees(found: &Value, expected: &Value) {
    assert_within(found, expected, 1e-9);
}
