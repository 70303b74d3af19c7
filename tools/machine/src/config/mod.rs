//! A machine's parameters.
//!
//! `schema` holds their values, `parameters` declares each one's name, range and meaning, `check`
//! holds the rules between them, `layer` reads TOML, and `locality` picks those that a synthetic trace
//! depends on.
//!
//! ```
//! use simstrata_machine::config::Config;
//!
//! let mut config = Config::built_in("8-way")?;
//! config.set("l2.size", "2MiB")?;
//! config.check()?;
//! assert!(config.to_toml().contains("size = \"2MiB\""));
//! # Ok::<(), simstrata_machine::config::ConfigError>(())
//! ```

mod check;
mod layer;
mod locality;
mod parameters;
pub(crate) mod schema;

use std::fmt::Write;

use twox_hash::XxHash3_64;

pub use layer::Layer;
pub use parameters::Listing;
pub use schema::{Config, Scheduling};

use crate::MODEL_REVISION;
use schema::{PredictorKind, PrefetcherKind, Replacement};

/// The name of each built-in machine, what it is, and its TOML.
const BUILT_IN: [(&str, &str, &str); 9] = [
    ("8-way", "the baseline of the sampling papers", include_str!("../../machines/8-way.toml")),
    ("16-way", "their wide machine", include_str!("../../machines/16-way.toml")),
    ("4-way", "the base of the statistical simulation paper", include_str!("../../machines/4-way.toml")),
    ("modern", "a server core like AMD's Zen 4", include_str!("../../machines/modern.toml")),
    (
        "simpoint",
        "the machine of the representative sampling paper",
        include_str!("../../machines/simpoint.toml"),
    ),
    ("wsps", "the machine of the segmented simulation paper", include_str!("../../machines/wsps.toml")),
    (
        "e10000",
        "a node of the variability paper, with a blocking core",
        include_str!("../../machines/e10000.toml"),
    ),
    ("e10000-ooo", "that node with an out-of-order core", include_str!("../../machines/e10000-ooo.toml")),
    ("champsim", "the default machine of ChampSim", include_str!("../../machines/champsim.toml")),
];

/// The traits of a machine that decide how it is warmed. Perfect caches do not count.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct WarmingNeeds {
    /// The shortest line of its caches, in bytes.
    pub smallest_line: u64,
    /// The size of its largest cache, in bytes.
    pub largest_cache: u64,
    /// Whether all its caches replace by LRU.
    pub is_lru: bool,
    /// The size of its branch predictor's main tables.
    pub predictor_entries: u64,
    /// Whether that predictor is of a kind that goes on learning for long: TAGE, or one that is not known.
    pub learns_slowly: bool,
    /// Whether a cache has a prefetcher.
    pub prefetches: bool,
    /// The lines of its L1D.
    pub l1d_lines: u64,
}

/// What is wrong with a configuration.
#[derive(Debug, thiserror::Error, PartialEq, Eq)]
#[error("{}{cause}", line.map(|line| format!("line {line}: ")).unwrap_or_default())]
pub struct ConfigError {
    line: Option<usize>,
    cause: String,
}

impl From<String> for ConfigError {
    fn from(cause: String) -> Self {
        Self { line: None, cause }
    }
}

/// A suggestion of the name among `known` that is nearest to `given`.
fn nearest<'a>(given: &str, known: impl Iterator<Item = &'a str>) -> String {
    let likeness =
        |name: &str| strsim::normalized_damerau_levenshtein(given, name) + strsim::sorensen_dice(given, name);
    let best = known.max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    best.map(|name| format!("; did you mean `{name}`?")).unwrap_or_default()
}

impl Default for Config {
    /// The machine `8-way`.
    fn default() -> Self {
        let mut config = Self::blank();
        Layer::parse(BUILT_IN[0].2).and_then(|layer| layer.apply(&mut config)).expect("8-way.toml is valid");
        config
    }
}

impl Config {
    /// The name of each built-in machine, and what it is.
    pub fn built_ins() -> impl Iterator<Item = (&'static str, &'static str)> {
        BUILT_IN.iter().map(|&(name, summary, _)| (name, summary))
    }

    /// The built-in machine `name`.
    pub fn built_in(name: &str) -> Result<Self, ConfigError> {
        let unknown = || {
            format!("there is no built-in machine `{name}`{}", nearest(name, Self::built_ins().map(|m| m.0)))
        };
        let layer = Layer::parse(BUILT_IN.iter().find(|machine| machine.0 == name).ok_or_else(unknown)?.2)?;
        let mut config = layer.extends().map_or_else(|| Ok(Self::default()), Self::built_in)?;
        layer.apply(&mut config)?;
        Ok(config)
    }

    /// Sets the parameter `key`, as in `l2.size`. [`check`](Self::check) the result once all are set.
    pub fn set(&mut self, key: &str, value: &str) -> Result<(), ConfigError> {
        let mut all = self.parameters();
        let keys = if key == parameters::WIDTH { &parameters::WIDTHS[..] } else { &[key] };
        for wanted in keys {
            let Some(parameter) = all.iter_mut().find(|parameter| parameter.key == *wanted) else {
                let known = all.iter().map(|parameter| parameter.key.as_str()).chain([parameters::WIDTH]);
                return Err(format!("there is no parameter `{key}`{}", nearest(key, known)).into());
            };
            parameter.field.set(value.trim()).map_err(|cause| format!("{key}: {cause}"))?;
        }
        Ok(())
    }

    /// Every parameter.
    pub fn list(&self) -> Vec<Listing> {
        self.clone().parameters().iter().map(parameters::Parameter::listing).collect()
    }

    /// Every parameter as TOML, which gives this configuration back.
    pub fn to_toml(&self) -> String {
        let (mut text, mut current) = (String::new(), String::new());
        for listing in self.list() {
            let (table, name) = listing.key.split_once('.').unwrap_or_default();
            if current != table {
                current = table.to_owned();
                let _ = writeln!(text, "\n[{table}]");
            }
            let bare = listing.value.parse::<u64>().is_ok() || listing.value.parse::<bool>().is_ok();
            let quote = if bare { "" } else { "\"" };
            let _ = writeln!(
                text,
                "{:<28} # {}",
                format!("{name} = {quote}{}{quote}", listing.value),
                listing.meaning
            );
        }
        text
    }

    /// The clock frequency in MHz.
    pub fn clock_mhz(&self) -> u64 {
        self.core.clock_mhz
    }

    /// The number of cores.
    pub fn cores(&self) -> usize {
        self.system.cores as usize
    }

    /// How threads take turns on them.
    pub fn scheduling(&self) -> Scheduling {
        self.system.scheduling
    }

    /// The cycles that memory adds to the caches'.
    pub(crate) fn memory_cycles(&self) -> u64 {
        self.memory_latency + (self.memory_latency_ns * self.core.clock_mhz).div_ceil(1000)
    }

    /// What a replay must know to warm this machine.
    pub fn warming_needs(&self) -> WarmingNeeds {
        let real = [&self.l1i, &self.l1d, &self.l2, &self.l3]
            .into_iter()
            .filter(|cache| cache.size > 0 && !cache.perfect);
        WarmingNeeds {
            smallest_line: real.clone().map(|cache| cache.line).min().unwrap_or(self.l1d.line),
            largest_cache: real.clone().map(|cache| cache.size).max().unwrap_or(0),
            is_lru: real
                .clone()
                .all(|cache| matches!(cache.replacement, Replacement::Lru | Replacement::ReadLru)),
            predictor_entries: if self.branch.predictor == PredictorKind::Perfect {
                0
            } else {
                self.branch.entries
            },
            learns_slowly: matches!(self.branch.predictor, PredictorKind::Tage | PredictorKind::Plugin(_)),
            prefetches: real.clone().any(|cache| cache.prefetcher != PrefetcherKind::None),
            l1d_lines: self.l1d.size / self.l1d.line,
        }
    }

    /// The identity of the parameters and the timing model, as 16 hexadecimal digits.
    ///
    /// Only values that differ from `8-way`'s are hashed, so a new parameter leaves old identities alone.
    pub fn id(&self) -> String {
        let changed =
            self.list().into_iter().zip(Self::default().list()).filter(|(own, base)| own.value != base.value);
        let mut lines: Vec<String> = changed.map(|(own, _)| format!("{}={}\n", own.key, own.value)).collect();
        lines.sort();
        format!("{:016x}", XxHash3_64::oneshot_with_seed(MODEL_REVISION.into(), lines.concat().as_bytes()))
    }
}
