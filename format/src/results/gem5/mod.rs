//! gem5's `stats.txt`: dumps of `name value # meaning` lines. `dump` looks those up, `caches` finds each core's
//! misses, and this makes a result of each core in each dump.

mod caches;
mod dump;

use super::log::{Line, lines};
use super::outcome::{CYCLES, INSTRUCTIONS, MISPREDICTS, Outcome, Results, SECONDS, Stretch, Tool};
use crate::table::TableError;
use caches::{Caches, system_of};
use dump::{Dump, Printed, TICKS};

const BEGIN: &str = "Begin Simulation Statistics";
const END: &str = "End Simulation Statistics";

/// Where a core's committed instructions are, by version and CPU model. `#` is a thread's number. The total
/// `simInsts` is no use, for a reset does not clear it.
const INSTRUCTION_NAMES: [&str; 8] = [
    "committedInsts",
    "committedInsts::total",
    "commitStats#.numInsts",
    "commitStats#.numInstsNotNOP",
    "exec_context.thread_#.numInsts",
    "thread_#.numInsts",
    "numInsts",
    "num_insts",
];
const MISPREDICT_NAMES: [&str; 2] = ["commit.branchMispredicts", "branchPred.condIncorrect"];

/// A last dump is gem5's own, at its exit, if it has fewer instructions than this and than this share of the dump
/// before. Leaving a program takes some thousands, and nobody measures so few after so long a warm-up.
const EXIT_INSTRUCTIONS: f64 = 100_000.0;
const EXIT_SHARE: f64 = 0.05;
/// A core that runs for less than this share of another's cycles and instructions has only restored a checkpoint for it.
const HANDOVER_SHARE: f64 = 1e-3;
/// Between two dumps of one run, the cycles grow by less than this share if no instruction commits.
const IDLE_SHARE: f64 = 1e-4;

pub(super) fn recognises(head: &str) -> bool {
    head.contains(BEGIN)
}

/// The sum of `name` over the threads of `core`.
fn over_threads(dump: Dump, core: &str, name: &str) -> Result<Option<f64>, TableError> {
    let of_thread =
        |thread: usize| dump.count(&format!("{core}.{}", name.replace('#', &thread.to_string()))).transpose();
    let threads = if name.contains('#') { usize::MAX } else { 1 };
    let counts = (0..threads).map_while(of_thread).collect::<Result<Vec<f64>, _>>()?;
    Ok(counts.into_iter().reduce(|sum, count| sum + count))
}

/// Versions differ in whether no-ops count, so the count that gives gem5's own CPI goes first. gem5 leaves out some
/// counters that are 0.
fn instructions(dump: Dump, core: &str) -> Result<f64, TableError> {
    let (printed, mut names) = (dump.printed, Vec::new());
    let cpi = printed.get(&format!("{core}.cpi")).ok().flatten();
    let cycles = printed.get(&format!("{core}.numCycles"))?;
    for name in INSTRUCTION_NAMES {
        if let Some(count) = over_threads(Dump { earlier: None, ..dump }, core, name)? {
            names.push((
                name,
                cpi.zip(cycles).is_some_and(|(cpi, cycles)| (cycles / count - cpi).abs() < 1e-6),
            ));
        }
    }
    let count = match names.iter().find(|(_, gives_cpi)| *gives_cpi).or(names.first()) {
        Some((name, _)) => over_threads(dump, core, name)?,
        None if printed.cores.len() == 1 && printed.span()?.is_none_or(|(start, _)| start == 0.0) => {
            dump.first_of(["simInsts", "sim_insts"])?
        }
        None => None,
    };
    Ok(count.unwrap_or(0.0))
}

/// A core that ran in a dump.
struct Core<'a> {
    name: &'a str,
    /// Its name without numbers, which the cores of one list share.
    list: String,
    instructions: f64,
    cycles: f64,
    /// The length of its cycles, if its clock is known.
    ticks: Option<f64>,
}

impl Core<'_> {
    /// Whether the two are of one system and ran one after the other. gem5's own scripts say so in a name. Other
    /// cores did if their times add up to the dump's `ticks`.
    fn takes_turns_with(&self, other: &Core, ticks: Option<f64>) -> bool {
        let sum = self.ticks.zip(other.ticks).map(|(own, others)| own + others);
        let add_up = sum.zip(ticks).is_some_and(|(sum, ticks)| (sum / ticks - 1.0).abs() < HANDOVER_SHARE);
        self.list != other.list
            && system_of(self.name).0 == system_of(other.name).0
            && (other.cycles > HANDOVER_SHARE * self.cycles
                || other.instructions > HANDOVER_SHARE * self.instructions)
            && (add_up || self.list.contains("switch") || other.list.contains("switch"))
    }
}

fn outcomes(dump: Dump, number: usize, wanted: &[String]) -> Result<Vec<Outcome>, TableError> {
    let mut cores = Vec::new();
    for &name in &dump.printed.cores {
        let (instructions, cycles) = (instructions(dump, name)?, dump.count(&format!("{name}.numCycles"))?);
        let (cycles, list) = (cycles.unwrap_or(0.0), name.replace(|c: char| c.is_ascii_digit(), ""));
        let ticks = dump.printed.period(name)?.map(|period| period * cycles);
        cores.extend((instructions > 0.0).then_some(Core { name, list, instructions, cycles, ticks }));
    }
    let (caches, ticks) = (Caches::of(dump)?, dump.first_of(TICKS)?);
    let rate = dump.printed.first_of(&["simFreq", "sim_freq"])?.filter(|&rate| rate >= 1.0);
    let in_seconds = |ticks: Option<f64>| ticks.zip(rate).map(|(ticks, rate)| ticks / rate);
    // `simSeconds` has only six decimals.
    let seconds = in_seconds(ticks).or(dump.first_of(["simSeconds", "sim_seconds"])?);
    let outcome = |core: &Core| {
        let (mut outcome, own) =
            (Outcome::of_core(core.name, number), |name: &str| format!("{}.{name}", core.name));
        outcome.is_switched = cores.iter().any(|other| core.takes_turns_with(other, ticks));
        outcome.put(INSTRUCTIONS, core.instructions);
        outcome.put_known(CYCLES, (core.cycles > 0.0).then_some(core.cycles));
        let own_seconds = in_seconds(core.ticks).filter(|&seconds| seconds > 0.0);
        outcome.put_known(SECONDS, if outcome.is_switched { own_seconds } else { seconds });
        outcome.put_known(MISPREDICTS, dump.first_of(MISPREDICT_NAMES.map(own))?);
        let is_alone =
            cores.iter().filter(|other| system_of(other.name).0 == system_of(core.name).0).count() == 1;
        for column in caches::COLUMNS {
            outcome.put_known(column, caches.misses(column, core.name, is_alone, outcome.is_switched));
        }
        for name in wanted {
            outcome.put_known(name, dump.first_of([own(name), name.clone()])?);
        }
        Ok(outcome)
    };
    cores.iter().map(outcome).collect()
}

/// Marks the results of the `last` dump, if gem5 added that at its exit. A dump in which a new core ran was meant.
fn mark_exit(outcomes: &mut [Outcome], last: usize) {
    let (earlier, own) = outcomes.split_at_mut(outcomes.partition_point(|outcome| outcome.dump < last));
    let before = earlier.chunk_by(|a, b| a.dump == b.dump).next_back().unwrap_or_default();
    let count = |dump: &[Outcome]| dump.iter().filter_map(|outcome| outcome.get(INSTRUCTIONS)).sum::<f64>();
    if count(own) < EXIT_INSTRUCTIONS.min(EXIT_SHARE * count(before))
        && own.iter().all(|outcome| earlier.iter().any(|other| other.core == outcome.core))
    {
        own.iter_mut().for_each(|outcome| outcome.stretch = Stretch::Exit);
    }
}

/// Whether `printed` goes on counting from the dump `before`. Two runs whose files were joined start at the same
/// tick too, but then some count falls, or the same instructions take more cycles.
fn continues(printed: &Printed, before: &Printed) -> Result<bool, TableError> {
    let spans = printed.span()?.zip(before.span()?);
    if !spans.is_some_and(|(own, before)| own.0 == before.0 && own.1 >= before.1) {
        return Ok(false);
    }
    let totals = |printed| {
        let dump = Dump { printed, earlier: None };
        before.cores.iter().try_fold([0.0; 2], |[all_instructions, all_cycles], core| {
            let cycles = dump.count(&format!("{core}.numCycles"))?.unwrap_or(0.0);
            Ok::<_, TableError>([all_instructions + instructions(dump, core)?, all_cycles + cycles])
        })
    };
    let ([own_instructions, own_cycles], [its_instructions, its_cycles]) =
        (totals(printed)?, totals(before)?);
    let has_fallen = |name: &&str| match (printed.get(name), before.get(name)) {
        (Ok(Some(own)), Ok(Some(its))) => own < its,
        _ => false,
    };
    let is_count =
        |name: &&&str| ["isses::total", "ccesses::total"].iter().any(|ending| name.ends_with(ending));
    let is_rerun = own_instructions == its_instructions
        && own_instructions > 0.0
        && own_cycles > (1.0 + IDLE_SHARE) * its_cycles;
    Ok(own_instructions >= its_instructions
        && !is_rerun
        && !before.of_caches.iter().filter(is_count).any(has_fallen))
}

/// Warns if gem5 was to switch to some of these `cores`, and ended first.
fn check_switch(cores: &[&str], results: &mut Results) {
    let is_later = |core: &str| core.split('.').any(|part| part.starts_with("switch"));
    if let Some(idle) = cores.iter().find(|core| is_later(core))
        && !results.outcomes.iter().any(|outcome| outcome.core.as_deref().is_some_and(is_later))
    {
        results.warn(format!(
            "`{idle}` never ran, so these may be the figures of a fast-forward that outlasted the program"
        ));
    }
}

pub(super) fn read(text: &str, wanted: &[String]) -> Result<Results, TableError> {
    let (mut results, mut number) = (Results::new(Tool::Gem5), 0);
    let (mut open, mut previous) = (None::<(Line, Printed)>, Printed::default());
    // The dumps that go on counting from the one before.
    let mut continued = Vec::new();
    let cut_off = |begin: Line| begin.fault("the dump that begins here has no end; is the file cut off?");
    for line in lines(text) {
        let is_mark = |mark| line.text.starts_with('-') && line.text.contains(mark);
        if is_mark(BEGIN) {
            if let Some((begin, _)) = open.replace((line, Printed::default())) {
                return Err(cut_off(begin));
            }
        } else if let Some((_, printed)) = open.take_if(|_| is_mark(END)) {
            number += 1;
            let continues = continues(&printed, &previous)?;
            continued.extend(continues.then_some(number));
            let dump = Dump { printed: &printed, earlier: continues.then_some(&previous) };
            results.outcomes.extend(outcomes(dump, number, wanted)?);
            previous = printed;
        } else if let Some((_, printed)) = &mut open {
            printed.add(line);
        }
    }
    open.map_or(Ok(()), |(begin, _)| Err(cut_off(begin)))?;
    if number > 0 && previous.cores.is_empty() && results.outcomes.is_empty() {
        return Err(TableError::Whole(
            "this gem5 file holds no result, since no core has `numCycles` in it; is it of a traffic generator or a tester?".into(),
        ));
    }
    mark_exit(&mut results.outcomes, number);
    check_switch(&previous.cores, &mut results);
    if results
        .outcomes
        .iter()
        .any(|one| one.stretch != Stretch::Exit && continued.binary_search(&one.dump).is_ok())
    {
        results
            .warn("the statistics were not reset between dumps, so each counts only from the dump before it");
    }
    Ok(results)
}
