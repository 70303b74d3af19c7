//! The words of the text form.

pub(crate) use simstrata_format::profile::{BRANCHES, CLASSES};
use simstrata_format::trace::{Access, Hints};

pub(crate) const HINTS: [(&str, Hints); 5] = [
    ("zero-idiom", Hints::ZERO_IDIOM),
    ("stack-step", Hints::STACK_STEP),
    ("atomic", Hints::ATOMIC),
    ("repeat", Hints::REPEAT),
    ("backward", Hints::BACKWARD),
];

pub(crate) const ACCESSES: [(&str, Access); 3] =
    [("load", Access::Load), ("store", Access::Store), ("modify", Access::Modify)];

/// The word for `value` in one of the tables here.
pub(crate) fn word_for<T: PartialEq>(table: &[(&'static str, T)], value: T) -> Option<&'static str> {
    table.iter().find(|entry| entry.1 == value).map(|entry| entry.0)
}

/// What `word` stands for in one of the tables here.
pub(crate) fn meaning_of<T: Copy>(table: &[(&str, T)], word: &str) -> Option<T> {
    table.iter().find(|entry| entry.0 == word).map(|entry| entry.1)
}
