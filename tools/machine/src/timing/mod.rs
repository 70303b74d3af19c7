//! The timing pass: turns outcomes into cycles, in integers alone.
//!
//! Nothing here steps through cycles. Each micro-op is visited once, in program order, and its times
//! follow from those of earlier ones, so a stall costs nothing to simulate.
//!
//! | Module | Job |
//! |---|---|
//! | `out_of_order`, `blocking`, `champsim` | the cores |
//! | `stalls` | the out-of-order core's slow paths |
//! | `time` | cycles, and slots within them |
//! | `calendar` | which units are busy in each coming cycle |
//! | `forwarding` | stores that later loads depend on |
//! | `misses` | miss registers, lines in flight and the memory bus |
//! | `stack` | the CPI stack |

mod blocking;
mod calendar;
mod champsim;
mod forwarding;
mod misses;
mod out_of_order;
mod stack;
mod stalls;
mod time;

use blocking::Blocking;
use champsim::ChampSim;
pub(crate) use misses::Bus;
use out_of_order::OutOfOrder;
use time::Cycle;

use crate::config::Config;
use crate::config::schema::CoreKind;
use crate::counters::Counters;
use crate::outcome::Outcomes;
use crate::program::Program;
use crate::span::Span;

/// When an instruction committed.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Commit {
    /// The cycle.
    pub cycle: u64,
    /// The CPI stack up to this instruction, and the other counters up to the end of its span.
    pub counters: Counters,
}

/// Hears of each instruction's commit. `()` does not listen, and so costs nothing.
pub(crate) trait Log {
    const LISTENS: bool = true;

    #[inline(always)]
    fn note(&mut self, _cycle: u64, _counters: &Counters) {}
}

impl Log for () {
    const LISTENS: bool = false;
}

impl Log for Vec<Commit> {
    fn note(&mut self, cycle: u64, counters: &Counters) {
        self.push(Commit { cycle, counters: *counters });
    }
}

pub(crate) enum Core {
    OutOfOrder(Box<OutOfOrder>),
    Blocking(Box<Blocking>),
    ChampSim(Box<ChampSim>),
}

impl Core {
    pub(crate) fn new(config: &Config) -> Self {
        match config.core.kind {
            CoreKind::OutOfOrder => Self::OutOfOrder(Box::new(OutOfOrder::new(config))),
            CoreKind::ChampSim => Self::ChampSim(Box::new(ChampSim::new(config))),
            CoreKind::Blocking => Self::Blocking(Box::new(Blocking::new(config))),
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
            Self::ChampSim(core) => core.run(program, span, outcomes, counters, log),
            Self::Blocking(core) => core.run(program, span, outcomes, counters, log),
        }
    }

    /// Lets the time until `cycle` pass. ChampSim's core runs no threads, and has no need of this.
    pub(crate) fn idle_until(&mut self, cycle: u64) {
        match self {
            Self::OutOfOrder(core) => core.idle_until(Cycle(cycle)),
            Self::Blocking(core) => core.now = Cycle(cycle),
            Self::ChampSim(_) => {}
        }
    }

    /// Swaps its memory bus for `bus`.
    pub(crate) fn exchange_bus(&mut self, bus: &mut Bus) {
        match self {
            Self::OutOfOrder(core) => std::mem::swap(core.misses.bus(), bus),
            Self::Blocking(core) => std::mem::swap(core.misses.bus(), bus),
            Self::ChampSim(_) => {}
        }
    }

    pub(crate) fn cycles(&self) -> u64 {
        match self {
            Self::OutOfOrder(core) => core.committed().0,
            Self::ChampSim(core) => core.committed().0,
            Self::Blocking(core) => core.committed().0,
        }
    }
}
