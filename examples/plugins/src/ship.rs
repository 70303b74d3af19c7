//! After SHiP: the lines of a static access whose lines go unused are the first to leave.

use simstrata_machine::plugin::{Access, CacheSetup, Replacement};

pub struct Ship {
    /// For each line: its rank, of which the lowest leaves, and its site until it is used again.
    sets: Vec<Vec<(u64, Option<usize>)>>,
    reuse: [u8; 4096],
    clock: u64,
}

impl Ship {
    pub fn new(cache: &CacheSetup) -> Self {
        Self { sets: vec![vec![(0, None); cache.ways]; cache.sets], reuse: [1; 4096], clock: 0 }
    }
}

impl Replacement for Ship {
    fn update(&mut self, set: usize, way: usize, access: &Access) {
        let (site, line) = (access.site as usize % 4096, &mut self.sets[set][way]);
        if let Some(count) = line.1.map(|filler| &mut self.reuse[filler]) {
            *count = if access.hit { (*count + 1).min(7) } else { count.saturating_sub(1) };
        }
        self.clock += 1;
        let rank = if access.hit || self.reuse[site] > 0 { self.clock } else { 0 };
        *line = (rank, (!access.hit).then_some(site));
    }

    fn victim(&mut self, set: usize, _: &Access) -> usize {
        (0..self.sets[set].len()).min_by_key(|&way| self.sets[set][way].0).unwrap_or(0)
    }
}
