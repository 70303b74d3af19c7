//! A suite as a sample of all programs (Luo and John, sections 4 and 5).

use crate::quantile::normal_quantile;
use crate::ratio::Interval;
use crate::runs::{Moments, mean};

/// A mean of positive values: the arithmetic one, on a scale of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mean {
    /// On the scale of logarithms.
    Geometric,
    /// On the scale of reciprocals.
    Harmonic,
    /// On the values' own scale.
    Arithmetic,
}

impl Mean {
    /// Each scale rises with the value.
    pub(crate) fn to_scale(self, value: f64) -> f64 {
        match self {
            Self::Geometric => value.ln(),
            Self::Harmonic => -1.0 / value,
            Self::Arithmetic => value,
        }
    }

    /// An interval's end may lie beyond the scale, and is then 0 or infinite.
    pub(crate) fn to_value(self, scaled: f64) -> f64 {
        match self {
            Self::Geometric => scaled.exp(),
            Self::Harmonic => 1.0 / scaled.min(0.0).abs(),
            Self::Arithmetic => scaled.max(0.0),
        }
    }

    /// How fast the scale rises at `value`.
    fn slope(self, value: f64) -> f64 {
        match self {
            Self::Geometric => 1.0 / value,
            Self::Harmonic => 1.0 / (value * value),
            Self::Arithmetic => 1.0,
        }
    }
}

/// The speedup or the CPI of one input or one program.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Score {
    /// Its estimate, which is above 0.
    pub value: f64,
    /// Half the width of its interval: 0 if it is exact, and `None` if its error is not known.
    pub half_width: Option<f64>,
}

/// The root of the sum of the squares, which is how independent errors add up.
fn in_quadrature(errors: impl Iterator<Item = Option<f64>>) -> Option<f64> {
    errors.map(|error| error.map(|error| error * error)).sum::<Option<f64>>().map(f64::sqrt)
}

impl Score {
    /// A program's score: the arithmetic mean of its one or more `inputs`, which are too alike to count as
    /// programs themselves (section 4).
    pub fn of_inputs(inputs: &[Self]) -> Self {
        let values: Vec<f64> = inputs.iter().map(|input| input.value).collect();
        let error = in_quadrature(inputs.iter().map(|input| input.half_width));
        Self { value: mean(&values), half_width: error.map(|error| error / inputs.len() as f64) }
    }
}

/// The mean of a suite, with its two kinds of error.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SuiteMean {
    /// The estimate.
    pub value: f64,
    /// The interval for these very programs, from the error within each, if that is known of all.
    pub sampling: Option<(f64, f64)>,
    /// The interval for all programs like them, if there are two. It is never narrower than `sampling`.
    pub normal: Option<(f64, f64)>,
    /// The standard error within a typical program, relative to the mean.
    pub variation_within: Option<f64>,
    /// The standard deviation of the programs' true scores, relative to the mean: what they show, less
    /// `variation_within` where that is known.
    pub variation_between: Option<f64>,
}

/// The mean of one or more `programs`, whose half-widths are at `confidence`.
///
/// On the mean's scale, the normal interval is ± t·s/√n, or with [`Interval::Textbook`] the ± z·s/√n of
/// equation 2.2. The programs' spread s holds their own errors already, so those are not added again.
///
/// ```
/// use simstrata_stats::{Interval, Mean, Score, suite_mean};
///
/// let programs = [1.0, 4.0].map(|value| Score { value, half_width: Some(0.0) });
/// assert_eq!(suite_mean(Mean::Harmonic, &programs, 0.95, Interval::Guarded).value, 1.6);
/// ```
pub fn suite_mean(kind: Mean, programs: &[Score], confidence: f64, interval: Interval) -> SuiteMean {
    let scaled: Vec<f64> = programs.iter().map(|program| kind.to_scale(program.value)).collect();
    let (centre, count, z) = (mean(&scaled), programs.len() as f64, normal_quantile(confidence));
    let value = kind.to_value(centre);
    let own_error = |program: &Score| Some(program.half_width? * kind.slope(program.value));
    let of_sampling = in_quadrature(programs.iter().map(own_error)).map(|sum| sum / count);
    let moments = Moments::of(&scaled);
    let of_programs = moments.map(|moments| match interval {
        Interval::Textbook => z * moments.deviation / count.sqrt(),
        Interval::Guarded => moments.variance_of_mean().half_width(confidence),
    });
    let around = |half: f64| (kind.to_value(centre - half), kind.to_value(centre + half));
    let within = of_sampling.map(|half| half / z * count.sqrt());
    let between = moments.map(|all| (all.deviation.powi(2) - within.unwrap_or(0.0).powi(2)).max(0.0).sqrt());
    let relative = |deviation: f64| deviation / (kind.slope(value) * value);
    SuiteMean {
        value,
        sampling: of_sampling.map(around),
        normal: of_programs.map(|half| around(half.max(of_sampling.unwrap_or(0.0)))),
        variation_within: within.map(relative),
        variation_between: between.map(relative),
    }
}
