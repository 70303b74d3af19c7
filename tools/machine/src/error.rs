//! What is wrong with a configuration, and what may have been meant.

/// What is wrong with a configuration.
#[derive(Debug, thiserror::Error, PartialEq, Eq)]
#[error("{}{cause}", line.map(|line| format!("line {line}: ")).unwrap_or_default())]
pub struct ConfigError {
    pub(crate) line: Option<usize>,
    pub(crate) cause: String,
}

impl From<String> for ConfigError {
    fn from(cause: String) -> Self {
        Self { line: None, cause }
    }
}

/// A suggestion of the name among `known` that is nearest to `given`.
pub(crate) fn nearest<'a>(given: &str, known: impl Iterator<Item = &'a str>) -> String {
    let likeness =
        |name: &str| strsim::normalized_damerau_levenshtein(given, name) + strsim::sorensen_dice(given, name);
    let best = known.max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    best.map(|name| format!("; did you mean `{name}`?")).unwrap_or_default()
}
