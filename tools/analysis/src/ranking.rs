//! The order of several designs on one trace, and which of them cannot be told apart.

use simstrata_stats::Interval;

use crate::quantity::{Quantity, Standing, Timing};

/// The order of the designs on one trace.
pub struct Ranking {
    /// For each design: 1 for the fastest. Equal times have equal ranks.
    pub ranks: Vec<usize>,
    /// For each design, the others whose speedup over it may well be 1, fastest first. It is `None` if not
    /// every pair has an interval.
    pub(crate) ties: Option<Vec<Vec<usize>>>,
    /// The designs, fastest first.
    pub order: Vec<usize>,
}

fn is_tie(slow: &Timing, fast: &Timing, confidence: f64, interval: Interval) -> Option<bool> {
    let speedup = Quantity::speedup(slow, fast).ok()?;
    Some(speedup.value - 1.0 <= speedup.half_width(confidence, interval)?)
}

impl Ranking {
    /// Testing all pairs takes time by the square of the designs, so more than this are only ranked.
    pub const MAX_TESTED: usize = 256;

    /// `standings` are those of the speedups over the baseline.
    pub(crate) fn new(
        designs: &[&Timing],
        standings: &[Standing],
        confidence: f64,
        interval: Interval,
    ) -> Self {
        let mut order: Vec<usize> = (0..designs.len()).collect();
        order.sort_by(|&a, &b| designs[a].total.total_cmp(&designs[b].total));
        let rank = |design: &&Timing| 1 + order.partition_point(|&other| designs[other].total < design.total);
        let is_exact = !standings.contains(&Standing::Estimated);
        let ties = || {
            let mut ties = vec![Vec::new(); designs.len()];
            for (place, &fast) in order.iter().enumerate() {
                for &slow in &order[place + 1..] {
                    let is_equal = designs[slow].total == designs[fast].total;
                    if is_equal || (!is_exact && is_tie(designs[slow], designs[fast], confidence, interval)?)
                    {
                        ties[fast].push(slow);
                        ties[slow].push(fast);
                    }
                }
            }
            Some(ties)
        };
        let can_test = designs.len() <= Self::MAX_TESTED && !standings.contains(&Standing::Unknown);
        Self { ranks: designs.iter().map(rank).collect(), ties: can_test.then(ties).flatten(), order }
    }
}
