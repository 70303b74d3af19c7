//! What other simulators and timers print.

/// How the runs behind a mean time varied, as far as their tool has said.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Spread {
    /// Their standard deviation, in seconds.
    pub deviation: f64,
    /// Their number.
    pub runs: Option<u64>,
    /// The shortest and the longest time.
    pub extremes: Option<(f64, f64)>,
}
