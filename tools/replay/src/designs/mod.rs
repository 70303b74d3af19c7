//! The machines of a run, under the names that their rows carry.
//!
//! A design is written `BASE` or `BASE+KEY=VALUE+…`, where the base is a built-in machine or a TOML file.
//!
//! | Module | Job |
//! |---|---|
//! | `file` | loads a machine's file, and those that it extends |
//! | `changes` | what a user has set, and which of that makes no difference |
//! | `sweep` | the combinations of settings that have lists of values |
//! | `name` | takes a design's name apart again |

mod changes;
mod file;
mod name;
mod sweep;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use simstrata_machine::config::{Config, ConfigError, StageKey};

use changes::Changes;
pub use name::{choice_of, plain_name, split_changes};

/// A design is held against so many others that take the same cycles. Only a sweep of an unread parameter has more,
/// and that is reported without them.
const MAX_PEERS: usize = 32;

/// So many parameters are named of those that a synthetic trace hides.
const NAMED: usize = 4;

/// A configuration, under the name that its rows carry.
#[derive(Clone)]
#[non_exhaustive]
pub struct Design {
    /// The base and each change to it. A name that comes again in a run ends in `#2`, `#3` and so on.
    pub name: String,
    /// The machine.
    pub config: Config,
    /// A sentence for each cause that keeps some of its settings from making a difference. [`find_ignored`] fills it.
    pub ignored: Vec<String>,
    changes: Changes,
}

/// Why a design could not be made.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum DesignError {
    /// A machine, a parameter or a value is not valid.
    #[error(transparent)]
    Config(#[from] ConfigError),
    /// A file could not be read.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// A file is too large to be a configuration.
    #[error("the file is over the limit of 1 MiB for a configuration")]
    TooLarge,
    /// A file has nothing in it.
    #[error("the file is empty; for the default machine, write extends = \"8-way\"")]
    Empty,
    /// Files extend each other without end.
    #[error("the files extend each other in a circle")]
    Circle,
    /// The fault lies in this file.
    #[error("{path}: {cause}", path = .0.display(), cause = .1)]
    InFile(PathBuf, Box<Self>),
    /// The fault lies in what this file extends.
    #[error("{path}: extends: {cause}", path = .0.display(), cause = .1)]
    InBase(PathBuf, Box<Self>),
    /// A setting is badly written, in this way.
    #[error("--set {0}: {1}")]
    Setting(String, String),
    /// The parameters of the design of this name do not go together.
    #[error("configuration `{0}`: {1}")]
    Invalid(String, ConfigError),
    /// The design of this name has its number of cores from two places.
    #[error("configuration `{0}`: give --cores or system.cores, not both")]
    CoresTwice(String),
}

/// The base of `choice`, and the settings after it. A file may have a `+` in its name.
fn split_choice(choice: &str) -> (&str, Vec<&str>) {
    let (mut base, mut own) = (choice, Vec::new());
    while let Some((rest, setting)) =
        base.rsplit_once('+').filter(|(_, setting)| setting.contains('=') && !Path::new(base).exists())
    {
        base = rest;
        own.insert(0, setting);
    }
    (base, own)
}

/// The files that the design `choice` is read from.
pub fn files(choice: &str) -> Vec<PathBuf> {
    file::chain(split_choice(choice).0)
}

impl Design {
    /// The design `choice`, with `settings` on top.
    fn new(choice: &str, settings: &[String]) -> Result<Self, DesignError> {
        let (base, own) = split_choice(choice);
        let mut changes = Changes { base: file::load(base, Path::new(""), 0)?, settings: Vec::new() };
        let mut config = changes.base.config.clone();
        let file_name = base.rsplit('/').next().unwrap_or(base);
        let mut name = file_name.strip_suffix(".toml").unwrap_or(file_name).to_owned();
        for setting in own.into_iter().chain(settings.iter().map(String::as_str)) {
            let (key, value) = setting.split_once('=').ok_or_else(|| {
                DesignError::Setting(setting.into(), "write it as KEY=VALUE, as in l2.size=2MiB".into())
            })?;
            config.set(key.trim(), value)?;
            name += &format!("+{}={}", key.trim(), value.trim());
            changes.settings.push((key.trim().to_owned(), value.trim().to_owned()));
        }
        let design = Self { name, config, ignored: Vec::new(), changes };
        design.check().map(|()| design)
    }

    fn check(&self) -> Result<(), DesignError> {
        self.config.check().map_err(|cause| DesignError::Invalid(self.name.clone(), cause))
    }

    /// The parameters, in words, whose values cannot show in a synthetic trace that has the outcomes of the machine
    /// with the locality `profiled`.
    pub fn hidden_by(&self, profiled: &BTreeMap<String, String>) -> Option<String> {
        let keys = self.config.differences_from(profiled);
        let more =
            if keys.len() > NAMED { format!(" and {} more", keys.len() - NAMED) } else { String::new() };
        (!keys.is_empty()).then(|| keys[..keys.len().min(NAMED)].join(", ") + &more)
    }

    /// Gives it so many cores, under the same name.
    pub fn set_cores(&mut self, cores: u64) -> Result<(), DesignError> {
        if self.name.contains("+system.cores=") {
            return Err(DesignError::CoresTwice(self.name.clone()));
        }
        self.config.set("system.cores", &cores.to_string())?;
        self.check()
    }
}

/// A design for each of `choices` and each combination of `settings`, which are `KEY=VALUE` or
/// `KEY=VALUE,VALUE,…`. They come in the order given, with the last parameter changing fastest.
pub fn resolve(choices: &[String], settings: &[String]) -> Result<Vec<Design>, DesignError> {
    let grid = sweep::grid(settings, choices.len())?;
    let mut designs = choices
        .iter()
        .flat_map(|choice| grid.iter().map(|settings| Design::new(choice, settings)))
        .collect::<Result<Vec<_>, _>>()?;
    for place in (0..designs.len()).rev() {
        let earlier = designs[..place].iter().filter(|other| other.name == designs[place].name).count();
        if earlier > 0 {
            designs[place].name += &format!("#{}", earlier + 1);
        }
    }
    Ok(designs)
}

/// Notes in each of the `designs` of a run the settings that make no difference to it. `runs_threads` says that they
/// will run all threads together.
pub fn find_ignored(designs: &mut [Design], runs_threads: bool) {
    let keys: Vec<_> = designs.iter().map(|design| design.config.stage_keys().timing).collect();
    let ignored = |(design, own): (&Design, &StageKey)| {
        let alike = designs.iter().zip(&keys).filter(|(_, key)| *key == own).take(MAX_PEERS);
        let peers: Vec<_> = alike.map(|(peer, _)| (&peer.changes, &peer.config)).collect();
        design.changes.ignored(&design.config, &peers, runs_threads)
    };
    let all: Vec<_> = designs.iter().zip(&keys).map(ignored).collect();
    designs.iter_mut().zip(all).for_each(|(design, ignored)| design.ignored = ignored);
}

/// What [`find_ignored`] would have noted in the design that has this `name` and this `id` in a table. It is known
/// only of a built-in machine with changes, since a file may be gone.
pub fn recall_ignored(name: &str, id: &str) -> Vec<String> {
    let (base, changes) = split_changes(plain_name(name));
    let is_known = !changes.is_empty() && Config::built_ins().any(|(known, _)| known == base);
    match is_known.then(|| Design::new(plain_name(name), &[])) {
        // A run of threads reads all that any other does.
        Some(Ok(design)) if design.config.id() == id => design.changes.ignored(&design.config, &[], true),
        _ => Vec::new(),
    }
}

/// The machines of `designs`, as the runner takes them.
pub fn configs(designs: &[Design]) -> Vec<Config> {
    designs.iter().map(|design| design.config.clone()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names(choices: &[&str], settings: &[&str]) -> Vec<String> {
        let owned = |texts: &[&str]| texts.iter().map(|&text| text.to_owned()).collect::<Vec<_>>();
        resolve(&owned(choices), &owned(settings)).unwrap().into_iter().map(|design| design.name).collect()
    }

    #[test]
    fn a_sweep_changes_its_last_parameter_fastest() {
        let expected = [("1MiB", 8), ("1MiB", 9), ("2MiB", 8), ("2MiB", 9)]
            .map(|(size, latency)| format!("8-way+l2.size={size}+l2.latency={latency}"));
        assert_eq!(names(&["8-way"], &["l2.size=1MiB,2MiB", "l2.latency=8, 9"]), expected);
    }

    #[test]
    fn a_name_that_comes_again_is_numbered_and_leads_back_to_its_choice() {
        let names = names(&["8-way+l2.latency=9", "16-way", "8-way+l2.latency=9"], &[]);
        assert_eq!(names, ["8-way+l2.latency=9", "16-way", "8-way+l2.latency=9#2"]);
        assert_eq!(choice_of(&names[2]), "8-way+l2.latency=9");
        assert_eq!(choice_of("mine+l2.latency=9#3"), "mine.toml+l2.latency=9");
    }
}
