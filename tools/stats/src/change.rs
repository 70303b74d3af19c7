//! What two designs can differ by in the units that a sample has missed.
//!
//! The allowance of a CPI is R/n, as if unseen units differed from the mean by a third. Two designs that run the same
//! unit seldom differ by so much, so a speedup needs only a share of that allowance.

use crate::strata::Observation;

/// With 95% confidence, a kind of unit that n draws never met makes up under this many n-ths of the trace.
const UNSEEN: f64 = 3.0;
/// The least share for a change of timing that no window feels. Strata have searched the trace for rare events.
const LEAST_SHARE: f64 = 0.05;
/// That floor is gone once so many windows show what the change costs.
const AMPLE_WINDOWS: f64 = 30.0;
/// A change of structure gets the whole allowance once this share of the windows fails to show it.
const UNSHOWN: f64 = 0.1;

/// How two designs differ.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Change {
    /// They have the same hits and misses, and differ only in what those and the instructions cost.
    Timing,
    /// They may miss in different places, as after a change of a cache or a predictor. The change shows in the misses
    /// of this share of the windows.
    Structure(f64),
}

impl Change {
    /// A change of some structures. Each is given by its misses in every window, on the one design and on the other.
    /// Returns `None` if there are none.
    pub fn of_structures<C: AsRef<[f64]>>(misses: impl IntoIterator<Item = [C; 2]>) -> Option<Self> {
        let reach = |[one, other]: [C; 2]| {
            let (one, other) = (one.as_ref(), other.as_ref());
            one.iter().zip(other).filter(|(one, other)| one != other).count() as f64 / one.len().max(1) as f64
        };
        misses.into_iter().map(reach).reduce(f64::min).map(Self::Structure)
    }

    /// The share of R/n that the `speedup` of these `units` needs. `largest_residual` is the most that one of them
    /// moves that estimate.
    pub(crate) fn share(self, units: &[Observation], speedup: f64, largest_residual: f64) -> f64 {
        let (count, [faster, slower]) = (units.len() as f64, signs(units).map(|count| count as f64));
        let share = match self {
            // Unseen units may be as odd as the oddest that was seen, and gain or lose the mean difference besides.
            Self::Timing => {
                let is_stratified = units.iter().any(|unit| unit.stratum != units[0].stratum);
                let floor =
                    if is_stratified { LEAST_SHARE } else { 1.0 } * (1.0 - (faster + slower) / AMPLE_WINDOWS);
                floor.max(UNSEEN * (count * largest_residual + (speedup - 1.0).abs()) / speedup)
            }
            // A structure that makes no difference in some phases may make any in a rare one. One that makes a
            // difference everywhere, and always the same way, has shown what it can do.
            Self::Structure(reach) => {
                let total = |of: fn(&Observation) -> f64| {
                    units.iter().map(|unit| unit.weight * of(unit)).sum::<f64>()
                };
                let mean = total(|unit| unit.numerator / unit.size) / total(|_| 1.0);
                let differences =
                    units.iter().map(|unit| (unit.numerator - unit.denominator).abs() / unit.size);
                let shown = reach.min(faster.max(slower) / count);
                ((1.0 - shown) / UNSHOWN).max(UNSEEN * differences.fold(0.0, f64::max) / mean)
            }
        };
        share.min(1.0)
    }
}

/// In how many units the second design is faster, and in how many it is slower.
pub(crate) fn signs(units: &[Observation]) -> [usize; 2] {
    let count = |is: fn(&f64, &f64) -> bool| {
        units.iter().filter(|unit| is(&unit.numerator, &unit.denominator)).count()
    };
    [count(f64::gt), count(f64::lt)]
}
