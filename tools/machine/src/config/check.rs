//! The rules between parameters.

use simstrata_format::quantity::format_size;

use super::key::memory::{L3Key, LowerLevelsKey};
use super::schema::Config;
use crate::error::ConfigError;

/// A cache takes 16 bytes of the host's memory for each line.
const MAX_LINES: u64 = 1 << 24;

fn require(holds: bool, cause: impl FnOnce() -> String) -> Result<(), ConfigError> {
    if holds { Ok(()) } else { Err(cause().into()) }
}

impl Config {
    /// Checks that the parameters fit together.
    pub fn check(&self) -> Result<(), ConfigError> {
        for (name, cache) in [("l1i", &self.l1i), ("l1d", &self.l1d), ("l2", &self.l2), ("l3", &self.l3)] {
            let (size, ways, line) = (format_size(cache.size), cache.ways, cache.line);
            require(cache.size % (ways * line) == 0, || {
                format!("{name}.size: {size} is not a whole number of sets of {ways} ways of {line} bytes")
            })?;
            require(cache.size / line <= MAX_LINES, || {
                format!("{name}.size: {size} is over the limit of {MAX_LINES} lines")
            })?;
        }
        let private =
            [&self.l1i, &self.l1d, &self.l2].into_iter().chain((!self.system.shared_l3).then_some(&self.l3));
        let lines = self.system.cores * private.map(|cache| cache.size / cache.line).sum::<u64>();
        require(self.system.cores == 1 || lines <= 2 * MAX_LINES, || {
            format!(
                "system.cores: the cores' own caches are over the limit of {} lines together",
                2 * MAX_LINES
            )
        })?;
        // A perfect cache has no lines.
        let LowerLevelsKey { first_levels: first, l2, l3 } = LowerLevelsKey::of(self);
        let l3 = if let L3Key::Real(l3) = l3 { Some(l3) } else { None };
        for (above, upper, below, lower) in
            [("l1i", first.l1i, "l2", l2), ("l1d", first.l1d, "l2", l2), ("l2", l2, "l3", l3)]
        {
            let Some((upper, lower)) = upper.zip(lower) else { continue };
            require(upper.line <= lower.line, || {
                format!(
                    "{below}.line: {} is shorter than {above}.line, which is {}; a cache's lines must be at least as long as those of the caches above it",
                    lower.line, upper.line
                )
            })?;
        }
        for (name, buffer) in [("itlb", &self.itlb), ("dtlb", &self.dtlb), ("btb", &self.btb)] {
            let (entries, ways) = (buffer.entries, buffer.ways);
            require(entries % ways == 0, || {
                format!("{name}.entries: {entries} is not a whole number of sets of {ways} ways")
            })?;
            require(buffer.page.count_ones() <= 1, || {
                format!("{name}.page: {} is not a power of two", buffer.page)
            })?;
        }
        Ok(())
    }
}
