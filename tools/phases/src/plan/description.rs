//! What each phase is, where it lies in time, and how good the clustering is.

use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use simstrata_format::vectors::Vectors;

use super::layout::Layout;
use super::measured::Cpi;
use super::study::{Choice, Study};
use crate::cluster::Search;
use crate::measures::{average_distance, normalised_deviation, silhouette};

const FUNCTIONS: usize = 5;
const LETTERS: &[u8] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
const COLUMNS: u64 = 80;

/// One phase of a program.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Phase<'a> {
    /// Its share of the program.
    pub weight: f64,
    /// The number of its intervals.
    pub intervals: usize,
    /// The number of unbroken runs that they form.
    pub stretches: usize,
    /// From its first instruction to its last.
    pub span: Range<u64>,
    /// The starts of its windows.
    pub windows: Vec<u64>,
    /// Its hottest functions, each with its share of the phase.
    pub functions: Vec<(&'a str, f64)>,
}

/// How well the phases explain the CPI that was measured on one configuration.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TargetFit<'a> {
    /// The configuration's name.
    pub config: &'a str,
    /// NS, as [`normalised_deviation`] gives it.
    pub deviation: Option<f64>,
    /// RE = |estimate − truth| / truth, if the CPI of every interval is known.
    pub error: Option<f64>,
}

/// How good one clustering and its windows are.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Quality<'a> {
    /// The number of phases.
    pub k: usize,
    /// The number of windows.
    pub windows: usize,
    /// The squared distances from the centres, summed.
    pub sum_of_squares: f64,
    /// The Bayesian information criterion.
    pub bic: f64,
    /// AD, as [`average_distance`] gives it.
    pub average_distance: f64,
    /// The error that the variance rule expects, if that rule is in use.
    pub expected_error: Option<f64>,
    /// One for each configuration whose cycles were measured.
    pub targets: Vec<TargetFit<'a>>,
}

/// The phases that were chosen.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Description<'a> {
    /// The phases, in the order in which they first appear.
    pub phases: Vec<Phase<'a>>,
    /// For each of up to 80 equal parts of the trace, the [`letter`] of the phase that has most of it.
    pub timeline: String,
    /// The mean silhouette, if there are several phases.
    pub silhouette: Option<f64>,
    /// The other measures.
    pub quality: Quality<'a>,
}

/// The letter of a phase. Those past the alphabets share one.
pub fn letter(phase: usize) -> char {
    LETTERS.get(phase).map_or('*', |&letter| letter.into())
}

fn timeline(layout: &Layout, labels: &[u32], k: usize) -> String {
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

fn hottest<'a>(vectors: &'a Vectors, members: &[usize]) -> Vec<(&'a str, f64)> {
    let (mut by_dimension, mut by_name) =
        (FxHashMap::<u32, f64>::default(), FxHashMap::<&str, f64>::default());
    for &(dimension, value) in members.iter().flat_map(|&member| vectors.rows()[member].entries()) {
        *by_dimension.entry(dimension).or_default() += f64::from(value);
    }
    for (&dimension, value) in &by_dimension {
        *by_name.entry(vectors.names().of(dimension).unwrap_or("?")).or_default() += value;
    }
    let total: f64 = by_name.values().sum();
    let mut functions: Vec<_> = by_name
        .into_iter()
        .filter(|&(_, value)| value > 0.0)
        .map(|(name, value)| (name, value / total))
        .collect();
    functions.sort_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(b.0)));
    functions.truncate(FUNCTIONS);
    functions
}

fn relative_error(study: &Study, choice: &Choice, cpi: &Cpi) -> Option<f64> {
    let cycles = |(interval, weight): (usize, f64)| Some(weight * cpi.of_interval[interval]?);
    let all = (0..study.layout.intervals()).map(|interval| (interval, study.layout.length(interval) as f64));
    let chosen =
        choice.intervals.iter().zip(&choice.windows).map(|(&interval, window)| (interval, window.weight));
    let (truth, estimate) = (all.map(cycles).sum::<Option<f64>>()?, chosen.map(cycles).sum::<Option<f64>>()?);
    Some((estimate - truth).abs() / truth)
}

impl<'a> Study<'a> {
    /// The measures of `choice`, whose clustering is one that `search` tried.
    pub fn quality(&self, search: &Search, choice: &Choice) -> Quality<'a> {
        let clustering = choice.clustering;
        let fit = |cpi: &'a Cpi| TargetFit {
            config: &cpi.config,
            deviation: normalised_deviation(self.space, clustering, &cpi.of_interval),
            error: relative_error(self, choice, cpi),
        };
        Quality {
            k: clustering.k(),
            windows: choice.windows.len(),
            sum_of_squares: clustering.sum_of_squares(),
            bic: search.bic(clustering),
            average_distance: average_distance(self.space, clustering, &choice.points),
            expected_error: self.expected_error(clustering),
            targets: self.cycles.into_iter().flat_map(|cycles| &cycles.0).map(fit).collect(),
        }
    }

    /// Describes the phases of `choice`, with the functions that the `named` vectors give them.
    pub fn describe(&self, search: &Search, choice: &Choice, named: Option<&'a Vectors>) -> Description<'a> {
        let (layout, clustering) = (self.layout, choice.clustering);
        let phase = |(members, &weight): (Vec<usize>, &f64)| Phase {
            weight,
            intervals: members.len(),
            stretches: members.chunk_by(|&a, &b| a + 1 == b).count(),
            span: layout.range(members[0]).start..layout.range(members[members.len() - 1]).end,
            windows: Vec::new(),
            functions: named.map_or(Vec::new(), |vectors| hottest(vectors, &members)),
        };
        let mut phases: Vec<Phase> =
            clustering.members().into_par_iter().zip(clustering.shares()).map(phase).collect();
        choice.windows.iter().for_each(|window| phases[window.stratum as usize].windows.push(window.start));
        Description {
            phases,
            timeline: timeline(layout, clustering.labels(), clustering.k()),
            silhouette: silhouette(self.space, clustering),
            quality: self.quality(search, choice),
        }
    }
}
