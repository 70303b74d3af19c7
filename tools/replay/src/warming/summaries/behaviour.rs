//! Sorts a thread's tiles into kinds, by the code that they run and the misses that they are likely to have.
//!
//! A tile is no longer than a usual window. That matters: much of the variance of real programs lies in
//! brief events, such as the first touch of new memory, which longer intervals average away.

use std::array;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use simstrata_phases::{kmeans, nearest};

use super::TILE;

pub(super) const PROJECTION: usize = 8;
/// What is counted in a tile: wrong guesses of a simple predictor, and misses of direct-mapped stand-ins for
/// a TLB, an L1, an L2 and an L3.
pub(super) const EVENTS: usize = 5;
pub(super) const MISPREDICT: usize = 0;
pub(super) const TLB_MISS: usize = 1;
pub(super) const L1_MISS: usize = 2;
/// And the L3's after it.
pub(super) const L2_MISS: usize = 3;

pub(crate) type Features = [f32; PROJECTION + EVENTS];

// Rough costs, which put features on the scale of a relative change of CPI. They only steer the sample.
const EVENT_CYCLES: [f32; EVENTS] = [5.0, 100.0, 3.0, 40.0, 60.0];
const BASE_CPI: f32 = 0.5;
const CODE_WEIGHT: f32 = 0.5;

const KINDS: usize = 128;
/// The kinds are found on about so many tiles.
const TRAINING_TILES: usize = 12_000;

#[derive(Clone, Copy)]
pub(super) struct Tile {
    projection: [i8; PROJECTION],
    pub(super) events: [u16; EVENTS],
}

impl Tile {
    pub(super) fn new(projection: [i32; PROJECTION], instructions: u32, events: [u32; EVENTS]) -> Self {
        Self {
            projection: projection.map(|sum| (sum / instructions as i32) as i8),
            events: events.map(|count| count.min(u16::MAX.into()) as u16),
        }
    }

    fn stalls(&self) -> [f32; EVENTS] {
        array::from_fn(|event| f32::from(self.events[event]) * EVENT_CYCLES[event] / TILE as f32)
    }

    fn features(&self, mean_cpi: f32) -> Features {
        let stalls = self.stalls();
        array::from_fn(|axis| {
            self.projection.get(axis).map_or_else(
                || stalls[axis - PROJECTION] / mean_cpi,
                |&value| CODE_WEIGHT * f32::from(value) / 128.0,
            )
        })
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Behaviour {
    /// The mean features of each kind.
    centres: Vec<Features>,
    /// The kind of each tile.
    #[serde(skip)]
    pub(super) kinds: Vec<u8>,
}

impl Behaviour {
    pub(super) fn of(tiles: &[Tile]) -> Self {
        let stalls: f64 = tiles.iter().flat_map(Tile::stalls).map(f64::from).sum();
        let mean_cpi = BASE_CPI + (stalls / tiles.len() as f64) as f32;
        // A tile is taken for training with a chance that grows with its stalls, so that rare slow ones
        // are there, and weighs as much less.
        let (mut points, mut weights, mut credit) = (Vec::new(), Vec::new(), 0.5);
        for tile in tiles {
            let cost = f64::from((BASE_CPI + tile.stalls().iter().sum::<f32>()) / mean_cpi);
            let chance = (cost * TRAINING_TILES as f64 / tiles.len() as f64).min(1.0);
            credit += chance;
            if credit >= 1.0 {
                credit -= 1.0;
                points.push(tile.features(mean_cpi));
                weights.push(1.0 / chance);
            }
        }
        let centres = kmeans(&points, &weights, KINDS, 1);
        let kinds: Vec<u8> =
            tiles.par_iter().map(|tile| nearest(&centres, &tile.features(mean_cpi)) as u8).collect();
        Self { centres, kinds }
    }

    /// The mean features of up to `count` tiles from the one at `position` on, and of at least one.
    pub(crate) fn features(&self, position: u64, count: u64) -> Features {
        let rest = &self.kinds[((position / TILE) as usize).min(self.kinds.len() - 1)..];
        let kinds = &rest[..rest.len().min(count as usize)];
        let add = |sum: Features, &kind: &u8| {
            array::from_fn(|axis| sum[axis] + self.centres[usize::from(kind)][axis])
        };
        kinds.iter().fold(Features::default(), add).map(|sum| sum / kinds.len() as f32)
    }
}
