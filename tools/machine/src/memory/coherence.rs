//! MOSI snooping between the private caches of several cores.
//!
//! A line's owner is the core that wrote it last, for as long as that core keeps it. The owner has it
//! Modified if nobody else has a copy, and Owned otherwise. Every other copy is Shared. Only an owner
//! supplies a line: any other comes from the L3 or from memory. A dirty line of an L1D is always Modified,
//! so a write to one needs no look at any of this.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};
use std::ops::Sub;

use super::cache::Cache;
use super::fabric::{Fabric, Supply};
use super::hierarchy::Hierarchy;
use crate::config::key::memory::CacheKey;
use crate::config::key::system::SystemKey;

/// What coherence took.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Traffic {
    /// Lines that one core's caches supplied to another's.
    pub transfers: u64,
    /// Copies that a write took away.
    pub invalidations: u64,
    /// Writes that had the line, and had to ask for the right to write it.
    pub upgrades: u64,
}

impl Sub for Traffic {
    type Output = Self;

    fn sub(self, before: Self) -> Self {
        Self {
            transfers: self.transfers - before.transfers,
            invalidations: self.invalidations - before.invalidations,
            upgrades: self.upgrades - before.upgrades,
        }
    }
}

/// What snooping every cache would find out about a line, or a little more: caches drop lines unannounced.
#[derive(Clone, Copy, Default)]
struct Entry {
    /// A bit for each core that may have it.
    holders: u64,
    owner: Option<u8>,
    /// The core that last got it for writing, and when. A line is on its way to one writer at a time.
    mover: Option<u8>,
    arrives: u64,
}

/// Gives neighbouring lines neighbouring places in the table, which is far larger than the host's caches.
#[derive(Default)]
struct Neighbourly(u64);

impl Hasher for Neighbourly {
    #[inline]
    fn write_u64(&mut self, line: u64) {
        let (group, member) = (line / 8, line % 8);
        // The low bits choose the place, and the top ones tell the entries at a place apart.
        self.0 =
            group.wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(26).wrapping_add(member << 57 | member);
    }

    fn write(&mut self, _: &[u8]) {
        unreachable!("keys are numbers of lines")
    }

    #[inline]
    fn finish(&self) -> u64 {
        self.0
    }
}

/// A line that another core asks for within so many cycles of its arrival is fought over.
const CONTENTION: u64 = 1000;

pub(crate) struct Snooping {
    /// By the number of each line.
    entries: HashMap<u64, Entry, BuildHasherDefault<Neighbourly>>,
    /// Entries are pruned at this count, so that memory follows the caches and not the footprint.
    capacity: usize,
    shift: u32,
    transfer_latency: u64,
    upgrade_latency: u64,
    has_exclusive_state: bool,
    pub(crate) traffic: Traffic,
    /// A bit for each core that has fought over a line since this was last cleared.
    pub(crate) contenders: u64,
}

fn cores_in(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let core = (mask != 0).then_some(mask.trailing_zeros() as usize)?;
        mask &= mask - 1;
        Some(core)
    })
}

impl Snooping {
    pub(crate) fn new(system: &SystemKey) -> Self {
        let (l1d, l2) = (system.node.memory.first_levels.l1d, system.node.memory.l2);
        let lines: usize = l1d.iter().chain(&l2).map(CacheKey::frames).sum();
        Self {
            entries: HashMap::default(),
            capacity: 2 * system.cores as usize * lines,
            shift: l2.map_or(0, |l2| l2.line.ilog2()),
            transfer_latency: system.transfer_latency,
            upgrade_latency: system.upgrade_latency,
            has_exclusive_state: system.exclusive_state,
            traffic: Traffic::default(),
            contenders: 0,
        }
    }

    /// Drops the entries of lines that no cache has, if there are many.
    pub(crate) fn prune(&mut self, caches: &[Hierarchy]) {
        if self.entries.len() >= self.capacity {
            self.entries.retain(|&line, entry| {
                cores_in(entry.holders).any(|core| caches[core].holds(line << self.shift))
            });
        }
    }
}

/// One core's view of the others, at cycle `now`.
pub(crate) struct Port<'a, F> {
    pub(crate) snooping: &'a mut Snooping,
    /// The caches of the cores before this one, and of those after it.
    pub(crate) peers: [&'a mut [Hierarchy]; 2],
    pub(crate) now: u64,
    /// What to add to the next miss.
    pub(crate) perturbation: F,
}

impl<F> Port<'_, F> {
    fn core(&self) -> usize {
        self.peers[0].len()
    }

    fn is_alone(&self) -> bool {
        self.peers.iter().all(|peers| peers.is_empty())
    }

    fn peer(&mut self, core: usize) -> &mut Hierarchy {
        match core.checked_sub(self.core() + 1) {
            Some(after) => &mut self.peers[1][after],
            None => &mut self.peers[0][core],
        }
    }

    /// The cycles until a line that takes `latency` is here. It must first get to where it was going.
    fn travel(&mut self, entry: &mut Entry, latency: u64, writes: bool) -> u32 {
        let core = self.core() as u8;
        let rival = entry.mover.filter(|&mover| mover != core && self.now < entry.arrives + CONTENTION);
        self.snooping.contenders |= rival.map_or(0, |rival| 1 << rival | 1 << core);
        let cycles = latency + rival.map_or(0, |_| entry.arrives.saturating_sub(self.now));
        if writes {
            (entry.mover, entry.arrives) = (Some(core), self.now + cycles);
        }
        cycles.min(u32::MAX.into()) as u32
    }

    /// Changes the states for a request. Returns whether an owner supplies the line.
    fn snoop(&mut self, entry: &mut Entry, address: u64, writes: bool) -> bool {
        let (core, own) = (self.core(), 1 << self.core());
        let other = entry.owner.map(usize::from).filter(|&owner| owner != core);
        let owner = other.filter(|&owner| self.peer(owner).holds(address));
        if writes {
            for holder in cores_in(entry.holders & !own) {
                self.snooping.traffic.invalidations += u64::from(self.peer(holder).invalidate(address));
            }
            (entry.owner, entry.holders) = (Some(core as u8), own);
        } else if let Some(owner) = owner {
            self.peer(owner).share(address);
        } else if self.snooping.has_exclusive_state
            && !cores_in(entry.holders & !own).any(|holder| self.peer(holder).holds(address))
        {
            (entry.owner, entry.holders) = (Some(core as u8), own);
        } else if other.is_some() {
            entry.owner = None;
        }
        entry.holders |= own;
        owner.is_some()
    }
}

impl<F: FnMut() -> u32> Fabric for Port<'_, F> {
    const IS_COHERENT: bool = true;

    fn is_modified(&self, address: u64) -> bool {
        let is_own =
            |entry: &Entry| entry.owner == Some(self.core() as u8) && entry.holders == 1 << self.core();
        self.is_alone() || self.snooping.entries.get(&(address >> self.snooping.shift)).is_some_and(is_own)
    }

    fn request(&mut self, address: u64, has_copy: bool, writes: bool, l1d: Option<&Cache>) -> Supply {
        if has_copy && (!writes || self.is_modified(address)) {
            return Supply::Own;
        }
        let perturbation = if has_copy { 0 } else { (self.perturbation)() };
        if self.is_alone() {
            return Supply::Below(perturbation);
        }
        let (line, bytes) = (address >> self.snooping.shift, 1 << self.snooping.shift);
        let address = line * bytes;
        let mut entry = self.snooping.entries.get(&line).copied().unwrap_or_default();
        // An owner that misses has written its line back, unless a part of it is still in its L1D.
        let has_part = || l1d.is_some_and(|l1d| l1d.lines_of(address, bytes).any(|part| l1d.is_dirty(part)));
        entry.owner.take_if(|&mut owner| usize::from(owner) == self.core() && !has_copy && !has_part());
        let is_transfer = self.snoop(&mut entry, address, writes) && !has_copy;
        self.snooping.traffic.transfers += u64::from(is_transfer);
        self.snooping.traffic.upgrades += u64::from(has_copy);
        let supply = match (is_transfer, has_copy) {
            (true, _) => Supply::Peers(
                self.travel(&mut entry, self.snooping.transfer_latency, writes).saturating_add(perturbation),
            ),
            (_, true) => Supply::Peers(self.travel(&mut entry, self.snooping.upgrade_latency, writes)),
            _ => Supply::Below(perturbation),
        };
        self.snooping.entries.insert(line, entry);
        supply
    }
}
