//! Miss curves, and their table.

use std::io::{self, Write};
use std::iter::successors;

use simstrata_format::table::{columns, write_csv};

/// The misses of fully associative LRU caches.
#[derive(Clone, Debug)]
pub struct MissCurve {
    /// By the number of lines in the cache, from none to as many as leave only first uses.
    pub(super) misses: Vec<u64>,
}

impl MissCurve {
    /// The misses of a cache of `lines` lines. With none, every access misses.
    pub fn misses(&self, lines: u64) -> u64 {
        self.misses[(lines as usize).min(self.misses.len() - 1)]
    }

    /// The fewest lines with which only first uses miss.
    pub fn sufficient_lines(&self) -> u64 {
        self.misses.len() as u64 - 1
    }

    /// Sizes in lines, `steps` for each doubling, from 1 to the first at which only first uses miss.
    fn sizes(&self, steps: u64) -> impl Iterator<Item = u64> {
        successors(Some(1u64), move |&lines| {
            let octave = 1 << lines.ilog2();
            (lines < self.sufficient_lines())
                .then(|| (lines + (octave / steps.max(1)).max(1)).min(2 * octave))
        })
    }
}

/// Writes the curve of each of the line sizes `lines` as CSV, with `steps` rows for each doubling of the cache.
pub fn write_miss_curves(out: impl Write, lines: &[u64], curves: &[MissCurve], steps: u64) -> io::Result<()> {
    let rows = lines.iter().zip(curves).flat_map(|(&line, curve)| {
        curve.sizes(steps).map(move |lines| {
            let (accesses, misses) = (curve.misses(0), curve.misses(lines));
            let counts =
                [line, lines, lines.saturating_mul(line), accesses, misses].map(|count| count.to_string());
            counts.into_iter().chain([(misses as f64 / accesses.max(1) as f64).to_string()])
        })
    });
    write_csv(out, columns::names(columns::MISS_CURVE), rows)
}
