//! `docs/columns.md` is what the code declares, and lists all that the tools print.

use std::collections::BTreeSet;
use std::{env, fs};

use serde_json::Value;
use simstrata_machine::Counters;
use simstrata_machine::config::Config;

use crate::workbench::{Workbench, data};

const PAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/columns.md");

const INPUTS: &str = "
eio-replay slice whole.strz --limit 100k -o t.strz
ooo-replay t.strz --set l2.size=64KiB,1MiB --unit 10k > units.csv
ooo-replay t.strz --sample 3 --unit 10k --print-plan > plan.csv
ooo-replay t.strz -c 8-way -c 16-way --by-function > functions.csv
ooo-replay threads.strz --cores 2 -c e10000 -c e10000-ooo --runs 2 > runs.csv
bbv-extract t.strz --interval 10k --map map.csv > t.bb";

/// Commands that together print every name of a section. Those of `estimate` are made from their headings.
const OUTPUTS: [(&str, &[&str]); 9] = [
    (
        "Units tables",
        &[
            "cat units.csv",
            "ooo-replay t.strz threads.strz --cores 2",
            "ooo-replay t.strz --sample 3 --unit 10k",
        ],
    ),
    ("Counters", &["ooo-replay --list-counters | grep -o '^[a-z0-9_]*' | paste -sd,"]),
    (
        "Plans",
        &[
            "cat plan.csv",
            "cluster t.bb -k 2",
            "eio-replay slice t.strz --plan plan.csv -o cut; cat cut/0.csv",
        ],
    ),
    ("`ooo-replay --by-function`", &["cat functions.csv"]),
    ("`bbv-extract --map`", &["cat map.csv"]),
    ("`rdd-extract --miss-curve`", &["rdd-extract t.strz --miss-curve"]),
    ("`eio-replay export --plan`", &["eio-replay export t.strz --to text --plan plan.csv -o window.txt"]),
    ("`eio-replay info --json`", &["eio-replay info --json threads.strz"]),
    ("`cluster --json`", &["cluster t.bb -k 2 --cycles units.csv --json"]),
];

fn estimate_commands(command: &str) -> Vec<String> {
    let arguments: &[&str] = match command.split(' ').nth(1).unwrap() {
        "rate" => &["l2_misses units.csv"],
        "variability" | "compare" => &["runs.csv"],
        "anova" => &["--by config runs.csv"],
        "similar" => &["units.csv units.csv"],
        "functions" => &["functions.csv", "--config 8-way functions.csv"],
        "speedup" | "cpi" | "list" => &["units.csv", "runs.csv"],
        _ => &["units.csv"],
    };
    arguments
        .iter()
        .flat_map(|files| ["--json", "--csv"].map(|form| format!("{command} {files} {form}")))
        .collect()
}

fn add_keys(value: &Value, keys: &mut BTreeSet<String>) {
    match value {
        Value::Object(object) => {
            keys.extend(object.keys().cloned());
            object.values().for_each(|value| add_keys(value, keys));
        }
        Value::Array(items) => items.iter().for_each(|item| add_keys(item, keys)),
        _ => {}
    }
}

/// The keys at any depth of JSON, or else the header of CSV.
fn printed_names(output: &str) -> BTreeSet<String> {
    let mut names = BTreeSet::new();
    match serde_json::from_str(output) {
        Ok(value) => add_keys(&value, &mut names),
        Err(_) => names.extend(output.lines().next().unwrap().split(',').map(String::from)),
    }
    names
}

/// All that a name of the page stands for.
fn expanded(name: &str) -> Vec<String> {
    let Some((prefix, word)) = name.split_once('<') else { return vec![name.to_owned()] };
    let (counters, parameters) =
        (Counters::COLUMNS.iter().map(|column| column.0), Config::built_in("8-way").unwrap().list());
    let members: Vec<&str> = match word {
        "counter>" => counters.collect(),
        "part>" => counters.filter_map(|counter| counter.strip_prefix("stack_")).chain(["idle"]).collect(),
        "cost>" => counters.chain(["instructions", "cycles"]).collect(),
        "parameter>" => parameters.iter().map(|parameter| parameter.key.as_str()).collect(),
        "n>" => vec!["1", "2"],
        _ => panic!("the page does not say what <{word} stands for"),
    };
    members.iter().map(|member| format!("{prefix}{member}")).collect()
}

#[test]
fn the_page_is_what_the_code_declares() {
    let page = simstrata::column_reference();
    if env::var_os("SIMSTRATA_BLESS").is_some() {
        fs::write(PAGE, &page).unwrap();
    }
    assert!(
        fs::read_to_string(PAGE).unwrap() == page,
        "{PAGE} is stale; run this test with SIMSTRATA_BLESS=1"
    );
}

#[test]
fn the_tools_print_the_documented_names_and_no_others() {
    let (bench, page) = (Workbench::new(), simstrata::column_reference());
    fs::copy(data("v1.strz"), bench.path("whole.strz")).unwrap();
    fs::copy(data("v1-events.strz"), bench.path("threads.strz")).unwrap();
    bench.out(INPUTS);
    for section in page.split("\n## ").skip(1) {
        let heading = section.lines().next().unwrap();
        let commands = match OUTPUTS.iter().find(|output| output.0 == heading) {
            Some((_, commands)) => commands.iter().map(|&command| command.to_owned()).collect(),
            None => estimate_commands(heading.trim_matches('`')),
        };
        let printed: BTreeSet<String> =
            commands.iter().flat_map(|command| printed_names(&bench.out(command))).collect();
        let mut undocumented = printed.clone();
        for name in section.lines().filter_map(|row| row.strip_prefix("| `")?.split('`').next()) {
            let names = expanded(name);
            assert!(names.iter().any(|name| printed.contains(name)), "{heading} does not print `{name}`");
            undocumented.retain(|name| !names.contains(name));
        }
        assert!(
            undocumented.is_empty(),
            "{heading} prints {undocumented:?}, which the code does not declare"
        );
    }
}

#[test]
fn each_subcommand_of_estimate_has_a_section() {
    let (help, page) = (Workbench::new().out("estimate --help"), simstrata::column_reference());
    let commands = help.split("Commands:\n").nth(1).unwrap().split("\n\n").next().unwrap();
    let names: Vec<&str> =
        commands.lines().filter_map(|line| line.strip_prefix("  ")?.split(' ').next()).collect();
    assert!(names.contains(&"speedup"), "{help}");
    for name in names.into_iter().filter(|name| !["", "help"].contains(name)) {
        assert!(page.contains(&format!("\n## `estimate {name}")), "`estimate {name}` has no section");
    }
}
