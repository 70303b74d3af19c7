//! `perf stat`'s reports. `line` reads a counter's line, and this gathers those by report and core.

mod line;

use std::collections::BTreeMap;

use super::outcome::{CYCLES, INSTRUCTIONS, Line, Outcome, Results, SECONDS, Spread, Tool, is_amount, lines};
use crate::table::TableError;
use line::Reading;

const HEADING: &str = "Performance counter stats for ";
const ELAPSED: &str = " seconds time elapsed";
const COMMON_EVENTS: [&str; 5] = [CYCLES, INSTRUCTIONS, "task-clock", "cpu-clock", "duration_time"];

/// An event such as `cpu_core/cycles:u/`, as its unit of the processor, its name and its modifiers.
fn parts(event: &str) -> (&str, &str, String) {
    let (unit, rest) = event.split_once('/').unwrap_or(("", event));
    let (inner, after) = rest.split_once('/').unwrap_or((rest, ""));
    let is_modifier =
        |(_, letters): &(&str, &str)| letters.chars().all(|letter| "ukhGHpPSDIWe".contains(letter));
    let (name, modifiers) = inner.rsplit_once(':').filter(is_modifier).unwrap_or((inner, ""));
    (
        if unit == "cpu" { "" } else { unit },
        if name == "cpu-cycles" { CYCLES } else { name },
        modifiers.to_owned() + after,
    )
}

/// Whether `line` heads the table of `-I`, which has no other heading.
fn heads_intervals(line: &str) -> bool {
    let words: Vec<&str> = line.split_whitespace().take(8).collect();
    words.starts_with(&["#", "time"]) && words.contains(&"counts")
}

pub(super) fn recognises(head: &str) -> bool {
    let is_common = |reading: Reading| COMMON_EVENTS.contains(&parts(&reading.event).1);
    let is_ours = |text: &str| {
        heads_intervals(text) || line::json(text).is_some() || line::separated(text).is_some_and(is_common)
    };
    head.contains(HEADING) || lines(head).take(200).any(|line| is_ours(line.text))
}

/// For each event, its count under each set of modifiers, and the time stamp that was added last.
type Events = BTreeMap<String, BTreeMap<String, (f64, Option<f64>)>>;

#[derive(Default)]
struct Report {
    command: Option<String>,
    runs: Option<u64>,
    seconds: Option<f64>,
    standard_error: Option<f64>,
    /// The first line's place and event. Without headings, a new report shows in their coming again.
    first: Option<(Option<String>, String)>,
    /// By place and unit of the processor.
    counts: BTreeMap<(String, String), Events>,
    is_multiplexed: bool,
}

impl Report {
    /// From `'COMMAND' (5 runs):`.
    fn headed(heading: &str) -> Self {
        let (command, rest) = heading.rsplit_once('\'').unwrap_or((heading, ""));
        let runs = rest.trim().strip_prefix('(').and_then(|rest| rest.split(' ').next()?.parse().ok());
        Self {
            command: Some(command.strip_prefix('\'').unwrap_or(command).to_owned()),
            runs,
            ..Self::default()
        }
    }

    /// From `1.25` or `1.25 +- 0.01`.
    fn read_elapsed(&mut self, numbers: &str, line: &Line) -> Result<(), TableError> {
        let (mean, error) = numbers.split_once("+-").unwrap_or((numbers, ""));
        let seconds = line::decimal(mean.trim()).filter(is_amount);
        self.seconds = Some(seconds.ok_or_else(|| line.not_an_amount("time elapsed", mean))?);
        self.standard_error = line::decimal(error.trim()).filter(is_amount);
        Ok(())
    }

    fn add(&mut self, reading: Reading) {
        self.first.get_or_insert_with(|| (reading.place.clone(), reading.event.clone()));
        self.seconds = reading.stamp.or(self.seconds);
        let (Some(value), (unit, name, modifiers)) = (reading.value.filter(is_amount), parts(&reading.event))
        else {
            return;
        };
        self.is_multiplexed |=
            [CYCLES, INSTRUCTIONS].contains(&name) && reading.coverage.is_some_and(|percent| percent < 100.0);
        let events = self.counts.entry((reading.place.unwrap_or_default(), unit.to_owned())).or_default();
        let (count, stamp) =
            events.entry(name.to_owned()).or_default().entry(modifiers).or_insert((value, reading.stamp));
        // Intervals add up. An event that was asked for twice does not.
        if *stamp != reading.stamp {
            (*count, *stamp) = (*count + value, reading.stamp);
        }
    }

    fn finish(self, results: &mut Results) {
        let dump = results.outcomes.last().map_or(1, |last| last.dump + 1);
        let is_core = |events: &Events| events.contains_key(CYCLES) || events.contains_key(INSTRUCTIONS);
        let mut cores: Vec<Option<&(String, String)>> =
            self.counts.iter().filter(|(_, events)| is_core(events)).map(|(key, _)| Some(key)).collect();
        if cores.is_empty() && (self.seconds.is_some() || !self.counts.is_empty()) {
            cores.push(None);
        }
        for core in cores {
            let name =
                |(place, unit): &(String, String)| format!("{place}/{unit}").trim_matches('/').to_owned();
            let mut outcome = Outcome::of_core(core.map(name).unwrap_or_default(), dump);
            let is_shared = |key: &(String, String)| {
                key.1.is_empty() && (key.0.is_empty() || core.is_some_and(|own| own.0 == key.0))
            };
            for (event, counts) in self
                .counts
                .iter()
                .filter(|(key, _)| core == Some(key) || is_shared(key))
                .flat_map(|(_, events)| events)
            {
                // Without a count of everything, the user's and the kernel's add up.
                outcome.put(
                    event,
                    counts.get("").map_or_else(|| counts.values().map(|count| count.0).sum(), |all| all.0),
                );
            }
            let seconds = self.seconds.or(outcome.get("duration_time").map(|nanoseconds| nanoseconds / 1e9));
            seconds.into_iter().for_each(|seconds| outcome.put(SECONDS, seconds));
            outcome.command.clone_from(&self.command);
            outcome.spread = self.runs.zip(self.standard_error).map(|(runs, error)| Spread {
                deviation: error * (runs as f64).sqrt(),
                runs: Some(runs),
                extremes: None,
            });
            results.outcomes.push(outcome);
        }
        if self.is_multiplexed {
            results.warn(
                "cycles or instructions were counted for only part of the time, and perf has scaled them up",
            );
        }
    }
}

pub(super) fn read(text: &str) -> Result<Results, TableError> {
    let (mut results, mut report) = (Results::new(Tool::Perf), Report::default());
    let is_plain = text.contains(HEADING) || text.lines().any(heads_intervals);
    // The heading of the report that has not ended yet. What lies outside one is the program's own output.
    let (mut open, mut in_intervals) = (None::<Line>, false);
    let cut_off = |heading: Line| {
        heading.fault("the report that begins here has no elapsed time; is the file cut off?")
    };
    for line in lines(text) {
        if let Some((_, heading)) = line.text.split_once(HEADING) {
            open.replace(line).map_or(Ok(()), |earlier| Err(cut_off(earlier)))?;
            std::mem::replace(&mut report, Report::headed(heading)).finish(&mut results);
        } else if let Some((numbers, _)) = line.text.split_once(ELAPSED).filter(|_| open.is_some()) {
            report.read_elapsed(numbers, &line)?;
            open = None;
        } else if line.text.starts_with("# started on") {
            std::mem::take(&mut report).finish(&mut results);
        } else if is_plain {
            in_intervals |= heads_intervals(line.text);
            let counts = |reading: &Reading| open.is_some() || (in_intervals && reading.stamp.is_some());
            line::plain(line.text).filter(counts).into_iter().for_each(|reading| report.add(reading));
        } else if let Some(reading) = line::json(line.text).or_else(|| line::separated(line.text)) {
            let is_first = |(place, event): &(Option<String>, String)| {
                (place, event) == (&reading.place, &reading.event)
            };
            if reading.stamp.is_none() && report.first.as_ref().is_some_and(is_first) {
                std::mem::take(&mut report).finish(&mut results);
            }
            report.add(reading);
        }
    }
    report.finish(&mut results);
    open.map_or(Ok(results), |heading| Err(cut_off(heading)))
}
