//! gem5's `stats.txt`: dumps of `name value # meaning` lines. Names went to camel case in version 21.

use rustc_hash::FxHashMap;

use super::outcome::{CYCLES, INSTRUCTIONS, Line, Outcome, Results, SECONDS, Tool, lines};
use crate::table::TableError;

const BEGIN: &str = "Begin Simulation Statistics";
const END: &str = "End Simulation Statistics";

/// Where a core's committed instructions are, by version and CPU model. `#` is a thread's number. The total
/// `simInsts` is no use, for a reset does not clear it in older versions.
const INSTRUCTION_NAMES: [&str; 6] = [
    "committedInsts",
    "committedInsts::total",
    "commitStats#.numInsts",
    "exec_context.thread_#.numInsts",
    "thread_#.numInsts",
    "numInsts",
];

/// A core's counters that have a name of ours.
const COUNTERS: [(&str, [&str; 2]); 3] = [
    ("mispredicts", ["commit.branchMispredicts", "branchPred.condIncorrect"]),
    ("l1i_misses", ["icache.overallMisses::total", "icache.overall_misses::total"]),
    ("l1d_misses", ["dcache.overallMisses::total", "dcache.overall_misses::total"]),
];

pub(super) fn recognises(head: &str) -> bool {
    head.contains(BEGIN)
}

#[derive(Default)]
struct Dump<'a> {
    values: FxHashMap<&'a str, (Line<'a>, &'a str)>,
    cores: Vec<&'a str>,
}

impl Dump<'_> {
    fn get(&self, name: &str) -> Result<Option<f64>, TableError> {
        self.values.get(name).map(|(line, word)| line.amount(name, word)).transpose()
    }

    fn first_of<Name: AsRef<str>>(
        &self,
        names: impl IntoIterator<Item = Name>,
    ) -> Result<Option<f64>, TableError> {
        names.into_iter().find_map(|name| self.get(name.as_ref()).transpose()).transpose()
    }

    /// gem5 leaves out some counters that are 0.
    fn instructions(&self, core: &str) -> Result<f64, TableError> {
        for name in INSTRUCTION_NAMES {
            let of_thread = |thread: usize| {
                self.get(&format!("{core}.{}", name.replace('#', &thread.to_string()))).transpose()
            };
            let threads = if name.contains('#') { usize::MAX } else { 1 };
            let counts = (0..threads).map_while(of_thread).collect::<Result<Vec<f64>, _>>()?;
            if !counts.is_empty() {
                return Ok(counts.iter().sum());
            }
        }
        let is_only_count = self.cores.len() == 1 && self.reset_tick()?.is_none_or(|tick| tick == 0.0);
        Ok(if is_only_count { self.first_of(["simInsts", "sim_insts"])? } else { None }.unwrap_or(0.0))
    }

    fn ticks(&self) -> Result<Option<f64>, TableError> {
        self.first_of(["simTicks", "sim_ticks"])
    }

    /// When its statistics began.
    fn reset_tick(&self) -> Result<Option<f64>, TableError> {
        Ok(self.first_of(["finalTick", "final_tick"])?.zip(self.ticks()?).map(|(end, ticks)| end - ticks))
    }

    fn outcome(&self, core: &str, number: usize, wanted: &[String]) -> Result<Outcome, TableError> {
        let (mut outcome, own) = (Outcome::of_core(core, number), |name: &str| format!("{core}.{name}"));
        // `simSeconds` has only six decimals.
        let exact = self.ticks()?.zip(self.first_of(["simFreq", "sim_freq"])?.filter(|&rate| rate >= 1.0));
        let seconds =
            exact.map(|(ticks, rate)| ticks / rate).or(self.first_of(["simSeconds", "sim_seconds"])?);
        let mut columns = vec![
            (INSTRUCTIONS, Some(self.instructions(core)?)),
            (CYCLES, self.get(&own("numCycles"))?),
            (SECONDS, seconds),
        ];
        for (name, theirs) in COUNTERS {
            columns.push((name, self.first_of(theirs.map(own))?));
        }
        for name in wanted {
            columns.push((name, self.first_of([own(name), name.clone()])?));
        }
        for (name, value) in columns {
            value.into_iter().for_each(|value| outcome.put(name, value));
        }
        Ok(outcome)
    }
}

/// Takes off what an earlier dump has counted already.
fn subtract(outcome: &mut Outcome, earlier: &[Outcome]) {
    if let Some(before) = earlier.iter().find(|before| before.core == outcome.core) {
        for (name, values) in &mut outcome.columns {
            values[0] = (values[0] - before.get(name).unwrap_or(0.0)).max(0.0);
        }
    }
}

pub(super) fn read(text: &str, wanted: &[String]) -> Result<Results, TableError> {
    let (mut results, mut open, mut number) = (Results::new(Tool::Gem5), None::<(Line, Dump)>, 0);
    // The dump before: when it began, its length, and its numbers as printed.
    let (mut earlier_span, mut earlier) = (None, Vec::new());
    let cut_off = |begin: Line| begin.fault("the dump that begins here has no end; is the file cut off?");
    for line in lines(text) {
        let is_mark = |mark| line.text.starts_with('-') && line.text.contains(mark);
        if is_mark(BEGIN) {
            if let Some((begin, _)) = open.replace((line, Dump::default())) {
                return Err(cut_off(begin));
            }
        } else if let Some((_, dump)) = open.take_if(|_| is_mark(END)) {
            number += 1;
            let printed = dump.cores.iter().map(|core| dump.outcome(core, number, wanted));
            let (printed, span) =
                (printed.collect::<Result<Vec<_>, _>>()?, dump.reset_tick()?.zip(dump.ticks()?));
            let mut outcomes = printed.clone();
            if span.zip(earlier_span).is_some_and(|(own, (start, ticks))| own.0 == start && own.1 >= ticks) {
                outcomes.iter_mut().for_each(|outcome| subtract(outcome, &earlier));
                results.warn("the statistics were not reset between dumps, so each counts only from the dump before it");
            }
            results.outcomes.extend(outcomes);
            (earlier_span, earlier) = (span, printed);
        } else if let Some((_, dump)) = &mut open {
            let mut words = line.text.split_whitespace();
            if let (Some(name), Some(value)) = (words.next(), words.next()) {
                let is_new = dump.values.insert(name, (line, value)).is_none();
                dump.cores.extend(name.strip_suffix(".numCycles").filter(|_| is_new));
            }
        }
    }
    open.map_or(Ok(results), |(begin, _)| Err(cut_off(begin)))
}
