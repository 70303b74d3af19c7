//! `perf stat`. `line` reads a counter's line and `event` its name. This finds where each run's report begins and
//! ends, and `report` makes results of one.

mod event;
mod line;
mod report;

use super::log::{Line, lines};
use super::outcome::{Results, Tool};
use crate::table::TableError;
use event::Event;
use line::Reading;
use report::Report;

const HEADING: &str = "Performance counter stats for ";
const ELAPSED: &str = " seconds time elapsed";
/// `-o` writes this before each run.
const STARTED: &str = "# started on";
const CLOCKS: [&str; 3] = ["task-clock", "cpu-clock", "duration_time"];
/// Two groups that both count an event throughout one run agree this closely.
const GROUP_TOLERANCE: f64 = 0.02;
/// What perf prints after the name of a command that a signal has killed.
const SIGNALS: [&str; 7] = [
    "Segmentation fault",
    "Aborted",
    "Killed",
    "Terminated",
    "Bus error",
    "Illegal instruction",
    "Floating point exception",
];

/// Whether `line` heads the table of `-I`, which has no other heading.
fn heads_intervals(line: &str) -> bool {
    let words: Vec<&str> = line.split_whitespace().take(8).collect();
    words.starts_with(&["#", "time"]) && words.contains(&"counts")
}

pub(super) fn recognises(head: &str) -> bool {
    let is_common = |reading: Reading| {
        let event = Event::of(&reading.event);
        event.column().is_some() || CLOCKS.contains(&event.name)
    };
    let is_ours = |text: &str| {
        heads_intervals(text) || line::json(text).is_some() || line::separated(text).is_some_and(is_common)
    };
    head.contains(HEADING) || lines(head).take(200).any(|line| is_ours(line.text))
}

/// Whether a file that is nothing else may be `-x` with only rarer events.
pub(super) fn resembles(head: &str) -> bool {
    let is_whole = |reading: Reading| reading.coverage.is_some_and(|percent| percent <= 100.0);
    lines(head).take(200).any(|line| line::separated(line.text).is_some_and(is_whole))
}

/// Where each run begins, among `readings` of `-x` or `-j` with nothing between the runs. The first event coming
/// again is not enough, since two groups of one run may both have it. Either the whole list of events repeats, or
/// that event has a count which the same run cannot have given.
fn starts_of_runs(readings: &[Reading]) -> Vec<usize> {
    let is_same = |a: &Reading, b: &Reading| (&a.place, &a.event) == (&b.place, &b.event);
    let again = || (1..readings.len()).filter(|&at| is_same(&readings[at], &readings[0]));
    let repeats = |&period: &usize| {
        readings.len().is_multiple_of(period)
            && readings.iter().zip(&readings[period..]).all(|(a, b)| is_same(a, b))
    };
    if let Some(period) = again().find(repeats) {
        return (0..readings.len()).step_by(period).collect();
    }
    let throughout =
        |reading: &Reading| reading.value.filter(|_| reading.coverage.is_none_or(|percent| percent >= 100.0));
    let mut starts = vec![0];
    for at in again() {
        let start = starts[starts.len() - 1];
        let counts = throughout(&readings[start]).zip(throughout(&readings[at]));
        // Nobody asks for the same group twice.
        let is_repeat =
            at - start > 1 && readings[start..at].iter().zip(&readings[at..]).all(|(a, b)| is_same(a, b));
        if is_repeat || counts.is_some_and(|(first, own)| (own - first).abs() > GROUP_TOLERANCE * first) {
            starts.push(at);
        }
    }
    starts
}

/// The reports so far.
#[derive(Default)]
struct Reports {
    ended: Vec<Report>,
    current: Report,
    /// Whether the current report may be the `--summary` of the one before.
    follows_on: bool,
    /// Readings of `-x` or `-j` without a time stamp, which wait until it is known where their runs begin.
    waiting: Vec<Reading>,
}

impl Reports {
    fn begin(&mut self, next: Report) {
        let mut report = std::mem::replace(&mut self.current, next);
        if !report.is_empty() {
            self.ended.pop_if(|intervals| self.follows_on && report.absorbs(intervals));
            self.ended.push(report);
            self.follows_on = true;
        }
    }

    fn add_waiting(&mut self) {
        let starts = starts_of_runs(&self.waiting);
        for (at, reading) in std::mem::take(&mut self.waiting).into_iter().enumerate() {
            if starts.binary_search(&at).is_ok() {
                self.begin(Report::default());
            }
            self.current.add(reading);
        }
    }

    /// Time starts again with each run.
    fn add_interval(&mut self, reading: Reading) {
        self.add_waiting();
        if self.current.stamp.is_none() || reading.stamp < self.current.stamp {
            self.begin(Report::default());
        }
        self.current.add(reading);
    }

    fn end_run(&mut self) {
        self.add_waiting();
        self.begin(Report::default());
        self.follows_on = false;
    }
}

pub(super) fn read(text: &str) -> Result<Results, TableError> {
    let (mut reports, is_plain) =
        (Reports::default(), text.contains(HEADING) || text.lines().any(heads_intervals));
    // The heading of the report that has not ended yet. What lies outside one is the program's own output.
    let (mut open, mut in_intervals, mut had_coverage) = (None::<Line>, false, false);
    let cut_off = |heading: Line| {
        heading.fault("the report that begins here has no elapsed time; is the file cut off?")
    };
    let mut results = Results::new(Tool::Perf);
    for line in lines(text) {
        if line.text.rsplit_once(": ").is_some_and(|(_, words)| SIGNALS.contains(&words)) {
            results.warn(format!("line {}: a run ended with `{}`", line.number, line.text));
        } else if let Some((_, heading)) = line.text.split_once(HEADING) {
            open.replace(line).map_or(Ok(()), |earlier| Err(cut_off(earlier)))?;
            reports.begin(Report::headed(heading));
        } else if let Some((numbers, after)) = line.text.split_once(ELAPSED).filter(|_| open.is_some()) {
            reports.current.read_elapsed(numbers, after, &line)?;
            open = None;
        } else if line.text.starts_with(STARTED) {
            open.map_or(Ok(()), |heading| Err(cut_off(heading)))?;
            reports.end_run();
        } else if is_plain {
            in_intervals |= heads_intervals(line.text);
            match line::plain(line.text) {
                Some(reading) if open.is_some() => reports.current.add(reading),
                Some(reading) if in_intervals && reading.stamp.is_some() => reports.add_interval(reading),
                _ => {}
            }
        } else {
            let reading = line::json(line.text).or_else(|| line::separated(line.text));
            // A line that was cut lacks the coverage which the one before it has.
            let is_whole = reading.as_ref().is_some_and(|reading| reading.coverage.is_some());
            if had_coverage && !is_whole && line.text.starts_with(|c: char| c.is_ascii_digit() || c == '{') {
                line.check_finished()?;
            }
            had_coverage = is_whole;
            match reading {
                Some(reading) if reading.stamp.is_some() => reports.add_interval(reading),
                reading => reports.waiting.extend(reading),
            }
        }
    }
    open.map_or(Ok(()), |heading| Err(cut_off(heading)))?;
    reports.end_run();
    if reports.ended.iter().any(Report::is_cut_off) {
        return Err(TableError::Whole(
            "the last interval lacks some of the events; is the file cut off?".into(),
        ));
    }
    reports.ended.into_iter().for_each(|report| report.finish(&mut results));
    Ok(results)
}
