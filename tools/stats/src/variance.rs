//! An estimated variance, and how well it is known itself.

use std::ops::Add;

use crate::quantile::student_quantile;

/// The variance of an estimate, with its degrees of freedom. Those of independent errors add up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Variance {
    pub(crate) value: f64,
    pub(crate) degrees: f64,
}

impl Variance {
    /// A variance that was estimated with so many degrees of freedom.
    pub fn new(value: f64, degrees: f64) -> Self {
        Self { value, degrees }
    }

    /// The variance itself.
    pub fn value(self) -> f64 {
        self.value
    }

    /// `factor` times this variance.
    pub fn scaled(self, factor: f64) -> Self {
        Self { value: self.value * factor, ..self }
    }

    /// t·s: half the width of Student's interval.
    pub fn half_width(self, confidence: f64) -> f64 {
        if self.value > 0.0 { student_quantile(confidence, self.degrees) * self.value.sqrt() } else { 0.0 }
    }
}

impl Add for Variance {
    type Output = Self;

    /// The degrees of freedom are Satterthwaite's: (Σ v)² / Σ (v² / degrees).
    fn add(self, other: Self) -> Self {
        let value = self.value + other.value;
        let part = |one: Self| (one.value / value).powi(2) / one.degrees;
        let degrees =
            if value > 0.0 { 1.0 / (part(self) + part(other)) } else { self.degrees + other.degrees };
        Self { value, degrees }
    }
}
