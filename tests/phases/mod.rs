//! Vectors, phases, and the plans that come of them.

mod clustering;
mod files;
mod vectors;

use std::collections::BTreeMap;

use crate::workbench::Workbench;

/// The vectors in the text of a file.
fn vectors(text: &str) -> Vec<BTreeMap<u64, u64>> {
    let entry = |word: &str| {
        let (dimension, count) = word.trim_start_matches(['T', ':']).split_once(':')?;
        Some((dimension.parse().unwrap(), count.parse().unwrap()))
    };
    let lines = text.lines().filter(|line| line.starts_with('T'));
    lines.map(|line| line.split_whitespace().filter_map(entry).collect()).collect()
}

/// The phase that `cluster` gives each interval.
fn labels(bench: &Workbench, flags: &str) -> Vec<u64> {
    let text = bench.out(&format!("cluster {flags} --labels labels > /dev/null; cat labels"));
    text.lines().map(|line| line.split(' ').next().unwrap().parse().unwrap()).collect()
}

/// `labels`, numbered by first appearance.
fn partition(labels: &[u64]) -> Vec<usize> {
    let mut seen = BTreeMap::new();
    let mut number = |label| {
        let next = seen.len();
        *seen.entry(label).or_insert(next)
    };
    labels.iter().map(&mut number).collect()
}
