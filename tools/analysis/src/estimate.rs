//! A quantity with its interval.

use crate::case::Case;
use crate::limits::Limit;
use crate::quantity::{Quantity, Standing};
use crate::study::Study;
use crate::warning::{Caveat, Warning};

/// A CPI, a rate or a speedup, with its interval.
pub struct Estimate<'a> {
    /// What it is of. For a speedup, that is the design and not the baseline.
    pub case: &'a Case,
    /// The estimate itself.
    pub value: f64,
    /// What is known of its error.
    pub standing: Standing,
    /// The lower and the upper end, unless nothing shows the error.
    pub interval: Option<(f64, f64)>,
    /// How often such an interval holds the truth.
    pub confidence: f64,
    /// Why the interval should not be trusted.
    pub caveat: Option<Caveat>,
    /// What the interval does not allow for.
    pub limits: Vec<Limit>,
}

impl<'a> Estimate<'a> {
    /// Whether its interval holds 1, which for a speedup is no change.
    pub fn may_be_even(&self) -> bool {
        self.interval.is_some_and(|(low, high)| low <= 1.0 && 1.0 <= high)
    }

    /// Warns if the interval should not be trusted.
    pub(crate) fn new(case: &'a Case, quantity: Quantity, study: &Study) -> Self {
        Self::at(study.confidence, case, quantity, study)
    }

    /// The same at another confidence than the study's.
    pub(crate) fn at(confidence: f64, case: &'a Case, quantity: Quantity, study: &Study) -> Self {
        let half_width = quantity.half_width(confidence, study.interval);
        Self::warn(case, &quantity, study);
        let Quantity { value, standing, caveat, limits, .. } = quantity;
        Self { case, value, standing, interval: around(value, half_width), confidence, caveat, limits }
    }

    pub(crate) fn warn(case: &Case, quantity: &Quantity, study: &Study) {
        if let Some(caveat) = quantity.caveat.clone() {
            study.warn(Warning::Estimate { case: case.name(), caveat });
        }
    }
}

/// The interval of a value. It ends at 0, unless the value shows that it may be negative, as a user's column may.
pub(crate) fn around(value: f64, half_width: Option<f64>) -> Option<(f64, f64)> {
    let least = if value < 0.0 { f64::NEG_INFINITY } else { 0.0 };
    half_width.map(|half| ((value - half).max(least), value + half))
}
