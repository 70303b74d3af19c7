//! What each stage of a machine is built from.
//!
//! A stage's key holds the parameters that the stage reads, and the keys of the stages before it. No stage
//! sees the configuration itself, so equal keys give equal outcomes. A key leaves out whatever cannot matter,
//! such as the size of a perfect cache, or the widths of a blocking core.
//!
//! | Module | Key of |
//! |---|---|
//! | `frontend` | the predictors |
//! | `memory` | the L1s and TLBs, and the L2 and L3 |
//! | `timing` | the core and its latencies |
//! | `system` | what joins several cores |

pub(crate) mod frontend;
pub(crate) mod memory;
pub(crate) mod system;
pub(crate) mod timing;

use std::fmt;

use twox_hash::XxHash3_64;

use super::schema::Config;
use crate::MODEL_REVISION;
use system::SystemKey;
use timing::TimingKey;

/// A digest of all that decides the outcomes of one stage. It prints as 16 hexadecimal digits.
///
/// Another release may give the same stage another digest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct StageKey(u64);

impl StageKey {
    fn of(key: &impl fmt::Debug) -> Self {
        Self(XxHash3_64::oneshot_with_seed(MODEL_REVISION.into(), format!("{key:?}").as_bytes()))
    }
}

impl fmt::Display for StageKey {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{:016x}", self.0)
    }
}

/// The key of each stage of a machine.
///
/// Where two machines have the same key, that stage has the same outcomes on both, given the same thread,
/// seed and warming. Threads that run together take turns by the clock, so nothing is promised for them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct StageKeys {
    /// Decides which branches are mispredicted, and which the BTB lacks.
    pub predictors: StageKey,
    /// Decides what hits in the L1s and the TLBs, and what the L1s ask of the L2.
    pub first_levels: StageKey,
    /// Decides which level serves each of those requests. It includes `first_levels`.
    pub lower_levels: StageKey,
    /// Decides the cycles. It includes all the others.
    pub timing: StageKey,
}

impl Config {
    /// The predictors, and each cache and TLB, as the counter of its misses and a digest of its own parameters.
    /// Two machines of one core that agree in all of them have the same hits and misses.
    pub fn structures(&self) -> [(&'static str, StageKey); 7] {
        let TimingKey { frontend, memory, .. } = TimingKey::of(self);
        let first = memory.first_levels;
        [
            ("mispredicts", StageKey::of(&frontend)),
            ("l1i_misses", StageKey::of(&first.l1i)),
            ("l1d_misses", StageKey::of(&first.l1d)),
            ("itlb_misses", StageKey::of(&first.itlb)),
            ("dtlb_misses", StageKey::of(&first.dtlb)),
            ("l2_misses", StageKey::of(&memory.l2)),
            ("l3_misses", StageKey::of(&memory.l3)),
        ]
    }

    /// The key of each stage of this machine.
    ///
    /// ```
    /// use simstrata_machine::config::Config;
    ///
    /// let (base, mut larger) = (Config::default(), Config::default());
    /// larger.set("l2.size", "2MiB")?;
    /// assert_eq!(base.stage_keys().first_levels, larger.stage_keys().first_levels);
    /// assert_ne!(base.stage_keys().lower_levels, larger.stage_keys().lower_levels);
    /// # Ok::<(), simstrata_machine::config::ConfigError>(())
    /// ```
    pub fn stage_keys(&self) -> StageKeys {
        if self.system.cores > 1 {
            // Through coherence, time feeds back into every stage.
            let whole = StageKey::of(&SystemKey::of(self));
            return StageKeys { predictors: whole, first_levels: whole, lower_levels: whole, timing: whole };
        }
        let timing = TimingKey::of(self);
        StageKeys {
            predictors: StageKey::of(&timing.frontend),
            first_levels: StageKey::of(&timing.memory.first_levels),
            lower_levels: StageKey::of(&timing.memory),
            timing: StageKey::of(&timing),
        }
    }
}
