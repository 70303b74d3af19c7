//! A setting that makes no difference, and the sentence that says so.

use super::cause::{Cause, Change, Obstacle};
use crate::config::names::{WIDTH, WIDTHS};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Effect {
    None,
    /// None but in rare cases.
    Slight,
    /// That of this other value.
    SameAs(String),
}

/// A setting that makes no difference to a machine, with the cause and the remedy.
#[derive(Clone, Debug)]
pub struct Unread {
    key: String,
    pub(super) effect: Effect,
    pub(super) cause: Cause,
}

/// As in `a, b or c`.
fn list(items: &[impl AsRef<str>], conjunction: &str) -> String {
    let items: Vec<&str> = items.iter().map(AsRef::as_ref).collect();
    match items.split_last() {
        Some((last, others @ [_, ..])) => format!("{} {conjunction} {last}", others.join(", ")),
        _ => items.concat(),
    }
}

fn remedy(Obstacle { key, change, .. }: &Obstacle) -> String {
    match change {
        Change::Raise => format!("raise {key}"),
        Change::Lower => format!("lower {key}"),
        Change::To(values) => format!("set {key} to {}", list(values, "or")),
        Change::Any => format!("choose another {key}"),
    }
}

impl Unread {
    pub(super) fn new(key: &str, effect: Effect, cause: Cause) -> Self {
        Self { key: key.to_owned(), effect, cause }
    }

    /// A sentence, without its full stop, for each cause among `all`.
    pub fn sentences(all: &[Self]) -> Vec<String> {
        let mut groups: Vec<(&Self, Vec<&str>)> = Vec::new();
        for unread in all {
            match groups
                .iter_mut()
                .find(|(first, _)| first.effect == unread.effect && first.cause == unread.cause)
            {
                Some((_, keys)) => keys.push(&unread.key),
                None => groups.push((unread, vec![&unread.key])),
            }
        }
        groups.into_iter().map(|(first, keys)| first.sentence(keys)).collect()
    }

    fn sentence(&self, mut keys: Vec<&str>) -> String {
        if WIDTHS.iter().all(|width| keys.contains(width)) {
            keys.retain(|key| !WIDTHS.contains(key));
            keys.insert(0, WIDTH);
        }
        let effect = match &self.effect {
            Effect::None => "no effect".to_owned(),
            Effect::Slight => "next to no effect".to_owned(),
            Effect::SameAs(value) => format!("the same effect as the value {value}"),
        };
        let claim =
            format!("{} {} {effect}", list(&keys, "and"), if keys.len() == 1 { "has" } else { "have" });
        let Cause { obstacles, needs_all } = &self.cause;
        if obstacles.is_empty() {
            return claim;
        }
        let states: Vec<_> =
            obstacles.iter().map(|Obstacle { key, value, .. }| format!("{key} is {value}")).collect();
        let remedies: Vec<_> = obstacles.iter().map(remedy).collect();
        // If all must change, then any one that stays is enough to keep the setting unread.
        let (states, between) =
            if *needs_all { (list(&states, "or"), ", and ") } else { (list(&states, "and"), ", or ") };
        format!("{claim} while {states}; {}", remedies.join(between))
    }
}
