//! The counts of one run of `perf stat`, and the result of each of its cores or threads.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::event::{Event, Scope};
use super::line::{Place, Reading, decimal};
use crate::results::log::Line;
use crate::results::outcome::{
    CYCLES, INSTRUCTIONS, MISPREDICTS, Outcome, Results, SECONDS, Spread, is_amount,
};
use crate::table::TableError;

/// perf scales each interval by itself, so their sum is only this close to its summary.
const SUMMARY_TOLERANCE: f64 = 0.1;

/// One event in one place, over all intervals. An event that was asked for twice has two.
struct Count {
    place: Place,
    event: String,
    value: f64,
    coverage: Option<f64>,
    /// The time stamp that was added last.
    stamp: Option<f64>,
    /// The time stamp and the value of each interval.
    intervals: Vec<(f64, f64)>,
}

impl Count {
    fn event(&self) -> Event<'_> {
        Event::of(&self.event)
    }
}

#[derive(Default)]
pub(super) struct Report {
    command: Option<String>,
    runs: Option<u64>,
    seconds: Option<f64>,
    standard_error: Option<f64>,
    /// The end of the latest interval, under `-I`.
    pub(super) stamp: Option<f64>,
    /// The readings in the first interval and in the latest. Those of threads, which come and go, are not counted.
    readings: (Option<usize>, usize),
    counts: Vec<Count>,
    places: FxHashMap<(Place, String), Vec<usize>>,
}

/// The count in `scope`, of some `counts` of one event. Without a count of everything, the user's and the kernel's
/// add up. Of several groups, that with the `coverage` has counted at the same times.
fn total(counts: &[&Count], scope: Scope, coverage: Option<f64>) -> Option<f64> {
    let own = || counts.iter().filter(|count| count.event().scope == scope);
    let found = own().find(|count| count.coverage == coverage).or(own().next()).map(|count| count.value);
    let part = |scope| total(counts, scope, coverage);
    found.or_else(|| {
        let (user, kernel) = (scope == Scope::All).then(|| part(Scope::User).zip(part(Scope::Kernel)))??;
        Some(user + kernel + part(Scope::Hypervisor).unwrap_or(0.0))
    })
}

/// The result of the `counts` of one core, which is of the kind `unit`.
fn outcome(counts: &[&Count], unit: &str, results: &mut Results) -> Outcome {
    let mut events: BTreeMap<&str, Vec<&Count>> = BTreeMap::new();
    for &count in counts {
        let event = count.event();
        // Another unit's event keeps its whole name, since `uncore/cycles/` would pass for the core's.
        let is_own = event.unit.is_empty() || event.unit == unit;
        let name = if is_own { event.name } else { &count.event };
        events.entry(name).or_default().push(count);
        if let Some(column) = event.column().filter(|&column| is_own && column != name) {
            events.entry(column).or_default().push(count);
        }
    }
    let coverage = events.get(INSTRUCTIONS).and_then(|counts| counts[0].coverage);
    let pair: Vec<&Vec<&Count>> = [CYCLES, INSTRUCTIONS].iter().filter_map(|name| events.get(name)).collect();
    let scopes = [Scope::All, Scope::User, Scope::Kernel, Scope::Hypervisor];
    let shared =
        scopes.into_iter().find(|&scope| pair.iter().all(|counts| total(counts, scope, None).is_some()));
    if shared.is_none() {
        results.warn("the cycles and the instructions were counted in different code, as with :u and :k");
    }
    if pair.iter().copied().flatten().any(|count| count.coverage.is_some_and(|percent| percent < 100.0)) {
        results.warn(
            "cycles or instructions were counted for only part of the time, and perf has scaled them up",
        );
    }
    let mut outcome = Outcome::default();
    for (name, counts) in &events {
        outcome.put_known(
            name,
            shared.into_iter().chain(scopes).find_map(|scope| total(counts, scope, coverage)),
        );
    }
    outcome.put_known(MISPREDICTS, outcome.get("branch-misses"));
    outcome
}

impl Report {
    /// From `'COMMAND' (5 runs):` or `process id '100':`.
    pub(super) fn headed(heading: &str) -> Self {
        let (command, rest) = heading.rsplit_once('\'').unwrap_or((heading, ""));
        let runs = rest.trim().strip_prefix('(').and_then(|rest| rest.split(' ').next()?.parse().ok());
        let command = command.strip_prefix('\'').map_or_else(|| command.replace('\'', ""), String::from);
        Self { command: Some(command), runs, ..Self::default() }
    }

    /// From `1.25` or `1.25 +- 0.01`. Old versions give the error only `after` the words, as `( +- 0.8% )`.
    pub(super) fn read_elapsed(&mut self, numbers: &str, after: &str, line: &Line) -> Result<(), TableError> {
        let (mean, error) = numbers.split_once("+-").unwrap_or((numbers, ""));
        let seconds =
            decimal(mean.trim()).filter(is_amount).ok_or_else(|| line.not_an_amount("time elapsed", mean))?;
        let percent = || decimal(after.split_once("+-")?.1.split_once('%')?.0.trim());
        self.standard_error =
            decimal(error.trim()).or_else(|| Some(percent()? / 100.0 * seconds)).filter(is_amount);
        self.seconds = Some(seconds);
        Ok(())
    }

    pub(super) fn add(&mut self, Reading { stamp, place, value, event, coverage }: Reading) {
        if self.stamp.is_some() && stamp != self.stamp {
            self.readings = (self.readings.0.or(Some(self.readings.1)), 0);
        }
        self.readings.1 += usize::from(place.thread.is_none());
        self.stamp = stamp.or(self.stamp);
        let Some(value) = value.filter(is_amount) else { return };
        let known = self.places.entry((place.clone(), event.clone())).or_default();
        // Intervals add up. An event that comes twice in one interval does not.
        match known.iter().find(|&&at| self.counts[at].stamp != stamp) {
            Some(&at) => {
                let count = &mut self.counts[at];
                (count.value, count.stamp) = (count.value + value, stamp);
                count.intervals.extend(stamp.map(|stamp| (stamp, value)));
                count.coverage = count.coverage.into_iter().chain(coverage).reduce(f64::min);
            }
            None => {
                known.push(self.counts.len());
                let intervals = Vec::from_iter(stamp.map(|stamp| (stamp, value)));
                self.counts.push(Count { place, event, value, coverage, stamp, intervals });
            }
        }
    }

    /// Whether its last interval lacks some of the events of its first.
    pub(super) fn is_cut_off(&self) -> bool {
        self.readings.0.is_some_and(|first| self.readings.1 < first)
    }

    /// Takes out of the cycles and the instructions the intervals in which only one of the two was counted.
    fn close_gaps(&mut self, results: &mut Results) {
        let mut counted: FxHashMap<_, [FxHashSet<u64>; 2]> = FxHashMap::default();
        for count in &self.counts {
            if let Some(column) = count.event().column() {
                let stamps = counted.entry((count.place.clone(), count.event().unit.to_owned())).or_default();
                stamps[usize::from(column == CYCLES)]
                    .extend(count.intervals.iter().map(|(stamp, _)| stamp.to_bits()));
            }
        }
        counted.retain(|_, stamps| stamps.iter().all(|own| !own.is_empty()) && stamps[0] != stamps[1]);
        for count in self.counts.iter_mut().filter(|count| count.event().column().is_some()) {
            let Some(stamps) = counted.get(&(count.place.clone(), count.event().unit.to_owned())) else {
                continue;
            };
            let shared = count
                .intervals
                .iter()
                .filter(|(stamp, _)| stamps.iter().all(|own| own.contains(&stamp.to_bits())));
            count.value = shared.fold(0.0, |sum, (_, value)| sum + value);
            results.warn(
                "some intervals have only the cycles or only the instructions, and are left out of both",
            );
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.counts.is_empty() && self.seconds.or(self.stamp).is_none()
    }

    /// Takes the place of the report before, if that has the `intervals` of which this is the `--summary`.
    pub(super) fn absorbs(&mut self, intervals: &Report) -> bool {
        let agrees = |count: &Count| {
            let other = intervals.places.get(&(count.place.clone(), count.event.clone()));
            other.is_some_and(|at| {
                (intervals.counts[at[0]].value - count.value).abs() <= SUMMARY_TOLERANCE * count.value
            })
        };
        let is_summary =
            self.stamp.is_none() && intervals.stamp.is_some() && self.counts.first().is_some_and(agrees);
        if is_summary {
            self.seconds = self.seconds.or(intervals.stamp);
        }
        is_summary
    }

    /// Each place and unit that has cycles or instructions, with its name. A thread has another number in each run,
    /// so it goes by its name alone where that is enough.
    fn cores(&self) -> BTreeMap<(&Place, &str), String> {
        let counted = self.counts.iter().filter(|count| count.event().column().is_some());
        let mut cores: BTreeMap<_, _> =
            counted.map(|count| ((&count.place, count.event().unit), String::new())).collect();
        let mut namesakes: FxHashMap<(&str, &str), usize> = FxHashMap::default();
        cores.keys().for_each(|(place, unit)| *namesakes.entry((&place.name, unit)).or_default() += 1);
        for ((place, unit), name) in &mut cores {
            let number = place.thread.filter(|_| namesakes[&(place.name.as_str(), *unit)] > 1);
            let place = number.map_or(place.name.clone(), |number| format!("{}-{number}", place.name));
            *name = [place.as_str(), unit]
                .into_iter()
                .filter(|part| !part.is_empty())
                .collect::<Vec<_>>()
                .join("/");
        }
        cores
    }

    /// The one result of a report without cycles or instructions, in which the places add up.
    fn sum(&self, results: &mut Results) -> Outcome {
        let mut sum = Outcome::of_core("", 0);
        for counts in self.by_place().into_values() {
            for (name, values) in outcome(&counts, "", results).columns {
                match sum.columns.iter_mut().find(|column| column.0 == name) {
                    Some((_, total)) => total[0] += values[0],
                    None => sum.columns.push((name, values)),
                }
            }
        }
        sum
    }

    fn by_place(&self) -> BTreeMap<&Place, Vec<&Count>> {
        let mut places: BTreeMap<_, Vec<_>> = BTreeMap::new();
        self.counts.iter().for_each(|count| places.entry(&count.place).or_default().push(count));
        places
    }

    pub(super) fn finish(mut self, results: &mut Results) {
        self.close_gaps(results);
        let (dump, cores, places) = (results.next_dump(), self.cores(), self.by_place());
        let mut outcomes = Vec::new();
        for (&(place, unit), name) in &cores {
            let everywhere = places.get(&Place::default()).filter(|_| *place != Place::default());
            let is_anothers = |count: &Count| {
                let own = count.event().unit;
                !own.is_empty() && own != unit && cores.contains_key(&(place, own))
            };
            let counts = places[place].iter().chain(everywhere.into_iter().flatten()).copied();
            let counts: Vec<&Count> = counts.filter(|count| !is_anothers(count)).collect();
            outcomes.push(Outcome { core: Some(name.clone()), ..outcome(&counts, unit, results) });
        }
        if cores.is_empty() {
            outcomes.push(self.sum(results));
        }
        let spread = self.runs.zip(self.standard_error).map(|(runs, error)| Spread {
            deviation: error * (runs as f64).sqrt(),
            runs: Some(runs),
            extremes: None,
        });
        for mut outcome in outcomes {
            let duration = outcome.get("duration_time").map(|nanoseconds| nanoseconds / 1e9);
            outcome.put_known(SECONDS, self.seconds.or(self.stamp).or(duration));
            results.outcomes.push(Outcome { command: self.command.clone(), spread, dump, ..outcome });
        }
    }
}
