//! Tells from a file's content which tool wrote it.

use std::io::{self, Read};

use flate2::read::MultiGzDecoder;
use serde_json::Value;

use super::outcome::{INSTRUCTIONS, Results};
use super::{champsim, columns, gem5, hyperfine, perf, simplescalar, sniper};
use crate::table::{TableError, column_names};
use crate::text;

/// A file must show its kind within this many bytes.
const HEAD_BYTES: u64 = 1 << 20;
/// A header must come within this many lines.
const HEAD_LINES: usize = 100;
/// Any file but a table is read whole.
const MAX_BYTES: u64 = 1 << 28;
const GZIP_MARK: [u8; 2] = [0x1f, 0x8b];

/// What the user says about the files.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// For any CSV: one of the [`ROLES`](super::ROLES), and the name of the column that has it.
    pub columns: Vec<(String, String)>,
    /// Statistics of gem5 or SimpleScalar to keep, by the names that those give them.
    pub counters: Vec<String>,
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

fn read_json(text: &str) -> Result<Results, TableError> {
    let value: Value = serde_json::from_str(text).map_err(|error| {
        let hint = if error.is_eof() { "; is the file cut off?" } else { "" };
        TableError::Whole(format!("not valid JSON: {error}{hint}"))
    })?;
    match &value {
        Value::Array(phases) => champsim::read_json(phases),
        _ => hyperfine::read_json(&value),
    }
}

/// Why a file with this `start` is of no use.
fn unknown(start: &[u8]) -> TableError {
    TableError::Whole(match start {
        [] => "the input is empty, not a units table; did the tool that makes it fail?".into(),
        [0x89, b'S', b'T', b'R', b'Z', ..] => "this is a trace, not a units table".into(),
        _ => "not a units table, and not what gem5, ChampSim, SimpleScalar, Sniper, perf stat or hyperfine print; \
              for any other CSV, name a column, as in --column ipc=NAME"
            .into(),
    })
}

/// Reads `input` as far as it takes to tell what it is, and all of it if it is another tool's.
pub fn open<'a>(input: impl Read + 'a, options: &Options) -> Result<Content<'a>, TableError> {
    let (head, input) = match peek(input)? {
        (head, input) if head.starts_with(&GZIP_MARK) => peek(MultiGzDecoder::new(input))?,
        plain => plain,
    };
    let (start, head) = (head[..head.len().min(8)].to_vec(), read_text(head.as_slice())?);
    let headers: Vec<Vec<String>> = head.lines().take(HEAD_LINES).flat_map(column_names).collect();
    let has_columns = |wanted: &[&str]| {
        headers.iter().any(|names| wanted.iter().all(|&name| names.iter().any(|found| found == name)))
    };
    let is_json = |keys: &[&str]| {
        head.trim_start().starts_with(['[', '{'])
            && keys.iter().all(|key| head.contains(&format!("\"{key}\"")))
    };
    let mut results = match () {
        () if has_columns(&["trace_id", "function", "object"]) => return Ok(Content::Functions(input)),
        () if has_columns(&["trace_instructions"])
            || (options.columns.is_empty() && has_columns(&["trace_id"])) =>
        {
            return Ok(Content::Units(input));
        }
        () if is_json(&["roi"]) || is_json(&["results"]) => read_json(&read_text(input)?),
        () if gem5::recognises(&head) => gem5::read(&read_text(input)?, &options.counters),
        () if champsim::recognises(&head) => champsim::read(&read_text(input)?),
        () if simplescalar::recognises(&head) => simplescalar::read(&read_text(input)?, &options.counters),
        () if sniper::recognises(&head) => sniper::read(&read_text(input)?),
        () if perf::recognises(&head) => perf::read(&read_text(input)?),
        () if options.columns.is_empty() && has_columns(&hyperfine::COLUMNS) => hyperfine::read_csv(input),
        () => match columns::key(&options.columns, |name| has_columns(&[name])) {
            Some(key) => columns::read(input, &key, &options.columns),
            None => Err(unknown(&start)),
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
