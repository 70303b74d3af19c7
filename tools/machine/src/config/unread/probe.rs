//! Tries other values of a parameter, to see what the machine makes of them.
//!
//! A value goes by its *rank* among those that the parameter may take. What is tried need not pass `Config::check`,
//! for no machine is built from it.

use crate::config::field::Field;
use crate::config::key::system::SystemKey;
use crate::config::schema::{Config, Scheduling};

/// Tells what a run takes from a configuration.
#[derive(Clone, Copy)]
pub(super) struct Reader {
    runs_threads: bool,
    sees_rare_cases: bool,
}

impl Reader {
    pub(super) fn new(runs_threads: bool) -> Self {
        Self { runs_threads, sees_rare_cases: true }
    }

    /// One that passes over what only rare cases bring out.
    pub(super) fn without_rare_cases(self) -> Self {
        Self { sees_rare_cases: false, ..self }
    }

    /// The key that holds all others. It has the clock too, which turns the cycles of any run into time.
    pub(super) fn read(self, config: &Config) -> SystemKey {
        let mut key = SystemKey::of(config);
        if key.cores == 1 && !self.runs_threads {
            key.scheduling = Scheduling::default();
        }
        if !self.sees_rare_cases {
            key.node = key.node.without_rare_cases();
        }
        key
    }
}

/// A handle on one parameter of any configuration.
pub(super) struct Probe {
    pub(super) key: String,
    /// Its place among the parameters.
    pub(super) place: usize,
    /// The ranks that are worth trying: both ends for a number, and all for a choice.
    pub(super) trials: Vec<u64>,
    pub(super) is_number: bool,
}

impl Probe {
    pub(super) fn all(config: &Config) -> Vec<Self> {
        let mut config = config.clone();
        let probes = config.parameters().into_iter().enumerate().map(|(place, parameter)| {
            let (ranks, is_number) = (parameter.field.ranks(), parameter.field.is_number());
            let trials = if is_number { vec![*ranks.start(), *ranks.end()] } else { ranks.collect() };
            Self { key: parameter.key(), place, trials, is_number }
        });
        probes.collect()
    }

    pub(super) fn named(config: &Config, key: &str) -> Option<Self> {
        Self::all(config).into_iter().find(|probe| probe.key == Config::listed_name(key))
    }

    fn look<T>(&self, config: &Config, at: impl FnOnce(&Field) -> T) -> T {
        at(&config.clone().parameters()[self.place].field)
    }

    pub(super) fn rank(&self, config: &Config) -> u64 {
        self.look(config, |field| field.rank())
    }

    pub(super) fn text(&self, config: &Config) -> String {
        self.look(config, |field| field.value())
    }

    pub(super) fn with(&self, config: &Config, rank: u64) -> Config {
        let mut changed = config.clone();
        changed.parameters()[self.place].field.set_rank(rank);
        changed
    }

    /// Whether any two of these values give different machines.
    pub(super) fn tells_apart(&self, config: &Config, ranks: &[u64], reader: Reader) -> bool {
        let mut keys = ranks.iter().map(|&rank| reader.read(&self.with(config, rank)));
        keys.next().is_some_and(|first| keys.any(|key| key != first))
    }

    /// A key takes a number as it is, or rounds or caps it, so the ends of its range speak for all of it.
    pub(super) fn is_read(&self, config: &Config, reader: Reader) -> bool {
        self.tells_apart(config, &self.trials, reader)
    }

    /// The value that the machine takes in place of that of `config`: the cap on a number, or an earlier choice.
    pub(super) fn stand_in(&self, config: &Config, reader: Reader) -> Option<u64> {
        let (own, key) = (self.rank(config), reader.read(config));
        let is_alike = |rank: u64| reader.read(&self.with(config, rank)) == key;
        if !self.is_number {
            return (0..own).find(|&rank| is_alike(rank));
        }
        let (mut low, mut high) = (self.trials[0], own);
        if !is_alike(self.trials[1]) {
            return None;
        }
        while low < high {
            let middle = low.midpoint(high);
            (low, high) = if is_alike(middle) { (low, middle) } else { (middle + 1, high) };
        }
        (low < own).then_some(low)
    }
}
