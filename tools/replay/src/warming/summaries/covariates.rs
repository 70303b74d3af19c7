//! The stand-ins' misses in each tile, as they are stored, and what they come to in a window.
//!
//! A count is kept in a byte, as twice its square root. Only the stored counts are ever added up, so the rounding
//! costs a little precision and causes no bias.

use std::array;

use serde::{Deserialize, Serialize};
use simstrata_format::table::Window;

use super::TILE;
use super::stand_ins::{Misses, STAND_INS};

/// A frame holds so many tiles, with the counts of one stand-in after those of another.
const TILES_PER_FRAME: usize = 4096;
/// A window's covariates are rounded to thousandths, which keeps its row short.
const PRECISION: f64 = 1000.0;

pub(super) type Stored = [u8; STAND_INS];

pub(super) fn stored(misses: Misses) -> Stored {
    misses.map(|count| (2.0 * f64::from(count).sqrt()).round() as u8)
}

fn count(stored: u8) -> f64 {
    f64::from(stored).powi(2) / 4.0
}

pub(super) fn frames(tiles: &[Stored]) -> impl Iterator<Item = Vec<u8>> {
    let frame = |tiles: &[Stored]| {
        (0..STAND_INS).flat_map(|place| tiles.iter().map(move |tile| tile[place])).collect()
    };
    tiles.chunks(TILES_PER_FRAME).map(frame)
}

/// The counts of a whole thread.
#[derive(Serialize, Deserialize)]
pub(super) struct Totals {
    instructions: u64,
    tiles: u64,
    counts: [f64; STAND_INS],
}

impl Totals {
    pub(super) fn of(tiles: &[Stored], instructions: u64) -> Self {
        let counts = array::from_fn(|place| tiles.iter().map(|tile| count(tile[place])).sum());
        Self { instructions, tiles: tiles.len() as u64, counts }
    }

    /// For each window, how many more misses each stand-in has there than the thread has in so many instructions.
    /// A tile's misses are spread evenly over it. Returns `None` if a `frame` cannot be had.
    pub(super) fn excess(
        &self,
        windows: &[Window],
        frame: impl Fn(usize) -> Option<Vec<u8>>,
    ) -> Option<Vec<Vec<f64>>> {
        let mut open = (usize::MAX, Vec::new());
        let of_window = |window: &Window| {
            let (last, end) = (self.tiles.checked_sub(1)?, window.start + window.instructions);
            let mut sums =
                self.counts.map(|total| -total * window.instructions as f64 / self.instructions as f64);
            for tile in (window.start / TILE).min(last)..end.div_ceil(TILE).min(self.tiles) {
                let (from, to) =
                    (tile * TILE, if tile == last { self.instructions } else { (tile + 1) * TILE });
                let share = to.min(end).checked_sub(from.max(window.start))? as f64 / (to - from) as f64;
                let (number, row) = (tile as usize / TILES_PER_FRAME, tile as usize % TILES_PER_FRAME);
                if open.0 != number {
                    open = (number, frame(number)?);
                }
                for (place, sum) in sums.iter_mut().enumerate() {
                    *sum += share * count(*open.1.get(place * (open.1.len() / STAND_INS) + row)?);
                }
            }
            Some(sums.map(|sum| (sum * PRECISION).round() / PRECISION + 0.0).to_vec())
        };
        windows.iter().map(of_window).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cut;

    fn excess(tiles: &[Stored], instructions: u64, windows: &[Window]) -> Vec<Vec<f64>> {
        let frames: Vec<Vec<u8>> = frames(tiles).collect();
        Totals::of(tiles, instructions).excess(windows, |number| frames.get(number).cloned()).unwrap()
    }

    #[test]
    fn a_window_has_its_share_of_each_tile_less_the_mean() {
        let tiles = [0, 100, 400, 100].map(|count| stored([count; STAND_INS]));
        // Half of the second tile and a quarter of the third, where the mean tile has 150.
        let found = excess(&tiles, 4 * TILE, &[Window::exact(15_000, 7_500)]);
        assert_eq!(found, [[50.0 + 100.0 - 0.75 * 150.0; STAND_INS]]);
    }

    #[test]
    fn the_units_of_any_length_add_up_to_nothing() {
        let tiles: Vec<Stored> = (0..5000)
            .map(|tile| stored(array::from_fn(|place| tile * (place as u32 + 7) % 90_001)))
            .collect();
        for (instructions, unit) in [(49_990_001, 100_000), (50_000_200, 3_333), (50_000_000, 41_000_001)] {
            let units = excess(&tiles, instructions, &cut(instructions, 1, Some(unit)));
            for place in 0..STAND_INS {
                let (sum, size) = units
                    .iter()
                    .fold((0.0, 0.0), |(sum, size), unit| (sum + unit[place], size + unit[place].abs()));
                assert!(size > 1000.0 && sum.abs() < 1e-5 * size, "{sum} of {size}, in units of {unit}");
            }
        }
    }
}
