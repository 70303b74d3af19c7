//! The key of the timing stage. The cost of something that cannot happen is 0.

use super::frontend::FrontendKey;
use super::memory::{CacheKey, L3Key, LowerLevelsKey};
use crate::choice::{CoreKind, PrefetcherKind};
use crate::config::schema::{Config, CoreConfig, OPERATIONS};

/// What both pipelined cores have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct PipelineKey {
    pub(crate) fetch_width: u64,
    pub(crate) dispatch_width: u64,
    pub(crate) issue_width: u64,
    pub(crate) commit_width: u64,
    pub(crate) fetch_queue: u64,
    pub(crate) rob: u64,
    pub(crate) lsq: u64,
    pub(crate) memory_ports: u64,
    pub(crate) latency: [u64; OPERATIONS.len()],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct OutOfOrderKey {
    pub(crate) pipeline: PipelineKey,
    pub(crate) taken_per_cycle: u64,
    pub(crate) eliminate_moves: bool,
    pub(crate) units: [u64; 4],
    pub(crate) interval: [u64; OPERATIONS.len()],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ChampSimKey {
    pub(crate) pipeline: PipelineKey,
    pub(crate) store_queue: u64,
    pub(crate) registers: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CoreKey {
    OutOfOrder(OutOfOrderKey),
    Blocking,
    ChampSim(ChampSimKey),
}

impl CoreKey {
    fn of(core: &CoreConfig) -> Self {
        let pipeline = PipelineKey {
            fetch_width: core.fetch_width,
            dispatch_width: core.dispatch_width,
            issue_width: core.issue_width,
            commit_width: core.commit_width,
            fetch_queue: core.fetch_queue,
            rob: core.rob,
            lsq: core.lsq,
            memory_ports: core.memory_ports,
            latency: core.latency,
        };
        match core.kind {
            CoreKind::OutOfOrder => Self::OutOfOrder(OutOfOrderKey {
                pipeline: PipelineKey {
                    // No more can be fetched in a cycle than the queue holds.
                    fetch_width: core.fetch_width.min(core.fetch_queue),
                    // The core finds when an entry of that queue is free in the ROB's ring.
                    fetch_queue: core.fetch_queue.min(core.rob - 1),
                    ..pipeline
                },
                taken_per_cycle: core.taken_per_cycle,
                eliminate_moves: core.eliminate_moves,
                units: core.units,
                interval: core.interval,
            }),
            CoreKind::Blocking => Self::Blocking,
            CoreKind::ChampSim => Self::ChampSim(ChampSimKey {
                pipeline,
                store_queue: core.store_queue,
                registers: core.registers,
            }),
        }
    }
}

/// The cycles that a core charges itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Costs {
    pub(crate) mispredict: u64,
    pub(crate) btb_miss: u64,
    pub(crate) itlb_miss: u64,
    pub(crate) dtlb_miss: u64,
    pub(crate) l1d_hit: u64,
}

/// What decides when a missed line arrives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct MissesKey {
    pub(crate) l1d_mshrs: u64,
    pub(crate) l2_mshrs: u64,
    pub(crate) l2_latency: u64,
    pub(crate) l3_latency: u64,
    pub(crate) memory_latency: u64,
    pub(crate) cycles_per_line: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TimingKey {
    pub(crate) frontend: FrontendKey,
    pub(crate) memory: LowerLevelsKey,
    pub(crate) core: CoreKey,
    pub(crate) costs: Costs,
    pub(crate) misses: MissesKey,
}

impl TimingKey {
    pub(crate) fn of(config: &Config) -> Self {
        let (frontend, memory) = (FrontendKey::of(config), LowerLevelsKey::of(config));
        let (core, first) = (CoreKey::of(&config.core), &memory.first_levels);
        let when = |matters: bool, value: u64| if matters { value } else { 0 };
        let costs = Costs {
            mispredict: when(frontend.can_mispredict(), config.branch.penalty),
            btb_miss: when(!frontend.targets.known().direct, config.btb.miss_penalty),
            itlb_miss: when(first.itlb.is_some(), config.itlb.miss_penalty),
            dtlb_miss: when(first.dtlb.is_some(), config.dtlb.miss_penalty),
            // A blocking core hides a hit in its instruction's cycle, so the latency only shifts its misses.
            l1d_hit: when(core != CoreKey::Blocking || first.l1d.is_some(), config.l1d.latency),
        };
        let memory_latency =
            config.memory_latency + (config.memory_latency_ns * config.core.clock_mhz).div_ceil(1000);
        let misses = MissesKey {
            l1d_mshrs: when(first.l1d.is_some(), config.l1d.mshrs),
            l2_mshrs: when(memory.l2.is_some(), config.l2.mshrs),
            l2_latency: when(first.can_miss(), config.l2.latency),
            l3_latency: when(memory.l3 != L3Key::Absent, config.l3.latency),
            memory_latency: when(memory.reaches_memory(), memory_latency),
            cycles_per_line: when(memory.reaches_memory(), config.cycles_per_line),
        };
        Self { frontend, memory, core, costs, misses }
    }

    /// This key without what matters only in rare cases.
    ///
    /// A blocking core waits for each miss, and so does fetch on any core. Unless a prefetcher runs ahead, misses then
    /// overlap only in an access that spans lines, or where a fetch follows hard on a load's miss.
    pub(crate) fn without_rare_cases(mut self) -> Self {
        self.frontend.targets = self.frontend.targets.without_rare_cases();
        let LowerLevelsKey { first_levels: first, l2, .. } = self.memory;
        let prefetches =
            |cache: Option<CacheKey>| cache.is_some_and(|cache| cache.prefetcher != PrefetcherKind::None);
        if self.core == CoreKey::Blocking {
            self.costs.l1d_hit = 0;
            self.misses.l1d_mshrs *= u64::from(prefetches(first.l1d));
        }
        if self.core == CoreKey::Blocking || first.l1d.is_none() {
            self.misses.l2_mshrs *= u64::from([first.l1i, first.l1d, l2].into_iter().any(prefetches));
        }
        self
    }
}
