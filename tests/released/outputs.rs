//! What scripts read from the first release must stay as it was. `tests/data/released` has its commands and
//! their outputs. A later release may add columns and keys after the old ones.

use std::fs;

use serde_json::Value;

use crate::workbench::{Workbench, data};

/// The C library's logarithms and powers may differ in their last digits from host to host.
const TOLERANCE: f64 = 1e-9;

/// Says where `new` has lost or changed something of `old`.
fn difference(old: &Value, new: &Value, place: &str) -> Option<String> {
    match (old, new) {
        (Value::Object(old), Value::Object(new)) => {
            if !new.keys().take(old.len()).eq(old.keys()) {
                return Some(format!("{place} has the keys {:?}", new.keys().collect::<Vec<_>>()));
            }
            old.iter().find_map(|(key, value)| difference(value, &new[key], &format!("{place}.{key}")))
        }
        (Value::Array(old), Value::Array(new)) if old.len() == new.len() => (old.iter().zip(new).zip(0..))
            .find_map(|((old, new), index)| difference(old, new, &format!("{place}[{index}]"))),
        (Value::Number(one), Value::Number(other)) if one.is_f64() && other.is_f64() => {
            let (one, other) = (one.as_f64()?, other.as_f64()?);
            ((one - other).abs() > TOLERANCE * one.abs())
                .then(|| format!("{place} was {one}, and is {other}"))
        }
        _ => (old != new).then(|| format!("{place} was {old}, and is {new}")),
    }
}

/// A table becomes a list of rows whose cells are text, so that they must keep every digit.
fn parse(name: &str, text: &str) -> Value {
    if name.ends_with(".json") {
        return serde_json::from_str(text).unwrap();
    }
    let mut table = csv::Reader::from_reader(text.as_bytes());
    let header = table.headers().unwrap().clone();
    let row = |cells: csv::StringRecord| header.iter().zip(&cells).collect::<Value>();
    table.records().map(|cells| row(cells.unwrap())).collect()
}

/// Runs the commands of `commands.txt` that start with one of `tools`.
fn assert_unchanged(tools: &[&str]) {
    let bench = Workbench::with_trace();
    for (stored, name) in [("v1-events", "threads"), ("v1-synthetic", "synthetic"), ("released/long", "long")]
    {
        fs::copy(data(&format!("{stored}.strz")), bench.path(&format!("{name}.strz"))).unwrap();
    }
    let read = |name: &str| fs::read_to_string(data("released").join(name)).unwrap();
    bench.out(&read("inputs.sh"));
    let commands = read("commands.txt");
    let commands: Vec<_> = (commands.lines().filter_map(|line| line.split_once(' ')))
        .filter(|(_, command)| tools.iter().any(|tool| command.trim_start().starts_with(tool)))
        .collect();
    assert!(!commands.is_empty());
    let changed = |&(name, command): &(&str, &str)| {
        difference(&parse(name, &read(name)), &parse(name, &bench.out(command)), name)
    };
    assert_eq!(commands.iter().filter_map(changed).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn replays_and_plans_give_the_first_releases_rows() {
    assert_unchanged(&["ooo-replay", "cluster", "eio-replay"]);
}

#[test]
fn each_estimate_command_gives_the_first_releases_json() {
    assert_unchanged(&["estimate"]);
}

#[test]
fn only_an_addition_at_the_end_is_no_difference() {
    let changed = |table: &str| difference(&parse("t.csv", "a,b\n1,2\n"), &parse("t.csv", table), "t.csv");
    assert_eq!(changed("a,b,c\n1,2,3\n"), None);
    assert_eq!(changed("a,b\n1,2.0\n").unwrap(), r#"t.csv[0].b was "2", and is "2.0""#);
    for table in ["a\n1\n", "b,a\n2,1\n", "c,a,b\n3,1,2\n", "a,b\n", "a,b\n1,2\n1,2\n"] {
        assert!(changed(table).is_some(), "{table}");
    }
}
