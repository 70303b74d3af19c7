//! The built-in machines, whose files are in `machines/`.

use super::layer::Layer;
use super::schema::Config;
use crate::error::{ConfigError, nearest};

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
}
