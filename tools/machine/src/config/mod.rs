//! A machine's parameters.
//!
//! | Module | Job |
//! |---|---|
//! | `schema` | their values |
//! | `parameters`, `field` | each one's name, range and meaning, and its value as text |
//! | `names` | sets and gets them by name, and knows the other names that they go by |
//! | `check` | the rules between them |
//! | `layer`, `dump` | TOML, read and written |
//! | `built_in` | the built-in machines |
//! | `key` | those that each stage of the machine reads |
//! | `unread` | those that no stage reads, and why |
//! | `locality` | those that a synthetic trace depends on |
//! | `warming` | those that decide how the machine is warmed |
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

mod built_in;
mod check;
mod dump;
mod field;
pub(crate) mod key;
mod layer;
mod locality;
mod names;
mod parameters;
pub(crate) mod schema;
mod unread;
mod warming;

use twox_hash::XxHash3_64;

pub use key::{StageKey, StageKeys};
pub use layer::Layer;
pub use parameters::Listing;
pub use schema::{Config, Scheduling};
pub use unread::Unread;
pub use warming::WarmingNeeds;

use crate::MODEL_REVISION;
pub use crate::error::ConfigError;

impl Config {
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
