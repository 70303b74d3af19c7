//! The `#` lines of our own vector files. SimPoint passes over them.

use std::collections::BTreeMap;
use std::io::{self, Write};

use rustc_hash::FxHashMap;
use serde_json::Value;

use super::source::VectorError;
use crate::table::TraceLabel;

const VERSION_KEY: &str = "simstrata_vectors";
const VERSION: &str = "1";
pub(super) const END_KEY: &str = "end_of_intervals";

/// What vectors are of.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Heading {
    /// The trace.
    pub trace: TraceLabel,
    /// The instructions in each interval but the last.
    pub interval: u64,
    /// The name of the feature.
    pub feature: String,
    /// Whether each value is a measure of its own, such as a mean, and not a count in a distribution.
    pub has_measures: bool,
}

impl Heading {
    /// The heading of vectors of counts.
    pub fn new(trace: TraceLabel, interval: u64, feature: &str) -> Self {
        Self { trace, interval, feature: feature.to_owned(), has_measures: false }
    }

    /// The number of intervals.
    pub fn intervals(&self) -> u64 {
        self.trace.instructions.div_ceil(self.interval)
    }

    pub(super) fn write(&self, out: &mut impl Write, names: &Names) -> io::Result<()> {
        writeln!(out, "# {VERSION_KEY}: {VERSION}")?;
        writeln!(out, "# trace: {}", Value::from(self.trace.name.as_str()))?;
        writeln!(out, "# trace_id: {}", self.trace.id)?;
        writeln!(out, "# trace_instructions: {}", self.trace.instructions)?;
        writeln!(out, "# interval: {}", self.interval)?;
        writeln!(out, "# feature: {}", self.feature)?;
        writeln!(out, "# values: {}", if self.has_measures { "measures" } else { "counts" })?;
        names
            .0
            .iter()
            .try_for_each(|(first, name)| writeln!(out, "# function: {first} {}", Value::from(name.as_str())))
    }
}

/// The function of each dimension of block vectors.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Names(BTreeMap<u32, String>);

impl Names {
    /// Gives `name` to the dimensions from `first` up to the next that has a name.
    pub fn insert(&mut self, first: u32, name: String) {
        self.0.insert(first, name);
    }

    /// The name of a dimension.
    pub fn of(&self, dimension: u32) -> Option<&str> {
        self.0.range(..=dimension).next_back().map(|(_, name)| name.as_str())
    }
}

fn unquote(text: &str) -> String {
    serde_json::from_str(text).unwrap_or_else(|_| text.to_owned())
}

/// Gathers what the lines between the vectors say.
#[derive(Default)]
pub(super) struct Remarks {
    fields: FxHashMap<&'static str, String>,
    names: Names,
}

impl Remarks {
    const KEYS: [&str; 8] =
        [VERSION_KEY, "trace", "trace_id", "trace_instructions", "interval", "feature", "values", END_KEY];

    /// Takes note of a `#` line, or of a line `F:dimension:address:function` of exp-bbv's `--pc-out-file`.
    pub(super) fn note(&mut self, line: &str) -> Result<(), String> {
        if let ["F", dimension, _, name] = line.splitn(4, ':').collect::<Vec<_>>()[..]
            && let Ok(dimension) = dimension.parse()
        {
            self.names.insert(dimension, if name.is_empty() { "?" } else { name }.to_owned());
        }
        let Some((key, value)) = line.strip_prefix('#').and_then(|line| line.split_once(':')) else {
            return Ok(());
        };
        let (key, value, is_ours) = (key.trim(), value.trim(), self.fields.contains_key(VERSION_KEY));
        match key {
            VERSION_KEY if is_ours => {
                return Err("a second vector file starts here; to join two, name both".into());
            }
            VERSION_KEY if value != VERSION => {
                return Err(format!("vectors of version {value} need a newer simstrata"));
            }
            END_KEY if !is_ours => return Err("the file has this last line, and lacks its first".into()),
            "function" if is_ours => {
                let parts = value.split_once(char::is_whitespace);
                let named = parts.and_then(|(first, name)| Some((first.parse().ok()?, unquote(name.trim()))));
                let (first, name) = named.ok_or("this is not `# function: dimension \"name\"`")?;
                self.names.insert(first, name);
            }
            _ if is_ours || key == VERSION_KEY => {
                let known = Self::KEYS.into_iter().find(|&known| known == key);
                self.fields.extend(known.map(|key| (key, value.to_owned())));
            }
            _ => {}
        }
        Ok(())
    }

    /// Whether this is a file of ours whose last line has not come.
    fn is_unfinished(&self) -> bool {
        self.fields.contains_key(VERSION_KEY) && !self.fields.contains_key(END_KEY)
    }

    /// The heading, if the file is ours, checked against its number of vectors.
    pub(super) fn finish(self, vectors: u64) -> Result<(Option<Heading>, Names), VectorError> {
        if self.fields.is_empty() {
            return Ok((None, self.names));
        }
        if self.is_unfinished() {
            return Err(VectorError::Whole(format!(
                "the file ends after {vectors} vectors, without its `# {END_KEY}` line: it is cut off"
            )));
        }
        let text = |key: &str| {
            self.fields.get(key).ok_or_else(|| VectorError::Whole(format!("the line `# {key}:` is missing")))
        };
        let count = |key: &str| {
            let count = text(key)?.parse().ok().filter(|&count: &u64| count > 0);
            count.ok_or_else(|| VectorError::Whole(format!("`# {key}:` has no whole number above 0")))
        };
        let (name, id) = (unquote(text("trace")?), text("trace_id")?.clone());
        let trace = TraceLabel { name, id, instructions: count("trace_instructions")? };
        let mut heading = Heading::new(trace, count("interval")?, text("feature")?);
        heading.has_measures = text("values")? == "measures";
        match [heading.intervals(), count(END_KEY)?].into_iter().find(|&stated| stated != vectors) {
            Some(stated) => Err(VectorError::Whole(format!(
                "the file has {vectors} vectors, and its `#` lines call for {stated}: it is cut off or edited"
            ))),
            None => Ok((Some(heading), self.names)),
        }
    }
}
