//! The units of a stratified sample, and how they fall into its strata.

use std::collections::BTreeMap;

/// One measured unit.
#[derive(Clone, Copy, Debug)]
pub struct Observation {
    /// The stratum that it was drawn from.
    pub stratum: u64,
    /// Its size, in instructions.
    pub size: f64,
    /// The instructions that it stands for.
    pub weight: f64,
    /// What is summed above the line, such as the baseline's cycles.
    pub numerator: f64,
    /// What is summed below it, such as the instructions or the other design's cycles.
    pub denominator: f64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Stratum {
    /// The instructions that were measured, and all that it has.
    pub(crate) size: f64,
    pub(crate) weight: f64,
    /// The places of its units in the sample.
    pub(crate) units: Vec<usize>,
}

impl Stratum {
    /// The share of it that was not measured, 1 − f.
    pub(crate) fn unmeasured(&self) -> f64 {
        (1.0 - self.size / self.weight).max(0.0)
    }
}

/// The strata of a sample, in the order of their numbers.
#[derive(Clone, Debug)]
pub(crate) struct Strata {
    pub(crate) all: Vec<Stratum>,
    /// For each unit, √((1 − f)·n / (n − 1)) of its stratum, or 0 if it is alone there.
    pub(crate) scales: Vec<f64>,
}

impl Strata {
    pub(crate) fn of(units: &[Observation]) -> Self {
        let (mut strata, mut scales) = (BTreeMap::<u64, Stratum>::new(), vec![0.0; units.len()]);
        for (place, unit) in units.iter().enumerate() {
            let stratum = strata.entry(unit.stratum).or_default();
            stratum.size += unit.size;
            stratum.weight += unit.weight;
            stratum.units.push(place);
        }
        for stratum in strata.values().filter(|stratum| stratum.units.len() > 1) {
            let count = stratum.units.len() as f64;
            let scale = (stratum.unmeasured() * count / (count - 1.0)).sqrt();
            stratum.units.iter().for_each(|&unit| scales[unit] = scale);
        }
        Self { all: strata.into_values().collect(), scales }
    }

    /// The degrees of freedom of the strata that are sampled, unless one of those has only one unit.
    pub(crate) fn degrees(&self) -> Option<usize> {
        let sampled = self.all.iter().filter(|stratum| stratum.unmeasured() > 0.0);
        sampled.map(|stratum| Some(stratum.units.len() - 1).filter(|&degrees| degrees > 0)).sum()
    }

    /// Each unit's value less the mean of its stratum, scaled so that the squares add up to the variance of the total.
    pub(crate) fn deviations(&self, values: &[f64]) -> Vec<f64> {
        let mut deviations = vec![0.0; values.len()];
        for Stratum { units, .. } in &self.all {
            let mean = units.iter().map(|&unit| values[unit]).sum::<f64>() / units.len() as f64;
            units.iter().for_each(|&unit| deviations[unit] = self.scales[unit] * (values[unit] - mean));
        }
        deviations
    }
}
