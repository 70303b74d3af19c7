//! The key of a machine that runs threads.

use super::memory::L3Key;
use super::timing::TimingKey;
use crate::config::schema::{Config, Scheduling};

/// What is 0 or false here cannot matter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SystemKey {
    /// That of each core.
    pub(crate) node: TimingKey,
    pub(crate) cores: u64,
    pub(crate) shared_l3: bool,
    pub(crate) transfer_latency: u64,
    pub(crate) upgrade_latency: u64,
    pub(crate) exclusive_state: bool,
    pub(crate) scheduling: Scheduling,
    /// It turns a perturbation into cycles.
    pub(crate) clock_mhz: u64,
}

impl SystemKey {
    pub(crate) fn of(config: &Config) -> Self {
        let (node, system) = (TimingKey::of(config), &config.system);
        // Cores hear of each other through the misses of their L2s, and of writes through their L1Ds.
        let snoops = system.cores > 1 && node.memory.l2.is_some();
        let (writes, exclusive_state) =
            (snoops && node.memory.first_levels.l1d.is_some(), snoops && system.exclusive_state);
        Self {
            node,
            cores: system.cores,
            shared_l3: system.shared_l3 && snoops && node.memory.l3 != L3Key::Absent,
            transfer_latency: if writes || exclusive_state { system.transfer_latency } else { 0 },
            upgrade_latency: if writes { system.upgrade_latency } else { 0 },
            exclusive_state,
            scheduling: system.scheduling,
            clock_mhz: config.core.clock_mhz,
        }
    }
}
