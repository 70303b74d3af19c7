//! Scarab's files of statistics, such as `core.stat.0.out`, and the CSV that newer versions write beside them.
//!
//! Each file is of one core, and starts with that core's cycles and instructions. A statistic has two counts: one
//! since the statistics were last cleared or dumped, as they are after a warm-up, and one for the whole run.

use rustc_hash::FxHashMap;

use super::log::{Line, lines};
use super::outcome::{CYCLES, INSTRUCTIONS, MISPREDICTS, Outcome, Results, SECONDS, Tool};
use super::outcome::{L1D_MISSES, L1I_MISSES, L2_MISSES, L3_MISSES};
use crate::table::TableError;

/// Scarab calls its last cache the L1, and the optional one above that the MLC.
const COUNTERS: [(&str, &str); 5] = [
    (MISPREDICTS, "BP_ON_PATH_MISPREDICT"),
    (L1I_MISSES, "ICACHE_MISS_ONPATH"),
    (L1D_MISSES, "DCACHE_MISS_ONPATH"),
    (L2_MISSES, "MLC_DEMAND_MISS"),
    (L3_MISSES, "L1_DEMAND_MISS"),
];
const FEMTOSECONDS: f64 = 1e15;

/// The places of a statistic's two counts.
const LATEST: usize = 0;
const WHOLE: usize = 1;

pub(super) fn recognises(head: &str) -> bool {
    lines(head).take(20).any(|line| match line.text.strip_prefix("Cumulative") {
        Some(rest) if rest.starts_with(':') => rest.contains("Cycles:") && rest.contains("Instructions:"),
        rest => rest.is_some_and(|rest| rest.starts_with("_Cycles,") || rest.starts_with(" Cycles,")),
    })
}

/// What one file says.
#[derive(Default)]
struct Statistics<'a> {
    core: &'a str,
    /// The cycles and the instructions of its heading, for the latest stretch and for the whole run.
    heading: [[Option<f64>; 2]; 2],
    counts: FxHashMap<(&'a str, usize), (Line<'a>, &'a str)>,
}

impl<'a> Statistics<'a> {
    /// A line such as `NODE_CYCLE 5 9`, which may have a ratio after each count.
    fn read_text(&mut self, line: Line<'a>) -> Result<(), TableError> {
        match line.text.split_whitespace().collect::<Vec<_>>()[..] {
            [label @ ("Periodic:" | "Cumulative:"), ..] => {
                line.word_after("IPC:")
                    .ok_or_else(|| line.fault("the line has no IPC; is the file cut off?"))?;
                self.heading[if label == "Periodic:" { LATEST } else { WHOLE }] =
                    [Some(line.amount_after("Cycles:")?), Some(line.amount_after("Instructions:")?)];
            }
            // A line that was cut has a ratio in the place of the whole run's count, or only the start of that count.
            [_, latest, whole]
                if whole.contains('.') != latest.contains('.') || whole.len() < latest.len() => {}
            [name, latest, whole] | [name, latest, _, whole, _] => {
                self.counts.extend([((name, LATEST), (line, latest)), ((name, WHOLE), (line, whole))]);
            }
            _ => {}
        }
        Ok(())
    }

    /// A line such as `NODE_CYCLE_total_count, 0, 9`.
    fn read_csv(&mut self, name: &'a str, value: &'a str, line: Line<'a>) -> Result<(), TableError> {
        if let Some((stretch @ ("Periodic" | "Cumulative"), what @ ("Cycles" | "Instructions"))) =
            name.split_once(['_', ' '])
        {
            line.check_finished()?;
            self.heading[if stretch == "Periodic" { LATEST } else { WHOLE }][usize::from(what != "Cycles")] =
                Some(line.amount(name, value)?);
        } else if let Some(name) = name.strip_suffix("_count").filter(|_| !line.is_unfinished) {
            let key = name.strip_suffix("_total").map_or((name, LATEST), |name| (name, WHOLE));
            self.counts.insert(key, (line, value));
        }
        Ok(())
    }

    fn get(&self, name: &str, stretch: usize) -> Result<Option<f64>, TableError> {
        self.counts.get(&(name, stretch)).map(|(line, word)| line.amount(name, word)).transpose()
    }

    /// The stretch that counts, with its cycles and instructions. Older versions have no heading for the latest one.
    fn measured(&self) -> Result<(usize, [Option<f64>; 2]), TableError> {
        let counted = [self.get("NODE_CYCLE", LATEST)?, self.get("NODE_INST_COUNT", LATEST)?];
        Ok(match (self.heading[LATEST], counted) {
            (periodic @ [Some(_), Some(_)], _) => (LATEST, periodic),
            (_, [Some(_), Some(_)]) if counted[0] < self.get("NODE_CYCLE", WHOLE)? => (LATEST, counted),
            _ => (WHOLE, self.heading[WHOLE]),
        })
    }

    fn add_to(&self, results: &mut Results, dump: usize, wanted: &[String]) -> Result<(), TableError> {
        let (stretch, [Some(cycles), Some(instructions)]) = self.measured()? else {
            return Err(TableError::Whole(
                "a core lacks its cycles or instructions; is the file cut off?".into(),
            ));
        };
        if self.heading[WHOLE][0].is_some_and(|whole| cycles < whole) {
            results
                .warn("the figures are for the stretch since Scarab last cleared or dumped its statistics");
        }
        let mut outcome = Outcome::of_core(format!("core{}", self.core), dump);
        outcome.put(INSTRUCTIONS, instructions);
        outcome.put(CYCLES, cycles);
        outcome.put_known(SECONDS, self.get("EXECUTION_TIME", stretch)?.map(|time| time / FEMTOSECONDS));
        let has_mlc = self.get("MLC_DEMAND_ACCESS", WHOLE)? != Some(0.0);
        let ours = COUNTERS.into_iter().filter(|(column, _)| has_mlc || *column != L2_MISSES);
        for (column, name) in ours.chain(wanted.iter().map(|name| (name.as_str(), name.as_str()))) {
            outcome.put_known(column, self.get(name, stretch)?);
        }
        results.outcomes.push(outcome);
        Ok(())
    }
}

pub(super) fn read(text: &str, wanted: &[String]) -> Result<Results, TableError> {
    let mut files = vec![Statistics { core: "0", ..Statistics::default() }];
    for line in lines(text) {
        let last = line.text.rsplit([',', ' ']).next().unwrap_or_default();
        if line.text.starts_with("Core ") || line.text.starts_with("Core,") {
            files.push(Statistics { core: last, ..Statistics::default() });
        } else if let Some(file) = files.last_mut() {
            match line.text.split_once(',') {
                Some((name, _)) => file.read_csv(name, last, line)?,
                None => file.read_text(line)?,
            }
        }
    }
    // The files of one core and dump may have been joined, and then have the same heading.
    let mut joined: Vec<Statistics> = Vec::new();
    for file in files.into_iter().filter(|file| file.heading != [[None; 2]; 2]) {
        match joined.iter_mut().find(|other| (other.core, other.heading) == (file.core, file.heading)) {
            Some(other) => other.counts.extend(file.counts),
            None => joined.push(file),
        }
    }
    let mut results = Results::new(Tool::Scarab);
    for (place, file) in joined.iter().enumerate() {
        let dump = joined[..=place].iter().filter(|other| other.core == file.core).count();
        file.add_to(&mut results, dump, wanted)?;
    }
    Ok(results)
}
