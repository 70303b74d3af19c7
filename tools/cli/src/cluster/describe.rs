//! Says what each phase is, and how good the clustering: for people, and as JSON.

use std::io::{self, Write};
use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde_json::{Value, json};
use simstrata_format::vectors::Vectors;
use simstrata_phases::{Search, average_distance, normalised_deviation, silhouette};

use super::choice::{Choice, Study};
use super::measured::Cpi;
use super::timeline::{axis, letter, stretches, timeline};
use crate::report::{abbreviate, grouped, write_table};
use crate::tool::printable;

const FUNCTIONS: usize = 5;
/// The table has room for so many characters of functions, and for so many of one name.
const FUNCTIONS_WIDTH: usize = 60;
const NAME_WIDTH: usize = 32;

struct Phase<'a> {
    intervals: usize,
    stretches: Vec<Range<u64>>,
    /// The starts of its windows.
    windows: Vec<u64>,
    /// The hottest, each with its share of the phase.
    functions: Vec<(&'a str, f64)>,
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

impl Phase<'_> {
    fn span(&self) -> Range<u64> {
        self.stretches[0].start..self.stretches[self.stretches.len() - 1].end
    }

    /// As many of the functions as fit, down to 1%.
    fn functions_cell(&self) -> String {
        let mut cell = String::new();
        for &(name, share) in &self.functions {
            let name = match name.char_indices().nth(NAME_WIDTH) {
                Some((cut, _)) => format!("{}…", &name[..cut]),
                None => name.to_owned(),
            };
            let next = format!("{}{name} {:.0}%", if cell.is_empty() { "" } else { ", " }, 100.0 * share);
            if !cell.is_empty() && (share < 0.01 || cell.len() + next.len() > FUNCTIONS_WIDTH) {
                break;
            }
            cell += &next;
        }
        cell
    }
}

/// RE = |estimate − truth| / truth, if the CPI of every interval is known.
fn relative_error(study: &Study, choice: &Choice, cpi: &Cpi) -> Option<f64> {
    let cycles = |(interval, weight): (usize, f64)| Some(weight * cpi.of_interval[interval]?);
    let all = (0..study.layout.intervals()).map(|interval| (interval, study.layout.length(interval) as f64));
    let chosen =
        choice.intervals.iter().zip(&choice.windows).map(|(&interval, window)| (interval, window.weight));
    let (truth, estimate) = (all.map(cycles).sum::<Option<f64>>()?, chosen.map(cycles).sum::<Option<f64>>()?);
    Some((estimate - truth).abs() / truth)
}

fn counted(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count as u64), if count == 1 { "" } else { "s" })
}

pub(super) struct Description<'a> {
    study: &'a Study<'a>,
    search: &'a Search,
    choice: &'a Choice<'a>,
    phases: Vec<Phase<'a>>,
}

impl<'a> Description<'a> {
    pub(super) fn new(
        study: &'a Study,
        search: &'a Search,
        choice: &'a Choice,
        named: Option<&'a Vectors>,
    ) -> Self {
        let layout = study.layout;
        let phase = |members: Vec<usize>| Phase {
            intervals: members.len(),
            stretches: stretches(layout, &members),
            windows: Vec::new(),
            functions: named.map_or(Vec::new(), |vectors| hottest(vectors, &members)),
        };
        let mut phases: Vec<Phase> = choice.clustering.members().into_par_iter().map(phase).collect();
        choice.windows.iter().for_each(|window| phases[window.stratum as usize].windows.push(window.start));
        Self { study, search, choice, phases }
    }

    /// For each configuration of `--cycles`: its name, NS and RE.
    fn targets(&self, choice: &Choice) -> Vec<(&str, Option<f64>, Option<f64>)> {
        let cpis = self.study.cycles.iter().flat_map(|cycles| &cycles.0);
        cpis.map(|cpi| {
            let deviation = normalised_deviation(self.study.space, choice.clustering, &cpi.of_interval);
            (cpi.config.as_str(), deviation, relative_error(self.study, choice, cpi))
        })
        .collect()
    }

    fn measures(&self, choice: &Choice) -> Value {
        let target = |(config, ns, re)| json!({ "config": config, "ns": ns, "re": re });
        json!({
            "k": choice.clustering.k(),
            "windows": choice.windows.len(),
            "sum_of_squares": choice.clustering.sum_of_squares(),
            "bic": self.search.bic(choice.clustering),
            "ad": average_distance(self.study.space, choice.clustering, &choice.points),
            "expected_error": self.study.expected_error(choice.clustering),
            "cpi": self.targets(choice).into_iter().map(target).collect::<Value>(),
        })
    }

    pub(super) fn to_json(&self) -> Value {
        let (Study { space, layout, .. }, clustering) = (self.study, self.choice.clustering);
        let phase = |(number, phase): (usize, &Phase)| {
            json!({
                "stratum": number,
                "letter": letter(number),
                "weight": clustering.shares()[number],
                "intervals": phase.intervals,
                "start": phase.span().start,
                "end": phase.span().end,
                "stretches": phase.stretches.len(),
                "windows": phase.windows,
                "functions": phase.functions.iter().map(|(name, share)| json!({ "name": name, "share": share })).collect::<Value>(),
            })
        };
        let mut record = self.measures(self.choice);
        record["silhouette"] = json!(silhouette(space, clustering));
        record["trace"] = json!(layout.trace.name);
        record["intervals"] = json!(space.intervals());
        record["dimensions"] = json!(space.dimensions());
        record["timeline"] = json!(timeline(layout, clustering.labels(), clustering.k()));
        record["phases"] = self.phases.iter().enumerate().map(phase).collect();
        record["tried"] =
            self.search.tried().iter().map(|(_, tried)| self.measures(&self.study.choose(tried))).collect();
        record
    }

    fn write_phases(&self, out: &mut impl Write) -> io::Result<()> {
        let is_sample = self.phases.iter().any(|phase| phase.windows.len() > 1);
        let headings =
            ["phase", "weight", "from", "to", "stretches", if is_sample { "windows" } else { "point" }];
        let mut rows = vec![headings.map(str::to_owned).to_vec()];
        for (number, (phase, share)) in self.phases.iter().zip(self.choice.clustering.shares()).enumerate() {
            rows.push(vec![
                format!("{} {number}", letter(number)),
                format!("{:.1}%", 100.0 * share),
                abbreviate(phase.span().start as f64),
                abbreviate(phase.span().end as f64),
                grouped(phase.stretches.len() as u64),
                if is_sample {
                    grouped(phase.windows.len() as u64)
                } else {
                    abbreviate(phase.windows[0] as f64)
                },
            ]);
        }
        // A table has its text on the left, and the functions belong on the right.
        let mut table = Vec::new();
        write_table(&mut table, &rows, 1)?;
        let has_names = self.phases.iter().any(|phase| !phase.functions.is_empty());
        let heading = if has_names { "hottest functions" } else { "" }.to_owned();
        let functions = [heading].into_iter().chain(self.phases.iter().map(Phase::functions_cell));
        for (line, functions) in String::from_utf8_lossy(&table).lines().zip(functions) {
            writeln!(out, "{}", format!("{line}  {}", printable(&functions)).trim_end())?;
        }
        Ok(())
    }

    pub(super) fn write_text(&self, out: &mut impl Write) -> io::Result<()> {
        let (Study { space, layout, .. }, Choice { clustering, windows, points, .. }) =
            (self.study, self.choice);
        self.write_phases(out)?;
        writeln!(out, "\n{}\n{}\n", timeline(layout, clustering.labels(), clustering.k()), axis(layout))?;
        let measured = windows.iter().map(|window| window.instructions).sum::<u64>() as f64;
        writeln!(
            out,
            "{} has {} in {}. The plan has {}, with {:.1}% of the instructions.",
            printable(&layout.trace.name),
            counted(clustering.k(), "phase"),
            counted(space.intervals(), "interval"),
            counted(windows.len(), "window"),
            100.0 * measured / layout.trace.instructions as f64
        )?;
        write!(out, "Average distance (AD) {:.4}", average_distance(space, clustering, points))?;
        silhouette(space, clustering).iter().try_for_each(|score| write!(out, ", silhouette {score:.3}"))?;
        writeln!(out, ".")?;
        for (config, deviation, error) in self.targets(self.choice) {
            let (config, deviation) =
                (printable(config), deviation.map_or("none".into(), |ns| format!("{ns:.3}")));
            match error {
                Some(error) => writeln!(
                    out,
                    "CPI on {config}: normalised deviation (NS) {deviation}, relative error (RE) {:.2}%.",
                    100.0 * error
                )?,
                None => writeln!(out, "CPI on {config}: NS and RE need the cycles of every interval.")?,
            }
        }
        Ok(())
    }
}
