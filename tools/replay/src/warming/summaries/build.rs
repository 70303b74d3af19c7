//! Scans a thread's intervals in parallel, and merges them into summaries.

use std::cmp::Ordering;
use std::io::Write;

use rayon::prelude::*;
use simstrata_format::trace::{Trace, TraceError};

use super::behaviour::{Behaviour, L2_MISS, Tile};
use super::covariates::stored;
use super::file::{Encoded, SummaryWriter};
use super::scan::{Scan, scan, sketches};
use super::stand_ins::Large;
use super::{INTERVAL, MAX_LINES, TILES_PER_INTERVAL, Used, intervals_before, miss_weight};
use crate::ReplayError;

/// Intervals that each thread scans between two merges.
const INTERVALS_PER_THREAD: usize = 8;
const FILTER_BYTES: [usize; 2] = [1 << 20, 16 << 20];

/// Lines in the order of their keys, and whether older ones were dropped.
#[derive(Clone, Default)]
struct Summary {
    lines: Vec<Used>,
    is_cut: bool,
}

impl Summary {
    /// This summary with the `older` one that ends where it starts.
    fn merged_with(self, older: &Self) -> Self {
        if self.is_cut {
            return self;
        }
        let mut lines = Vec::with_capacity(self.lines.len().max(older.lines.len()));
        let (mut new, mut old) = (self.lines.as_slice(), older.lines.as_slice());
        while let ([first, new_rest @ ..], [second, old_rest @ ..]) = (new, old) {
            let (line, rests) = match first.key.cmp(&second.key) {
                Ordering::Less => (*first, (new_rest, old)),
                Ordering::Greater => (*second, (new, old_rest)),
                Ordering::Equal => {
                    (Used { dirty: first.dirty | second.dirty, ..*first }, (new_rest, old_rest))
                }
            };
            lines.push(line);
            (new, old) = rests;
        }
        lines.extend(new.iter().chain(old));
        let is_cut = lines.len() > MAX_LINES;
        if is_cut {
            let mut times: Vec<u32> = lines.iter().map(|line| line.latest).collect();
            let (_, &mut too_old, _) = times.select_nth_unstable(lines.len() - MAX_LINES);
            lines.retain(|line| line.latest > too_old);
        }
        Self { lines, is_cut: is_cut || older.is_cut }
    }
}

/// Direct-mapped caches that see the first use of each line in each interval.
struct Filters([Vec<u64>; 2]);

impl Filters {
    /// Completes the scan's tiles with their misses.
    fn count(&mut self, scan: &Scan, tiles: &mut Vec<Tile>) {
        let mut lines = scan.lines.iter();
        for &(mut tile, first_uses) in &scan.tiles {
            for line in lines.by_ref().take(first_uses) {
                for (filter, misses) in self.0.iter_mut().zip(&mut tile.events[L2_MISS..]) {
                    let place = line.key as usize & (filter.len() - 1);
                    let missed = std::mem::replace(&mut filter[place], line.key) != line.key;
                    *misses = misses.saturating_add(u16::from(missed) * miss_weight(line.key));
                }
            }
            tiles.push(tile);
        }
    }
}

/// Writes the summaries of `thread`, for lines of `line` bytes. `progress` is told instructions as they pass.
pub(crate) fn build(
    trace: &Trace,
    thread: u32,
    line: u64,
    out: &mut dyn Write,
    progress: &dyn Fn(u64),
) -> Result<(), ReplayError> {
    let (about, shift) = (&trace.summary().threads[thread as usize], line.ilog2());
    let (sketches, mut writer, mut tiles) =
        (sketches(trace.code(), shift), SummaryWriter::new(out), Vec::new());
    let mut filters = Filters(FILTER_BYTES.map(|bytes| vec![u64::MAX; bytes >> shift]));
    let (mut large, mut misses) = (Large::new(shift), Vec::new());
    // The summaries that together cover all intervals so far, the latest last.
    let mut cover: Vec<Summary> = Vec::new();
    let numbers: Vec<u32> = (0..=intervals_before(about.counts.instructions) as u32).collect();
    for round in numbers.chunks(INTERVALS_PER_THREAD * rayon::current_num_threads()) {
        let sorted = |scan: Scan| {
            let mut lines = scan.lines.clone();
            lines.sort_unstable_by_key(|line| line.key);
            (scan, Summary { lines, is_cut: false })
        };
        let scans = round.par_iter().map_init(
            || trace.seeker(thread),
            |seeker, &number| scan(seeker, &sketches, number, shift).map(sorted),
        );
        let (scans, mut summaries) = (scans.collect::<Result<Vec<_>, TraceError>>()?, Vec::new());
        let passed: Vec<_> = scans.iter().flat_map(|(scan, _)| &scan.passed).collect();
        misses.extend(large.count(&passed).into_iter().map(stored));
        for (&number, (scan, mut summary)) in round.iter().zip(scans) {
            filters.count(&scan, &mut tiles);
            for older in cover.split_off(cover.len() - number.trailing_ones() as usize).iter().rev() {
                summary = summary.merged_with(older);
            }
            cover.push(summary.clone());
            summaries.push((summary, (number + 1) * TILES_PER_INTERVAL));
        }
        let encoded: Vec<_> = summaries
            .par_iter()
            .map(|(summary, now)| Encoded::new(&summary.lines, *now, summary.is_cut))
            .collect();
        encoded.into_iter().try_for_each(|encoded| writer.add(encoded?)).map_err(ReplayError::Write)?;
        progress(round.len() as u64 * INTERVAL);
    }
    writer.finish(about, line, &misses, Behaviour::of(&tiles)).map_err(ReplayError::Write)
}
