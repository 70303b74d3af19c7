//! Moves misses through the MSHRs and the bus, cycle by cycle and first come, first served.

use super::Parameters;
use super::front::Fill;

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    NotAsked,
    /// From this cycle on.
    WantsRegister(u64),
    LooksUpL2(u64),
    WaitsForL2,
    WantsBus(u64),
    Arrives(u64),
}

pub struct Memory<'a> {
    fills: &'a [Fill],
    stages: Vec<Stage>,
    active: Vec<usize>,
    /// Of the L1D and of the L2.
    free_registers: [u64; 2],
    /// Of the L1D, the L2, the L3 and memory.
    latencies: [u64; 4],
    cycles_per_line: u64,
    bus_free: u64,
}

impl<'a> Memory<'a> {
    pub fn new(parameters: &Parameters, fills: &'a [Fill]) -> Self {
        let mut latencies =
            ["l1d", "l2", "l3", "memory"].map(|level| parameters.get(&format!("{level}.latency")));
        latencies[2] *= u64::from(parameters.get("l3.size") > 0 || parameters.is("l3.perfect", "true"));
        Self {
            fills,
            stages: vec![Stage::NotAsked; fills.len()],
            active: Vec::new(),
            free_registers: [parameters.get("l1d.mshrs"), parameters.get("l2.mshrs")],
            latencies,
            cycles_per_line: parameters.get("memory.cycles_per_line"),
            bus_free: 0,
        }
    }

    /// Starts a fill, unless another access has. Whichever comes first in time does, not the oldest.
    pub fn ask(&mut self, fill: usize, at: u64) {
        if self.stages[fill] == Stage::NotAsked {
            self.stages[fill] = Stage::WantsRegister(at);
            self.active.push(fill);
        }
    }

    pub fn is_behind_walk(&self, fill: usize) -> bool {
        matches!(self.fills[fill], Fill::First { walks: true, .. })
    }

    pub fn has_arrived(&self, fill: usize, now: u64) -> bool {
        matches!(self.stages[fill], Stage::Arrives(at) if at <= now)
    }

    /// The registers that a fill needs one of.
    fn registers(&mut self, fill: usize) -> Option<&mut u64> {
        match self.fills[fill] {
            Fill::First { data: false, .. } => None,
            Fill::First { .. } => Some(&mut self.free_registers[0]),
            Fill::Second { .. } => Some(&mut self.free_registers[1]),
        }
    }

    fn take_bus(&mut self, now: u64) -> u64 {
        let start = self.bus_free.max(now);
        self.bus_free = start + self.cycles_per_line;
        start
    }

    fn next_stage(&mut self, fill: usize, now: u64) -> Option<Stage> {
        let [l1, l2, l3, memory] = self.latencies;
        Some(match (self.stages[fill], self.fills[fill]) {
            (Stage::WantsRegister(from), kind) if from <= now => {
                if let Some(free) = self.registers(fill) {
                    *free = free.checked_sub(1)?;
                }
                match kind {
                    Fill::First { data, .. } => Stage::LooksUpL2(now + l2 + if data { l1 } else { 0 }),
                    Fill::Second { from_memory: true } => Stage::WantsBus(now + l3),
                    Fill::Second { from_memory: false } => Stage::Arrives(now + l3),
                }
            }
            (Stage::LooksUpL2(until), Fill::First { below, .. }) if until <= now => {
                below.into_iter().for_each(|below| self.ask(below, now));
                Stage::WaitsForL2
            }
            (Stage::WaitsForL2, Fill::First { below, writes, .. })
                if below.is_none_or(|below| self.has_arrived(below, now)) =>
            {
                for _ in 0..writes {
                    self.take_bus(now);
                }
                Stage::Arrives(now)
            }
            (Stage::WantsBus(from), _) if from <= now => Stage::Arrives(self.take_bus(now) + memory),
            _ => return None,
        })
    }

    /// Does all that can happen in this cycle.
    pub fn step(&mut self, now: u64) {
        let mut place = 0;
        while let Some(&fill) = self.active.get(place) {
            if self.has_arrived(fill, now) {
                self.registers(fill).into_iter().for_each(|free| *free += 1);
                self.active.remove(place);
                place = 0;
            } else if let Some(stage) = self.next_stage(fill, now) {
                self.stages[fill] = stage;
            } else {
                place += 1;
            }
        }
    }
}
