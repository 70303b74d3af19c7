//! Tells from a file's content which tool wrote it.

use std::borrow::Cow;
use std::io::{self, Read};

use serde_json::Value;

use super::outcome::{INSTRUCTIONS, Results};
use super::{championship, champsim, columns, gem5, google_benchmark, hyperfine};
use super::{log, perf, scarab, simplescalar, sniper, zsim};
use crate::table::{TableError, column_names};
use crate::text;

/// A file must show its kind within this many bytes.
const HEAD_BYTES: u64 = 1 << 20;
/// A header must come within this many lines.
const HEAD_LINES: usize = 100;
/// Any file but a table is read whole.
const MAX_BYTES: u64 = 1 << 28;

/// What the user says about the files.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// For any CSV: one of the [`ROLES`](super::ROLES), and the name of the column that has it.
    pub columns: Vec<(String, String)>,
    /// Statistics of gem5, SimpleScalar, zsim or Scarab to keep, by the names that those give them.
    pub counters: Vec<String>,
    /// Whether rows or timings of one name are repeated runs, whatever else differs between them.
    pub are_runs: bool,
}

/// What a file has turned out to be. Those with a reader have not been read yet.
pub enum Content<'a> {
    /// A units table.
    Units(Box<dyn Read + 'a>),
    /// A table of results by function.
    Functions(Box<dyn Read + 'a>),
    /// Another tool's results.
    Results(Results),
}

/// The start of `input`, and a reader of all of it.
fn peek<'a>(mut input: impl Read + 'a) -> io::Result<(Vec<u8>, Box<dyn Read + 'a>)> {
    let mut head = Vec::new();
    input.by_ref().take(HEAD_BYTES).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(io::Cursor::new(head).chain(input))))
}

/// Only names can be more than ASCII, so a code page does no harm to the numbers.
fn read_text(input: impl Read) -> Result<String, TableError> {
    let mut bytes = Vec::new();
    text::decode(input)?.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_BYTES {
        return Err(TableError::Whole("the file is over the limit of 256 MiB".into()));
    }
    let text = String::from_utf8(bytes)
        .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned());
    Ok(if text.trim_end().contains('\n') { text } else { text.replace('\r', "\n") })
}

fn read_log(input: impl Read) -> Result<String, TableError> {
    read_text(input).map(log::plain)
}

/// Google Benchmark writes `NaN` and `Infinity`, which JSON lacks, each at the end of a line.
fn without_non_numbers(text: &str) -> String {
    let mend = |line: &str| {
        let (key, value) = line.rsplit_once("\": ")?;
        let is_bad = ["NaN", "Infinity"].contains(&value.trim().trim_matches(['-', ',']));
        is_bad.then(|| format!("{key}\": null{}\n", if value.contains(',') { "," } else { "" }))
    };
    text.split_inclusive('\n').map(|line| mend(line).map_or(Cow::Borrowed(line), Cow::Owned)).collect()
}

fn read_json(text: &str, options: &Options) -> Result<Results, TableError> {
    let value: Value = serde_json::from_str(&without_non_numbers(text)).map_err(|error| {
        let hint = if error.is_eof() { "; is the file cut off?" } else { "" };
        TableError::Whole(format!("not valid JSON: {error}{hint}"))
    })?;
    match (&value, &value["benchmarks"]) {
        (Value::Array(phases), _) => champsim::json::read(phases),
        (_, Value::Array(benchmarks)) => google_benchmark::read_json(benchmarks),
        _ => hyperfine::read_json(&value, options.are_runs),
    }
}

/// Why a file with this `start` is of no use.
fn unknown(start: &[u8]) -> TableError {
    TableError::Whole(match start {
        [] => "the input is empty, not a units table; did the tool that makes it fail?".into(),
        [0x89, b'S', b'T', b'R', b'Z', ..] => "this is a trace, not a units table".into(),
        _ => {
            "not a units table, and not what gem5, ChampSim, SimpleScalar, Sniper, zsim, Scarab, the branch \
              championship, perf stat, hyperfine or Google Benchmark print; \
              for any other CSV, name a column, as in --column ipc=NAME"
                .into()
        }
    })
}

/// Reads `input` as far as it takes to tell what it is, and all of it if it is another tool's.
pub fn open<'a>(input: impl Read + 'a, options: &Options) -> Result<Content<'a>, TableError> {
    let (head, input) = peek(text::unpack(input)?)?;
    let (start, head) = (head[..head.len().min(8)].to_vec(), read_log(head.as_slice())?);
    // Sorting one of our tables whole can move its header far down.
    let sorted_header = head.lines().find(|line| line.contains("trace_instructions"));
    let headers: Vec<Vec<String>> =
        head.lines().take(HEAD_LINES).chain(sorted_header).flat_map(column_names).collect();
    let has_columns = |wanted: &[&str]| {
        headers.iter().any(|names| wanted.iter().all(|&name| names.iter().any(|found| found == name)))
    };
    let is_json = |keys: &[&str]| {
        head.trim_start().starts_with(['[', '{'])
            && keys.iter().all(|key| head.contains(&format!("\"{key}\"")))
    };
    let Options { columns: given, counters, are_runs } = options;
    let csv_key = columns::key(given, |name| has_columns(&[name]));
    let mut results = match () {
        () if has_columns(&["trace_id", "function", "object"]) => return Ok(Content::Functions(input)),
        () if has_columns(&["trace_instructions"]) || (given.is_empty() && has_columns(&["trace_id"])) => {
            return Ok(Content::Units(input));
        }
        () if is_json(&["roi"]) || is_json(&["results"]) || is_json(&["benchmarks"]) => {
            read_json(&read_text(input)?, options)
        }
        () if gem5::recognises(&head) => gem5::read(&read_log(input)?, counters),
        () if champsim::text::recognises(&head) => champsim::text::read(&read_log(input)?),
        () if simplescalar::recognises(&head) => simplescalar::read(&read_log(input)?, counters),
        () if sniper::recognises(&head) => sniper::read(&read_log(input)?),
        () if zsim::recognises(&head) => zsim::read(&read_log(input)?, counters),
        () if scarab::recognises(&head) => scarab::read(&read_log(input)?, counters),
        () if championship::recognises(&head) => championship::read(&read_log(input)?),
        () if championship::recognises_2016(&head) => championship::read_2016(&read_log(input)?),
        () if perf::recognises(&head) => perf::read(&read_log(input)?),
        () if google_benchmark::recognises(&head) => google_benchmark::read(&read_log(input)?),
        () if has_columns(&championship::COLUMNS) => championship::read_table(input, given, *are_runs),
        () if given.is_empty() && has_columns(&google_benchmark::COLUMNS) => {
            google_benchmark::read_csv(&read_text(input)?)
        }
        () => match (hyperfine::key(has_columns).filter(|_| given.is_empty()), csv_key) {
            (Some(key), _) => hyperfine::read_csv(input, &key, *are_runs),
            (None, Some(key)) => columns::read(input, &key, given, *are_runs),
            (None, None) if perf::resembles(&head) => perf::read(&read_log(input)?),
            (None, None) => Err(unknown(&start)),
        },
    }?;
    results.outcomes.retain(|outcome| outcome.core.is_none() || outcome.get(INSTRUCTIONS) != Some(0.0));
    if results.outcomes.is_empty() {
        return Err(TableError::Whole(format!(
            "this {} file holds no result; did the run end early?",
            results.tool
        )));
    }
    Ok(Content::Results(results))
}
