//! Decides whether the rows that share a trace and a configuration are repeated runs.
//!
//! They are not if another column tells them apart, by a name or by a parameter. A counter differs from run to run
//! as well, but a parameter takes the same values on every trace, or has a heading that gives it away.
//! A column that only may be a name or a parameter is named in a warning, unless the rows' results are far apart too.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::layout::{CONFIG, Layout, ROLES, TRACE, label};
use crate::results::outcome::{CYCLES, INSTRUCTIONS, Outcome, Results, SECONDS, quoted};
use crate::table::{Sheet, TableError};

/// Words for a run, and those that may stand beside them in the heading of a column that numbers runs.
const RUNS: &str =
    "run runid seed rep repeat repetition replicate replica trial iteration iter sample attempt round";
const NUMBERS: &str = "id no nr num number index idx n random rng";
/// Words in the heading of a column that says when a run was made, or remarks on it.
const REMARKS: &str = "date datetime time timestamp started finished pid uuid note notes comment";
/// Words in the heading of one that says where, which may also be the design or the program.
const PLACES: &str = "host hostname job jobid";
/// Words in the heading of a parameter.
const PARAMETERS: &str = "size threads nthreads cores cpus core cpu width ways assoc associativity sets entries rob degree depth input n";
/// Words that make a heading with one of those a measurement after all.
const MEASUREMENTS: &str = "time seconds ms us ns cycles misses stalls full usage util utilized pct percent migrations peak max avg \
                            mean rss heap clock temp temperature freq mhz branches samples events miss rate faults switches";
/// Runs of one program do not differ by this factor in their instructions.
const WORK_FACTOR: f64 = 1.5;
/// They seldom differ by this factor in their time.
const TIME_FACTOR: f64 = 1.1;
/// A number that somebody chose has at most this many significant digits.
const CHOSEN_DIGITS: usize = 4;

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty())
}

fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|own| own.eq_ignore_ascii_case(word))
}

fn has_word(text: &str, list: &str) -> bool {
    words(text).any(|word| is_among(word, list))
}

fn numbers_runs(heading: &str) -> bool {
    has_word(heading, RUNS) && words(heading).all(|word| is_among(word, RUNS) || is_among(word, NUMBERS))
}

fn is_missing(cell: &str) -> bool {
    cell.is_empty() || is_among(cell, "- na n/a #n/a nan -nan null inf")
}

fn is_chosen(value: &f64) -> bool {
    value.abs().to_string().replace('.', "").trim_matches('0').len() <= CHOSEN_DIGITS
}

fn varies(values: &[f64]) -> bool {
    values.iter().any(|&value| value != values[0])
}

/// Whether several results have no more values among them than one has rows, which a counter would have.
fn are_shared<'a>(lists: impl Iterator<Item = &'a [f64]> + Clone) -> bool {
    let values: FxHashSet<u64> = lists.clone().flatten().map(|value| value.to_bits()).collect();
    lists.map(<[f64]>::len).any(|rows| values.len() <= rows)
}

fn sorted(values: &[f64]) -> Vec<f64> {
    let mut values = values.to_vec();
    values.sort_by(f64::total_cmp);
    values
}

/// Whether a column of numbers is a parameter that varies among the rows of some of the `pooled` results. Where
/// the table `has_runs` of its own, only the heading counts.
fn is_parameter(heading: &str, pooled: &[&Outcome], has_runs: bool) -> bool {
    let all: Vec<&[f64]> = pooled.iter().filter_map(|outcome| outcome.column(heading)).collect();
    let is_named = has_word(heading, PARAMETERS) && !has_word(heading, MEASUREMENTS);
    let is_whole = || all.iter().copied().flatten().all(|value| value.fract() == 0.0);
    let is_grid = || {
        let first = sorted(all[0]);
        all.len() > 1 && all.iter().all(|values| sorted(values) == first)
    };
    let is_doubling =
        || all.len() == 1 && all[0].iter().all(|&value| value > 2.0 && value.log2().fract() == 0.0);
    // A column without a heading is the index that pandas and R write.
    !(heading.is_empty() || ROLES.contains(&heading) || numbers_runs(heading))
        && all.iter().any(|values| varies(values))
        && (is_named && is_whole() || !has_runs && (is_grid() || is_doubling()))
}

/// The fewest and the most instructions among the rows of a result, if they are too far apart for one program.
fn unequal_work(outcome: &Outcome) -> Option<(f64, f64)> {
    let counts = outcome.column(INSTRUCTIONS)?.iter().copied();
    let (least, most) = (counts.clone().reduce(f64::min)?, counts.reduce(f64::max)?);
    (most > WORK_FACTOR * least).then_some((least, most))
}

/// Whether the rows of a result are further apart than repeated runs usually are.
fn is_scattered(outcome: &Outcome) -> bool {
    [CYCLES, SECONDS]
        .iter()
        .filter_map(|name| outcome.column(name))
        .map(sorted)
        .any(|values| values[values.len() - 1] > TIME_FACTOR * values[0])
}

/// What is known of a column without a role.
#[derive(Default)]
struct Column {
    label: String,
    /// Whether it comes before those that measure.
    leads: bool,
    /// Whether the rows of one result differ in a cell with letters.
    has_names: bool,
    /// Whether they differ in any cell that is no number, such as `1.2.0` or `10%`.
    has_codes: bool,
    /// Whether a cell is a word without a digit, as no run's or job's number is.
    has_word: bool,
}

/// A result with several rows.
pub(super) struct Pooled<'a> {
    pub(super) outcome: &'a Outcome,
    /// Its number, as the [`Evidence`] was given it.
    pub(super) place: usize,
    /// The lines of its first two rows.
    pub(super) lines: [u64; 2],
}

/// What the rows so far have shown, beside their numbers.
#[derive(Default)]
pub(super) struct Evidence {
    /// The headings of the traces and of the configurations.
    headings: [Vec<String>; 2],
    columns: Vec<Column>,
    /// For each column without a role under the latest header, its place in `columns`.
    places: FxHashMap<usize, usize>,
    /// For each row with a run: its result, a hash of the run's name, and its line.
    runs: Vec<(usize, u64, u64)>,
    /// For each run whose name does not look like a run's, hashes of that name and of the first trace that had it.
    odd_runs: FxHashMap<u64, u64>,
    /// Whether two traces have such a run in common.
    shares_odd_runs: bool,
    /// For each result and column without a role, a hash of the first cell in it that is no number.
    names: FxHashMap<(usize, usize), u64>,
}

impl Evidence {
    pub(super) fn add_header(&mut self, sheet: &Sheet, layout: &Layout) {
        self.headings = [TRACE, CONFIG].map(|role| layout.headings(sheet, role));
        let mut known: FxHashMap<String, usize> =
            self.columns.iter().map(|column| column.label.clone()).zip(0..).collect();
        self.places.clear();
        for &column in &layout.others {
            let place = *known.entry(label(sheet, column)).or_insert_with_key(|label| {
                self.columns.push(Column {
                    label: label.clone(),
                    leads: layout.leads(column),
                    ..Column::default()
                });
                self.columns.len() - 1
            });
            self.places.insert(column, place);
        }
    }

    /// Notes that the row on `line` is this `run` of the result at `place`.
    pub(super) fn add_run(&mut self, place: usize, trace: Option<&str>, run: &str, line: u64) {
        let hash = FxBuildHasher.hash_one(run);
        self.runs.push((place, hash, line));
        if words(run).any(|word| word.len() > 1) && !has_word(run, RUNS) {
            let trace = FxBuildHasher.hash_one(trace);
            self.shares_odd_runs |= *self.odd_runs.entry(hash).or_insert(trace) != trace;
        }
    }

    /// Notes a `cell` that is no number, in a row of the result at `place`.
    pub(super) fn add_text(&mut self, place: usize, column: usize, cell: &str) {
        if is_missing(cell) || numbers_runs(cell) {
            return;
        }
        let (hash, at) = (FxBuildHasher.hash_one(cell), self.places[&column]);
        let (differs, column) =
            (*self.names.entry((place, at)).or_insert(hash) != hash, &mut self.columns[at]);
        column.has_names |= differs && cell.contains(char::is_alphabetic);
        column.has_codes |= differs;
        column.has_word |=
            cell.chars().count() > 1 && !cell.contains(char::is_numeric) && !has_word(cell, RUNS);
    }

    /// The columns that differ among the rows of the `pooled` results and are not plainly measured, each with whether
    /// it looks like a name or a parameter.
    fn doubts(&self, pooled: &[&Outcome]) -> Vec<(&str, bool)> {
        let doubt = |column: &Column| {
            let heading = column.label.as_str();
            let numbers = || pooled.iter().filter_map(|outcome| outcome.column(heading));
            let is_index = words(heading).all(|word| is_among(word, NUMBERS) || word == "i");
            match () {
                () if has_word(heading, REMARKS) => None,
                () if numbers_runs(heading) || has_word(heading, PLACES) => {
                    column.has_names.then_some(column.has_word)
                }
                () if column.has_codes => Some(column.leads && !has_word(heading, MEASUREMENTS)),
                () if is_index || !numbers().any(varies) || !numbers().flatten().all(is_chosen) => None,
                () => Some(column.leads && !has_word(heading, MEASUREMENTS) && are_shared(numbers())),
            }
        };
        self.columns.iter().filter_map(|column| Some((column.label.as_str(), doubt(column)?))).collect()
    }

    /// How to make the `columns` a part of the rows' names.
    fn remedy(&self, columns: &[&str]) -> String {
        let [trace, config] = self.headings.each_ref().map(|known| {
            known.iter().map(String::as_str).chain(columns.iter().copied()).collect::<Vec<_>>().join("+")
        });
        match columns {
            [] => "--column names the column that tells them apart".into(),
            _ => format!(
                "give --column trace={trace} if they are programs, or --column config={config} if they are designs"
            ),
        }
    }

    /// Refuses to pool rows that something tells apart. If the user has named the column of runs, `is_run_given`,
    /// and only a run that comes twice is refused.
    pub(super) fn judge(
        mut self,
        pooled: &[Pooled],
        is_run_given: bool,
        results: &mut Results,
    ) -> Result<(), TableError> {
        let Some(first) = pooled.first() else { return Ok(()) };
        self.runs.retain(|run| pooled.binary_search_by_key(&run.0, |one| one.place).is_ok());
        self.runs.sort_unstable();
        let twice = self.runs.windows(2).find(|pair| (pair[0].0, pair[0].1) == (pair[1].0, pair[1].1));
        let is_numbering = |(heading, values): &(String, Vec<f64>)| {
            numbers_runs(heading) && sorted(values).is_sorted_by(|a, b| a < b)
        };
        let has_runs =
            twice.is_none() && !self.runs.is_empty() || first.outcome.columns.iter().any(is_numbering);
        let outcomes: Vec<&Outcome> = pooled.iter().map(|one| one.outcome).collect();
        let names = self.columns.iter().filter(|column| column.has_names).map(|column| &column.label);
        let names =
            names.filter(|name| !numbers_runs(name) && !has_word(name, REMARKS) && !has_word(name, PLACES));
        let numbers = first
            .outcome
            .columns
            .iter()
            .map(|column| &column.0)
            .filter(|name| is_parameter(name, &outcomes, has_runs));
        let columns: Vec<&str> = names.chain(numbers).map(String::as_str).collect();
        if let Some(pair) = twice {
            let cause = format!(
                "line {} has this trace, configuration and run too; {}",
                pair[0].2,
                self.remedy(&columns)
            );
            return Err(TableError::Line { line: pair[1].2, cause });
        }
        let refusal = |one: &Pooled, difference: &str, columns: &[&str]| {
            let cause = format!(
                "line {} has this trace and configuration too, but such rows differ in {difference}; {}; if they are repeated \
                 runs after all, give --dump runs",
                one.lines[0],
                self.remedy(columns)
            );
            Err(TableError::Line { line: one.lines[1], cause })
        };
        // Every trace has the same runs. Names that each trace has to itself are those of its inputs.
        let has_odd_runs = !self.odd_runs.is_empty();
        let has_traces = self.odd_runs.values().min() != self.odd_runs.values().max();
        let unequal = pooled.iter().find_map(|one| Some((one, unequal_work(one.outcome)?)));
        let mut doubts = if has_runs { Vec::new() } else { self.doubts(&outcomes) };
        doubts.extend(has_odd_runs.then_some(("run", true)));
        let likely: Vec<&str> = doubts.iter().filter(|doubt| doubt.1).map(|doubt| doubt.0).collect();
        let doubts =
            if likely.is_empty() { doubts.iter().map(|doubt| doubt.0).collect() } else { likely.clone() };
        match (unequal, pooled.iter().find(|one| is_scattered(one.outcome))) {
            _ if is_run_given => {}
            _ if !columns.is_empty() => return refusal(first, &quoted(&columns), &columns),
            _ if has_traces && !self.shares_odd_runs => return refusal(first, "a `run` that no other trace has", &["run"]),
            (Some((one, (least, most))), _) if !has_runs || has_odd_runs => {
                return refusal(one, &format!("their instructions, from {least} to {most}"), &likely);
            }
            (_, Some(one)) if !likely.is_empty() => return refusal(one, &quoted(&likely), &likely),
            _ if !doubts.is_empty() => results.warn(format!(
                "rows with the same trace and configuration are taken as runs, though they differ in {}; if they are not, {}",
                quoted(&doubts),
                self.remedy(&doubts)
            )),
            _ if has_runs => {}
            _ => results.warn("rows with the same trace and configuration are taken as runs; --column names other columns for those"),
        }
        Ok(())
    }
}
