//! Searches for the parameters that keep another from being read.

use std::sync::LazyLock;

use super::probe::Probe;
use crate::config::schema::Config;

/// What a parameter must become.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Change {
    Raise,
    Lower,
    To(Vec<String>),
    /// Any of its many other values will do.
    Any,
}

/// A parameter that stands in the way.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Obstacle {
    pub(super) key: String,
    pub(super) value: String,
    pub(super) change: Change,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Cause {
    /// There are none if no machine is known that would do.
    pub(super) obstacles: Vec<Obstacle>,
    /// Whether all of them must change. Otherwise one is enough.
    pub(super) needs_all: bool,
}

/// Between them, the built-in machines read every parameter, if they may have two cores.
static EXAMPLES: LazyLock<Vec<Config>> = LazyLock::new(|| {
    let alone: Vec<_> = Config::built_ins().filter_map(|(name, _)| Config::built_in(name).ok()).collect();
    let mut doubled = alone.clone();
    doubled.iter_mut().for_each(|config| config.system.cores = 2);
    [alone, doubled].concat()
});

/// A list of every other value is no help once it is longer than this.
const LISTED: usize = 3;

/// `other` as an obstacle in `config`, if a change of it alone makes that a machine that `suits`.
fn obstacle(config: &Config, other: &Probe, suits: impl Fn(&Config) -> bool) -> Option<Obstacle> {
    let changed = other.trials.iter().map(|&rank| other.with(config, rank));
    let suitable: Vec<Config> = changed.filter(suits).collect();
    let last = suitable.last()?;
    let change = match other.is_number {
        true if other.rank(last) > other.rank(config) => Change::Raise,
        true => Change::Lower,
        false if suitable.len() > LISTED && suitable.len() + 1 == other.trials.len() => Change::Any,
        false => Change::To(suitable.iter().map(|config| other.text(config)).collect()),
    };
    Some(Obstacle { key: other.key.clone(), value: other.text(config), change })
}

/// Gives `example` as many of the values of `config` as it can take and still suit.
fn approach(
    mut example: Config,
    config: &Config,
    others: &[Probe],
    suits: impl Fn(&Config) -> bool,
) -> Config {
    loop {
        let before = example.clone();
        for other in others {
            let nearer = other.with(&example, other.rank(config));
            if nearer != example && suits(&nearer) {
                example = nearer;
            }
        }
        if example == before {
            return example;
        }
    }
}

/// What keeps `config` from being a machine that `suits`, apart from the parameter `own`.
pub(super) fn find(config: &Config, own: &Probe, suits: impl Fn(&Config) -> bool) -> Cause {
    let mut others = Probe::all(config);
    others.remove(own.place);
    let obstacles: Vec<_> = others.iter().filter_map(|other| obstacle(config, other, &suits)).collect();
    if !obstacles.is_empty() {
        return Cause { obstacles, needs_all: false };
    }
    // No one change is enough, and there are too many pairs and triples to try.
    let Some(example) = EXAMPLES.iter().find(|example| suits(example)) else { return Cause::default() };
    let nearest = approach(example.clone(), config, &others, &suits);
    let differing = others.iter().filter(|other| other.rank(&nearest) != other.rank(config));
    let obstacles =
        differing.filter_map(|other| obstacle(&other.with(&nearest, other.rank(config)), other, &suits));
    Cause { obstacles: obstacles.collect(), needs_all: true }
}
