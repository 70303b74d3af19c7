//! The manual's page of all columns and keys, from their declarations.

use simstrata_format::table::Provenance;
use simstrata_format::table::columns::{self, Column};
use simstrata_machine::Counters;
use simstrata_report::documented_keys;

use crate::cluster::describe;
use crate::eio_replay::info;

const INTRODUCTION: &str = "\
# Columns and keys

This page lists every column of the tables that the tools write, and every key of their JSON. It is generated from the
code, where each is declared with its meaning. `SIMSTRATA_BLESS=1 cargo test --test tools columns::` writes it anew.

`estimate` has the same keys in `--json` and in `--csv`, with one object or row for each result. A value that does not
apply, or that is not finite, is `null` in JSON and an empty cell in CSV. Shares and errors are fractions, so 0.02 is
2%. Later releases may add columns and keys, so pick them by name and not by place.

A word in angle brackets stands for several names:

| Word | Stands for |
|---|---|
| `<counter>` | each of [the counters](#counters) |
| `<part>` | each part of the CPI stack: a counter's name after `stack_`, and `idle` |
| `<cost>` | `instructions`, `cycles` and each counter |
| `<parameter>` | the key of a parameter, such as `l2.size` |
| `<n>` | a number from 1 |
";

const COUNTERS: Column = ("<counter>", "What that counter counted.");
const PARAMETERS: Column = (
    "<parameter>",
    "The value of the parameter. There is a column for each one that some machine's name changes.",
);

/// A table of `keys` after a paragraph, unless that is empty.
fn table(paragraph: &str, keys: &[&[Column]]) -> String {
    let sentence = |meaning: &str| {
        let (first, rest) = meaning.split_at(meaning.ceil_char_boundary(1));
        format!("{}{}.", first.to_uppercase(), rest.trim_end_matches('.'))
    };
    let rows =
        keys.concat().into_iter().map(|(name, meaning)| format!("| `{name}` | {} |\n", sentence(meaning)));
    let paragraph = if paragraph.is_empty() { String::new() } else { format!("\n{paragraph}\n") };
    format!("{paragraph}\n| Name | Meaning |\n|---|---|\n{}", rows.collect::<String>())
}

/// The heading and the tables of each output but those of `estimate`.
fn sections() -> Vec<(&'static str, Vec<String>)> {
    let units = [&columns::PLAN[..], &columns::RUN, &[COUNTERS, columns::CLOCK, PARAMETERS]];
    let cores =
        [&[columns::IDLE][..], &columns::CORE_COUNTERS, &[columns::TRACE_END], &columns::CORE_SETTINGS];
    let made = [Provenance::COLUMNS, &[columns::COVARIATES], &[columns::ROW_END]];
    vec![
        (
            "Units tables",
            vec![
                table("`ooo-replay` writes a row for each window of each machine.", &units),
                table(
                    "With `--cores`, a row is one run from one starting point, and has these columns too.",
                    &cores,
                ),
                table(
                    "Every row ends with columns that say how it was made. One that does not apply is empty.",
                    &made,
                ),
            ],
        ),
        (
            "Counters",
            vec![table(
                "With `--cores`, these are of all cores together, and the stack is the mean core's.",
                &[Counters::COLUMNS],
            )],
        ),
        (
            "Plans",
            vec![
                table(
                    "`ooo-replay --print-plan` and `cluster` write a row for each window that is to run.",
                    &[&columns::PLAN, &[columns::DRAWN, columns::ROW_END]],
                ),
                table(
                    "The plan of a slice, from `eio-replay slice --plan`, has these columns too.",
                    &[&columns::SLICE_SOURCE],
                ),
            ],
        ),
        (
            "`ooo-replay --by-function`",
            vec![table("", &[&columns::FUNCTIONS, &[COUNTERS], made[0], made[2]])],
        ),
        ("`bbv-extract --map`", vec![table("", &[&columns::BLOCK_MAP])]),
        ("`rdd-extract --miss-curve`", vec![table("", &[&columns::MISS_CURVE])]),
        ("`eio-replay export --plan`", vec![table("", &[&columns::EXPORTED_WINDOWS])]),
        (
            "`eio-replay info --json`",
            vec![
                table("", &[info::TRACE]),
                table("Each object of `per_thread` has these keys.", &[info::THREAD]),
                table("The object `events` has these keys.", &[info::EVENTS]),
            ],
        ),
        (
            "`cluster --json`",
            vec![
                table("", &[describe::QUALITY, describe::CLUSTERING]),
                table("Each object of `cpi` has these keys.", &[describe::TARGET]),
                table("Each object of `phases` has these keys.", &[describe::PHASE]),
                table("Each object of a phase's `functions` has these keys.", &[describe::FUNCTION]),
            ],
        ),
    ]
}

/// The text of `docs/columns.md`. Only its test calls this.
pub fn column_reference() -> String {
    let mut page = INTRODUCTION.to_owned();
    for (heading, tables) in sections() {
        page += &format!("\n## {heading}\n{}", tables.concat());
    }
    for (command, keys) in documented_keys() {
        page += &format!("\n## `estimate {command}`\n{}", table("", &[&keys]));
    }
    page
}
