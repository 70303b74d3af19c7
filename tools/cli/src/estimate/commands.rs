//! The commands that repeat a page.

use std::env;

use rustc_hash::FxHashSet;
use simstrata_analysis::intake::Source;
use simstrata_format::table::Series;
use simstrata_replay::designs::choice_of;
use simstrata_replay::reproduce::{Method, runs_together};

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
    let mut named = FxHashSet::default();
    for series in group.iter().filter(|series| named.insert(&series.config)) {
        words.push(format!("--config={}", choice_of(&series.config)));
    }
    words.extend(
        Method::candidates(group[0])[0].flags(TABLE).iter().map(|(flag, value)| format!("{flag}={value}")),
    );
    words.iter().map(|word| shell_word(word)).collect::<Vec<_>>().join(" ")
}

/// This command, without its output and with `tables` as one.
fn own_command(tables: &[Source]) -> String {
    let mut words = vec!["estimate".to_owned(), "report".to_owned()];
    words.extend((!tables.is_empty()).then(|| TABLE.to_owned()));
    let mut given = env::args_os().skip(2).map(|word| word.to_string_lossy().into_owned());
    while let Some(word) = given.next() {
        let is_table = tables.iter().any(|table| *table.path() == *word);
        match word.as_str() {
            "-o" | "--output" => drop(given.next()),
            _ if is_table || word.starts_with("-o") || word.starts_with("--output=") => {}
            _ => words.push(word),
        }
    }
    words.iter().map(|word| shell_word(word)).collect::<Vec<_>>().join(" ")
}

pub(super) fn commands(series: &[Series], tables: &[Source]) -> Vec<String> {
    let mut lines = Vec::new();
    if !series.is_empty() {
        let is_older = series.iter().any(|series| series.provenance.sampling.is_none());
        let more =
            if is_older { " Add any --seed, --warming or --transactions of the first run." } else { "" };
        lines.push(format!("# With the rows saved as {TABLE}.{more}"));
        lines.extend(runs_together(series).iter().map(|group| replay_command(group)));
        lines.extend([
            "# This runs all of those, and compares.".to_owned(),
            format!("simstrata reproduce {TABLE}"),
        ]);
    }
    lines.push(own_command(tables) + " -o report.html");
    lines
}
