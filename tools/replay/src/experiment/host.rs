//! What an experiment needs from the program that runs it, and what it has to tell.

use crate::ReplayError;
use crate::warming::WarmingLength;
use crate::warming::summaries::Summaries;

/// Keeps the files of an experiment, and speaks to its user.
pub trait Host {
    /// The warm summaries of the thread. They are asked for only when they are needed, and perhaps many times.
    fn summaries(&self) -> Result<&Summaries, ReplayError>;

    /// Hears of a decision as it is taken.
    fn notice(&self, notice: Notice);
}

/// Where an experiment departs from what its user may expect.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Notice {
    /// The sample is larger than the thread, which has only so many units, and all of them run.
    EveryUnit(u64),
    /// Indexed warming was asked for, although it is unsound for this reason.
    IndexedDespite(&'static str),
    /// Warming is continuous, for this reason.
    ContinuousSince(&'static str),
    /// The bias probe found that the thread needs this longer warming.
    LongerWarming(WarmingLength),
    /// Every instruction runs, which is faster than a sample with the error that was asked for.
    FullRunIsFaster,
    /// The pilot understated the variance, and the sample falls short of its target.
    TargetMissed {
        /// The size of the sample.
        windows: usize,
        /// Its relative half-width.
        reached: f64,
    },
}
