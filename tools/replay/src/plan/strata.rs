//! Groups a trace's units into strata, and shares a sample out among them.

use simstrata_phases::{kmeans, nearest, squared_distance};
use simstrata_stats::{Generator, Precedence, Random, Stratum, allocate};

use crate::warming::summaries::{Behaviour, Features, TILE};

/// A stratum needs a few windows to show its own variance.
const LEAST_WINDOWS: u64 = 3;
const WINDOWS_PER_STRATUM: u64 = 8;
const MAX_STRATA: u64 = 24;
/// Strata are found on about so many units.
const TRAINING_POINTS: u64 = 4000;
/// Strata are a property of the trace, and the same for every seed.
const CLUSTERING_SEED: u64 = 1;

pub(crate) struct Strata {
    /// The stratum of each `grain` instructions.
    labels: Vec<u8>,
    grain: u64,
    unit: u64,
    /// For each stratum: its instructions, its units, and a guess of how much they vary.
    pub(crate) instructions: Vec<u64>,
    units: Vec<u64>,
    spreads: Vec<f64>,
}

impl Strata {
    pub(crate) fn single(instructions: u64, unit: u64) -> Self {
        Self {
            labels: vec![0],
            grain: u64::MAX,
            unit,
            instructions: vec![instructions],
            units: vec![instructions.div_ceil(unit)],
            spreads: vec![1.0],
        }
    }

    /// As many strata as a sample of `windows` windows can fill.
    pub(crate) fn of_behaviour(behaviour: &Behaviour, instructions: u64, unit: u64, windows: u64) -> Self {
        // Units that are shorter than a tile share its features.
        let grain = unit.max(TILE);
        let starts = (0..instructions).step_by(grain as usize);
        let points = starts.map(|start| behaviour.features(start, grain / TILE));
        // Taking every so-manyth point could fall in step with the program.
        let (mut random, count) =
            (Random::with(Generator::SplitMix, CLUSTERING_SEED), instructions.div_ceil(grain));
        let training: Vec<Features> =
            points.clone().filter(|_| random.remainder(count) < TRAINING_POINTS).collect();
        let most = (windows / WINDOWS_PER_STRATUM).clamp(1, MAX_STRATA) as usize;
        let groups = kmeans(&training, &vec![1.0; training.len()], most, CLUSTERING_SEED);
        let mut sums = vec![(0.0, 0.0); groups.len()];
        let mut label = |point: Features| {
            let group = nearest(&groups, &point);
            sums[group] =
                (sums[group].0 + f64::from(squared_distance(&point, &groups[group])), sums[group].1 + 1.0);
            group as u8
        };
        let labels = points.map(&mut label).collect();
        // The features explain only part of the cycles, so every stratum is taken to vary by the mean as well.
        let mean = sums.iter().map(|sum| sum.0).sum::<f64>() / count as f64 + f64::EPSILON;
        let spreads =
            sums.iter().map(|&(squares, points)| (squares / f64::max(points, 1.0) + mean).sqrt()).collect();
        let mut strata = Self {
            labels,
            grain,
            unit,
            instructions: vec![0; groups.len()],
            units: vec![0; groups.len()],
            spreads,
        };
        // A unit belongs to the grain in which it starts.
        let first_unit =
            |grain_number: u64| grain_number.saturating_mul(grain).min(instructions).div_ceil(unit);
        for (&label, number) in strata.labels.iter().zip(0..) {
            let [first, end] = [first_unit(number), first_unit(number + 1)];
            strata.units[usize::from(label)] += end - first;
            strata.instructions[usize::from(label)] +=
                end.saturating_mul(unit).min(instructions) - (first * unit).min(instructions);
        }
        strata
    }

    /// The stratum of a unit.
    #[inline]
    pub(crate) fn of(&self, unit: u64) -> usize {
        self.labels[(unit * self.unit / self.grain) as usize].into()
    }

    /// How many of `windows` windows each stratum gets. No stratum loses one when there are more.
    pub(crate) fn allocate(&self, windows: u64) -> Vec<u64> {
        let stratum = |(&units, &spread): (&u64, &f64)| Stratum::new(units as f64, spread, units);
        let strata: Vec<Stratum> = self.units.iter().zip(&self.spreads).map(stratum).collect();
        allocate(&strata, windows, LEAST_WINDOWS, Precedence::Last)
    }
}
