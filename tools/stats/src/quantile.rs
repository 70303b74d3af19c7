//! Quantiles and tails of the distributions that the tests use.

use statrs::distribution::{ContinuousCDF, Normal, StudentsT};
use statrs::function::beta::beta_reg;

/// Above this, statrs's Student quantile drifts and then hangs, while two terms of Fisher's expansion
/// about the normal are good to eleven digits.
const MANY_DEGREES: f64 = 10_000.0;

/// The z for which a standard normal lies within ±z with probability `confidence`.
pub(crate) fn normal_quantile(confidence: f64) -> f64 {
    Normal::standard().inverse_cdf(0.5 + confidence / 2.0)
}

/// The z below which a standard normal lies with probability `p`.
pub(crate) fn probit(p: f64) -> f64 {
    Normal::standard().inverse_cdf(p)
}

/// The chance that a standard normal lies below `z`.
pub(crate) fn normal_below(z: f64) -> f64 {
    Normal::standard().cdf(z)
}

/// As [`normal_quantile`], for Student's t with `degrees` degrees of freedom.
pub(crate) fn student_quantile(confidence: f64, degrees: f64) -> f64 {
    match StudentsT::new(0.0, 1.0, degrees) {
        Ok(student) if degrees <= MANY_DEGREES => student.inverse_cdf(0.5 + confidence / 2.0),
        _ => {
            let z = normal_quantile(confidence);
            let second = (5.0 * z.powi(5) + 16.0 * z.powi(3) + 3.0 * z) / (96.0 * degrees * degrees);
            z + (z.powi(3) + z) / (4.0 * degrees) + second
        }
    }
}

/// The chance that Fisher's F with these degrees of freedom is above `f`.
pub(crate) fn fisher_tail(f: f64, above: f64, below: f64) -> f64 {
    // Of x and 1 − x, the smaller has all its digits.
    let x = below / (below + above * f);
    if f < 1.0 && x > 0.5 {
        1.0 - beta_reg(above / 2.0, below / 2.0, above * f / (below + above * f))
    } else {
        beta_reg(below / 2.0, above / 2.0, x)
    }
}

/// The chance that Student's t is above `t`, which is not negative.
pub(crate) fn student_tail(t: f64, degrees: f64) -> f64 {
    fisher_tail(t * t, 1.0, degrees) / 2.0
}
