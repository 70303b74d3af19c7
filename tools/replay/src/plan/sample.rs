//! Chooses the windows of a sample.

use rustc_hash::FxHashSet;
use simstrata_format::table::Window;
use simstrata_stats::Random;

use super::strata::Strata;
use crate::warming::summaries::Summaries;

/// How a sample is drawn.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum SampleDesign<'a> {
    /// At random within strata of units that behave alike.
    Stratified(&'a Summaries),
    /// At even distances from a random start, as in SMARTS. A program with a period can fall in step with it.
    Systematic,
    /// At random from the whole trace.
    Random,
}

/// Cuts `instructions` into `segments` segments of rows of `unit` instructions, or of one row each.
/// A row's stratum is its segment.
pub fn cut(instructions: u64, segments: u64, unit: Option<u64>) -> Vec<Window> {
    let grain = unit.unwrap_or(1);
    let grains = instructions.div_ceil(grain);
    let segments = segments.min(grains);
    let boundary = |segment: u64| {
        ((u128::from(grains) * u128::from(segment) / u128::from(segments)) as u64)
            .saturating_mul(grain)
            .min(instructions)
    };
    let rows = |stratum: u64| {
        let (end, length) = (boundary(stratum + 1), unit.unwrap_or(u64::MAX));
        (boundary(stratum)..end)
            .step_by(length as usize)
            .map(move |start| Window { stratum, ..Window::exact(start, length.min(end - start)) })
    };
    (0..segments).flat_map(rows).collect()
}

/// Draws samples of one design. A larger random or stratified sample holds every smaller one.
pub struct Sampler {
    instructions: u64,
    pub(crate) unit: u64,
    strata: Strata,
    is_systematic: bool,
    seed: u64,
}

impl Sampler {
    /// For samples of at least `windows` windows, from a thread that is cut into units of `unit` instructions.
    pub fn new(design: SampleDesign, instructions: u64, unit: u64, windows: u64, seed: u64) -> Self {
        let strata = match design {
            SampleDesign::Stratified(summaries) => {
                Strata::of_behaviour(&summaries.behaviour, instructions, unit, windows)
            }
            SampleDesign::Systematic | SampleDesign::Random => Strata::single(instructions, unit),
        };
        Self { instructions, unit, strata, is_systematic: matches!(design, SampleDesign::Systematic), seed }
    }

    /// The number of units that it draws from.
    pub fn population(&self) -> u64 {
        self.instructions.div_ceil(self.unit)
    }

    /// A sample of `windows` windows, or of all units if they are fewer, in the order of the trace.
    pub fn draw(&self, windows: u64) -> Vec<Window> {
        let (population, mut random) = (self.population(), Random::new(self.seed));
        let windows = windows.min(population);
        let mut units: Vec<u64> = if self.is_systematic {
            let start = u128::from(random.below(population));
            (0..windows)
                .map(|number| {
                    ((start + u128::from(number) * u128::from(population)) / u128::from(windows)) as u64
                })
                .collect()
        } else {
            // One sequence of draws serves all strata and all sizes. Each takes the first that fall in it.
            let (mut wanted, mut drawn) = (self.strata.allocate(windows), FxHashSet::default());
            while (drawn.len() as u64) < windows {
                let unit = random.below(population);
                let wanted = &mut wanted[self.strata.of(unit)];
                *wanted -= u64::from(*wanted > 0 && drawn.insert(unit));
            }
            drawn.into_iter().collect()
        };
        units.sort_unstable();
        let length = |unit: u64| self.unit.min(self.instructions - unit * self.unit);
        let mut measured = vec![0; self.strata.instructions.len()];
        units.iter().for_each(|&unit| measured[self.strata.of(unit)] += length(unit));
        let window = |&unit: &u64| {
            let stratum = self.strata.of(unit);
            let weight =
                self.strata.instructions[stratum] as f64 / measured[stratum] as f64 * length(unit) as f64;
            Window { start: unit * self.unit, instructions: length(unit), stratum: stratum as u64, weight }
        };
        units.iter().map(window).collect()
    }
}
