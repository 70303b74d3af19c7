//! Where phases lie in time: as one line of letters, and as stretches.

use std::ops::Range;

use super::layout::Layout;
use crate::report::abbreviate;

const LETTERS: &[u8] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
const COLUMNS: u64 = 80;

/// The letter of a phase. Those past the alphabets share one.
pub(super) fn letter(phase: usize) -> char {
    LETTERS.get(phase).map_or('*', |&letter| letter.into())
}

/// For each equal part of the trace, the letter of the phase that has most of it.
pub(super) fn timeline(layout: &Layout, labels: &[u32], k: usize) -> String {
    let (length, columns) = (layout.trace.instructions, COLUMNS.min(layout.trace.instructions));
    let (mut line, mut first) = (String::new(), 0);
    for column in 0..columns {
        let [start, end] = [column, column + 1].map(|edge| edge * length / columns);
        while layout.range(first).end <= start {
            first += 1;
        }
        let mut instructions = vec![0; k];
        for interval in (first..labels.len()).take_while(|&interval| layout.range(interval).start < end) {
            let range = layout.range(interval);
            instructions[labels[interval] as usize] += range.end.min(end) - range.start.max(start);
        }
        line.extend((0..k).rev().max_by_key(|&phase| instructions[phase]).map(letter));
    }
    line
}

/// The scale under a timeline.
pub(super) fn axis(layout: &Layout) -> String {
    let end = format!("{} instructions", abbreviate(layout.trace.instructions as f64));
    format!("0 {end:>width$}", width = (COLUMNS.min(layout.trace.instructions) as usize).saturating_sub(2))
}

/// The unbroken runs of a phase's intervals, in instructions.
pub(super) fn stretches(layout: &Layout, members: &[usize]) -> Vec<Range<u64>> {
    let runs = members.chunk_by(|&a, &b| a + 1 == b);
    runs.map(|run| layout.range(run[0]).start..layout.range(run[run.len() - 1]).end).collect()
}
