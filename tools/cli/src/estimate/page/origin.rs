//! What the results are of, and the commands that repeat them.

use std::env;

use serde_json::json;
use simstrata_format::table::Series;

use super::{Body, Part, Section};
use crate::estimate::case::{Case, by_trace, grouped_by};
use crate::estimate::result::cell;
use crate::input::Input;
use crate::method::{Method, choice_of, runs_together};
use crate::report::{Report, grouped};
use crate::tool::shell_word;

/// A page is the same whether its table came from a file or a pipe, so it calls that by this name.
const TABLE: &str = "units.csv";

fn replay_command(group: &[&Series]) -> String {
    let (name, mut words) = (&group[0].trace.name, vec!["ooo-replay".to_owned()]);
    let is_multicore = Method::is_multicore(group[0]);
    let (name, thread) =
        name.rsplit_once("/thread").map_or((&**name, None), |(name, thread)| (name, Some(thread)));
    let members = name.split(|letter| is_multicore && letter == '+');
    words.extend(members.map(|name| format!("./{name}.strz")));
    words.extend(thread.map(|thread| format!("--thread={thread}")));
    for own in grouped_by(group, |series| series.config.as_str()) {
        words.push(format!("--config={}", choice_of(&own[0].config)));
    }
    words.extend(
        Method::candidates(group[0])[0].flags(TABLE).iter().map(|(flag, value)| format!("{flag}={value}")),
    );
    words.iter().map(|word| shell_word(word)).collect::<Vec<_>>().join(" ")
}

/// This command, without its output and with `tables` as one.
fn own_command(tables: &[Input]) -> String {
    let mut words = vec!["estimate".to_owned(), "report".to_owned()];
    words.extend((!tables.is_empty()).then(|| TABLE.to_owned()));
    let mut given = env::args_os().skip(2).map(|word| word.to_string_lossy().into_owned());
    while let Some(word) = given.next() {
        let is_table = tables.iter().any(|table| table.path().map_or(word == "-", |path| *path == *word));
        match word.as_str() {
            "-o" | "--output" => drop(given.next()),
            _ if is_table || word.starts_with("-o") || word.starts_with("--output=") => {}
            _ => words.push(word),
        }
    }
    words.iter().map(|word| shell_word(word)).collect::<Vec<_>>().join(" ")
}

pub(super) fn commands(series: &[Series], tables: &[Input]) -> Vec<String> {
    let mut lines = Vec::new();
    if !series.is_empty() {
        lines.push(format!(
            "# With the rows saved as {TABLE}. Add any --seed, --warming or --transactions of the first run."
        ));
        lines.extend(runs_together(series).iter().map(|group| replay_command(group)));
        lines.extend([
            "# This runs all of those, and compares.".to_owned(),
            format!("simstrata reproduce {TABLE}"),
        ]);
    }
    lines.push(own_command(tables) + " -o report.html");
    lines
}

pub(super) fn section(cases: &[Case], commands: Vec<String>) -> Section {
    let mut traces = Report::new(["trace", "identity or file", "instructions"], 2);
    for case in by_trace(cases).into_iter().map(|cases| cases[0]) {
        let label = &case.rows.trace;
        let (source, length) = match &case.foreign {
            Some(foreign) => (format!("{}: {}", foreign.tool, foreign.file), None),
            None => (label.id.clone(), Some(label.instructions)),
        };
        traces.records.push(json!({ "trace": label.name, "source": source, "instructions": length }));
        traces.table.push(vec![label.name.clone(), source, cell(length, grouped)]);
    }
    let mut configs = Report::new(["config", "identity", "MHz"], 2);
    for case in grouped_by(cases, |case| case.config()).into_iter().map(|cases| cases[0]) {
        let (id, clock) = (case.foreign.is_none().then_some(&case.rows.config_id), case.clock_mhz());
        configs.records.push(json!({ "config": case.config(), "config_id": id, "clock_mhz": clock }));
        configs.table.push(vec![
            case.config().to_owned(),
            cell(id, String::clone),
            cell(clock, |clock| clock.to_string()),
        ]);
    }
    let mut parts = vec![Part::table("traces", traces), Part::table("configurations", configs)];
    parts.retain(|_| !cases.is_empty());
    parts.push(Part { name: "commands".into(), body: Body::Commands(commands) });
    Section { title: "How to repeat this", parts }
}
