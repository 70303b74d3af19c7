//! What users have stored with earlier releases must keep opening, and keep its meaning.

use crate::workbench::{Workbench, data};

#[test]
fn a_trace_of_format_1_opens_whole() {
    let bench = Workbench::with_trace();
    assert_eq!(
        bench.out("eio-replay verify t.strz"),
        "t.strz: ok, 1,047,006 instructions, id ed15dd0f47f24bbd5c3eb813d33428e6\n"
    );
}

/// If this fails because the model changed on purpose, raise `MODEL_REVISION` and store a new table
/// beside the old one.
#[test]
fn timing_changes_only_with_the_models_revision() {
    let bench = Workbench::with_trace();
    let stored = bench.rows(&format!(
        "cat '{}'",
        data(&format!("units-revision-{}.csv", simstrata_machine::MODEL_REVISION)).display()
    ));
    for old in stored {
        let new = bench.rows(&format!("ooo-replay t.strz -c {}", old["config"])).remove(0);
        old.iter()
            .for_each(|(column, value)| assert_eq!(&new[column], value, "{column} of {}", old["config"]));
    }
}

#[test]
fn the_first_units_table_and_configuration_still_open() {
    let bench = Workbench::with_trace();
    let units = data("units-revision-1.csv");
    assert_eq!(
        bench.json(&format!("estimate speedup --json '{}'", units.display())).as_array().unwrap().len(),
        7
    );
    let dump = |machine: &str| bench.out(&format!("ooo-replay -c '{machine}' --dump-config | tail -n +2"));
    assert_eq!(dump(data("v1.toml").to_str().unwrap()), dump("16-way"));
}
