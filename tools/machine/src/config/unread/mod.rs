//! Finds the settings that a machine does not read.
//!
//! No list of them is kept. A machine is built from its keys alone, so a parameter is unread if its other values give
//! the same keys, and the cause is whatever else must change before they do not.
//!
//! | Module | Job |
//! |---|---|
//! | `probe` | tries other values of a parameter |
//! | `cause` | searches for the parameters that keep one from being read |
//! | `wording` | puts what was found into sentences |

mod cause;
mod probe;
#[cfg(test)]
mod tests;
mod wording;

use super::schema::Config;
use probe::{Probe, Reader};
use wording::Effect;
pub use wording::Unread;

impl Config {
    /// Why the value of the parameter `key` makes no difference to this machine, if it makes none: the machine has no
    /// use for the parameter, or takes another value in its place. `runs_threads` says that it is to run as a
    /// [`Multicore`](crate::Multicore), even if it has one core.
    ///
    /// ```
    /// use simstrata_machine::config::{Config, Unread};
    ///
    /// let config = Config::built_in("8-way")?;
    /// assert!(config.unread("l2.latency", false).is_none());
    /// let unread = Vec::from_iter(config.unread("l2.prefetch_degree", false));
    /// assert_eq!(
    ///     Unread::sentences(&unread),
    ///     ["l2.prefetch_degree has no effect while l2.prefetcher is none; set l2.prefetcher to next-line or stride"]
    /// );
    /// # Ok::<(), simstrata_machine::config::ConfigError>(())
    /// ```
    pub fn unread(&self, key: &str, runs_threads: bool) -> Option<Unread> {
        let (probe, reader) = (Probe::named(self, key)?, Reader::new(runs_threads));
        for (effect, reader) in [(Effect::None, reader), (Effect::Slight, reader.without_rare_cases())] {
            let is_read = |config: &Config| probe.is_read(config, reader);
            if !is_read(self) {
                return Some(Unread::new(key, effect, cause::find(self, &probe, is_read)));
            }
        }
        Some(self.same_as(key, &probe, probe.stand_in(self, reader)?, reader))
    }

    /// The same, if this machine reads just what `other` does, although they differ in the parameter `key`.
    pub fn unread_beside(&self, other: &Self, key: &str, runs_threads: bool) -> Option<Unread> {
        let reader = Reader::new(runs_threads);
        let own = reader.read(self);
        let probe = (reader.read(other) == own).then(|| Probe::named(self, key))??;
        let rank = probe.rank(other);
        let is_alike = rank != probe.rank(self) && reader.read(&probe.with(self, rank)) == own;
        is_alike.then(|| self.same_as(key, &probe, rank, reader))
    }

    fn same_as(&self, key: &str, probe: &Probe, rank: u64, reader: Reader) -> Unread {
        let ranks = [rank, probe.rank(self)];
        let cause = cause::find(self, probe, |config| probe.tells_apart(config, &ranks, reader));
        Unread::new(key, Effect::SameAs(probe.text(&probe.with(self, rank))), cause)
    }
}
