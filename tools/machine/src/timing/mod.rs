//! The timing stage: turns outcomes into cycles, in integers alone.
//!
//! Nothing here steps through cycles. Each micro-op is visited once, in program order, and its times
//! follow from those of earlier ones, so a stall costs nothing to simulate.
//!
//! | Module | Job |
//! |---|---|
//! | `out_of_order`, `blocking` | the cores. A third is in `champsim` |
//! | `stalls` | the slow paths of the pipelined cores |
//! | `time` | cycles, and slots within them |
//! | `calendar`, `ring` | which units are busy in each coming cycle |
//! | `forwarding` | stores that later loads depend on |
//! | `misses` | MSHRs, lines in flight and the memory bus |
//! | `stack` | the CPI stack |
//! | `log` | who hears of each commit |

mod blocking;
pub(crate) mod calendar;
mod forwarding;
pub(crate) mod log;
pub(crate) mod misses;
mod out_of_order;
mod ring;
pub(crate) mod stack;
pub(crate) mod stalls;
#[cfg(test)]
mod tests;
pub(crate) mod time;

use blocking::Blocking;
use log::Log;
use misses::Bus;
use out_of_order::OutOfOrder;
use ring::{LongRing, ShortRing};
use time::Cycle;

use crate::champsim::core::ChampSim;
use crate::config::key::timing::{CoreKey, TimingKey};
use crate::counters::Counters;
use crate::outcome::Outcomes;
use crate::program::Program;
use crate::span::Span;

pub(crate) enum Core {
    OutOfOrder(Box<OutOfOrder<ShortRing>>),
    /// The same core, with a ROB so large that it books its units further ahead.
    DeepOutOfOrder(Box<OutOfOrder<LongRing>>),
    Blocking(Box<Blocking>),
    ChampSim(Box<ChampSim>),
}

impl Core {
    pub(crate) fn new(key: &TimingKey) -> Self {
        match &key.core {
            CoreKey::OutOfOrder(own) if ShortRing::suits(own) => {
                Self::OutOfOrder(Box::new(OutOfOrder::new(key, own)))
            }
            CoreKey::OutOfOrder(own) => Self::DeepOutOfOrder(Box::new(OutOfOrder::new(key, own))),
            CoreKey::ChampSim(own) => Self::ChampSim(Box::new(ChampSim::new(key, own))),
            CoreKey::Blocking => Self::Blocking(Box::new(Blocking::new(key))),
        }
    }

    pub(crate) fn run(
        &mut self,
        program: &Program,
        span: Span,
        outcomes: &Outcomes,
        counters: &mut Counters,
        log: &mut impl Log,
    ) {
        match self {
            Self::OutOfOrder(core) => core.run(program, span, outcomes, counters, log),
            Self::DeepOutOfOrder(core) => core.run(program, span, outcomes, counters, log),
            Self::ChampSim(core) => core.run(program, span, outcomes, counters, log),
            Self::Blocking(core) => core.run(program, span, outcomes, counters, log),
        }
    }

    /// Lets the time until `cycle` pass. ChampSim's core runs no threads, and has no need of this.
    pub(crate) fn idle_until(&mut self, cycle: u64) {
        match self {
            Self::OutOfOrder(core) => core.idle_until(Cycle(cycle)),
            Self::DeepOutOfOrder(core) => core.idle_until(Cycle(cycle)),
            Self::Blocking(core) => core.now = Cycle(cycle),
            Self::ChampSim(_) => {}
        }
    }

    /// Swaps its memory bus for `bus`.
    pub(crate) fn exchange_bus(&mut self, bus: &mut Bus) {
        match self {
            Self::OutOfOrder(core) => std::mem::swap(core.misses.bus(), bus),
            Self::DeepOutOfOrder(core) => std::mem::swap(core.misses.bus(), bus),
            Self::Blocking(core) => std::mem::swap(core.misses.bus(), bus),
            Self::ChampSim(_) => {}
        }
    }

    #[inline]
    pub(crate) fn cycles(&self) -> u64 {
        match self {
            Self::OutOfOrder(core) => core.committed().0,
            Self::DeepOutOfOrder(core) => core.committed().0,
            Self::ChampSim(core) => core.committed().0,
            Self::Blocking(core) => core.committed().0,
        }
    }
}
