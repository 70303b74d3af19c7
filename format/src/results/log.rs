//! The lines of a tool's log, and what can be wrong with them.

use super::outcome::is_amount;
use crate::table::TableError;

/// A line of a file, with its number from 1.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub(super) number: u64,
    pub(super) text: &'a str,
    /// Whether the file ends in it, so that its last word may be cut short.
    pub(super) is_unfinished: bool,
}

/// `text` without what a terminal or a web page has added: the sequences that colour it, and no-break spaces.
pub(super) fn plain(text: String) -> String {
    if !text.contains(['\x1b', '\u{a0}']) {
        return text;
    }
    let mut parts = text.split("\x1b[");
    let first = parts.next().unwrap_or_default().to_owned();
    let after_sequence =
        |part| str::split_once(part, |c: char| c.is_ascii_alphabetic()).map_or(part, |(_, rest)| rest);
    parts.fold(first, |text, part| text + after_sequence(part)).replace('\u{a0}', " ")
}

/// The lines of `text`, without the spaces around them.
pub(super) fn lines(text: &str) -> impl Iterator<Item = Line<'_>> {
    (1..).zip(text.split_inclusive('\n')).map(|(number, text)| Line {
        number,
        text: text.trim(),
        is_unfinished: !text.ends_with(char::is_whitespace),
    })
}

impl<'a> Line<'a> {
    pub(super) fn fault(&self, cause: impl Into<String>) -> TableError {
        TableError::Line { line: self.number, cause: cause.into() }
    }

    pub(super) fn not_an_amount(&self, name: &str, word: &str) -> TableError {
        let word: String = word.chars().take(60).collect();
        self.fault(format!("`{name}` is {word:?}, which is not a number of 0 or more"))
    }

    /// `word` of this line, which is the value of `name`, as a number that is not negative.
    pub(super) fn amount(&self, name: &str, word: &str) -> Result<f64, TableError> {
        word.parse().ok().filter(is_amount).ok_or_else(|| self.not_an_amount(name, word))
    }

    pub(super) fn word_after(&self, label: &str) -> Option<&'a str> {
        self.text.split_once(label)?.1.split_whitespace().next()
    }

    /// The number that follows `label`.
    pub(super) fn amount_after(&self, label: &str) -> Result<f64, TableError> {
        self.amount(label.trim_end_matches([':', '=']), self.word_after(label).unwrap_or_default())
    }

    /// Refuses a line that ends the file, where its tool would have printed more.
    pub(super) fn check_finished(&self) -> Result<(), TableError> {
        if self.is_unfinished { Err(self.fault("the line has no end; is the file cut off?")) } else { Ok(()) }
    }
}

/// Refuses a log of several runs in which some have no result. Those begin at the lines `dead`.
pub(super) fn check_alive(dead: &[u64]) -> Result<(), TableError> {
    let numbers: Vec<String> = dead.iter().map(u64::to_string).collect();
    match dead {
        [] => Ok(()),
        &[line] => {
            let cause = "the run that begins here has no result; did it end early?".into();
            Err(TableError::Line { line, cause })
        }
        _ => Err(TableError::Whole(format!(
            "the runs that begin at lines {} have no result; did they end early?",
            numbers.join(", ")
        ))),
    }
}
