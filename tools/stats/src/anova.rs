//! The one-way analysis of variance (Alameldeen and Wood, section 5.2).

use crate::quantile::fisher_tail;
use crate::runs::mean;

/// Whether groups differ by more than their members do.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Anova {
    /// The mean of all values.
    pub mean: f64,
    /// The mean square between groups over that within them. It is infinite if no group varies.
    pub f: f64,
    /// The groups less one.
    pub degrees_between: u64,
    /// The values less the groups.
    pub degrees_within: u64,
    /// The chance of so large an F if all groups have one true mean.
    pub p: f64,
    /// The standard deviation of the groups' true means, with the noise of their members taken out.
    pub deviation_between: f64,
    /// The standard deviation within a group.
    pub deviation_within: f64,
}

/// Returns `None` unless there are two groups, none is empty, and one has two values.
pub fn anova(groups: &[Vec<f64>]) -> Option<Anova> {
    let all = groups.concat();
    if groups.len() < 2 || all.len() <= groups.len() || groups.iter().any(Vec::is_empty) {
        return None;
    }
    let (grand, count) = (mean(&all), all.len() as f64);
    let (mut between, mut within, mut squared_sizes) = (0.0, 0.0, 0.0);
    for group in groups {
        let (centre, size) = (mean(group), group.len() as f64);
        between += size * (centre - grand).powi(2);
        within += group.iter().map(|value| (value - centre).powi(2)).sum::<f64>();
        squared_sizes += size * size;
    }
    let (degrees_between, degrees_within) = (groups.len() as u64 - 1, (all.len() - groups.len()) as u64);
    let (between, within) = (between / degrees_between as f64, within / degrees_within as f64);
    let f = if between == 0.0 { 0.0 } else { between / within };
    // The size of a group, if they all have one size.
    let typical_size = (count - squared_sizes / count) / degrees_between as f64;
    Some(Anova {
        mean: grand,
        f,
        degrees_between,
        degrees_within,
        p: fisher_tail(f, degrees_between as f64, degrees_within as f64),
        deviation_between: ((between - within).max(0.0) / typical_size).sqrt(),
        deviation_within: within.sqrt(),
    })
}
