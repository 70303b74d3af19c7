//! ChampSim's log, in its two dialects.
//!
//! | Lines | Printed by |
//! |---|---|
//! | `CPU 0 cumulative IPC: …` and `LLC LOAD ACCESS: …` | ChampSim itself, CRC-2, DPC-3, IPC-1 and Berti |
//! | `Core_0_cycles …` and `Core_0_LLC_load_miss …` | Pythia, Hermes and their descendants |

use std::collections::BTreeMap;

use super::{CACHES, Cache, Core, level_of};
use crate::results::log::{Line, check_alive, lines};
use crate::results::outcome::{Outcome, Results, Tool, trace_name};
use crate::table::TableError;

const BANNERS: [&str; 3] =
    ["*** ChampSim", "ChampSim Multicore Out-of-Order", "ChampSim Simulator. Mainline"];
const REGIONS: [&str; 2] = ["Region of Interest Statistics", "[ROI Statistics]"];
const COMPLETED: &str = "ChampSim completed";
/// The printed IPC has at least three digits, or five decimals.
const IPC_TOLERANCE: f64 = 0.01;

pub(in crate::results) fn recognises(head: &str) -> bool {
    BANNERS.iter().chain(&REGIONS).chain([&COMPLETED]).any(|mark| head.contains(mark))
}

/// The number of the core in a word such as `cpu3_L1D` or `cpu3->LLC`.
fn core_in(word: &str) -> Option<u64> {
    word.strip_prefix("cpu")?.split(['-', '_']).next()?.parse().ok()
}

/// The region of interest, or the totals.
#[derive(Default)]
struct Section {
    cores: BTreeMap<u64, Core>,
    /// The core of the latest lines. Until 2022 a core's caches follow it, and need not name it.
    current: Option<u64>,
    has_caches: bool,
    /// Whether the cores came before all caches. A shared cache then has a block of lines for each core in turn.
    are_cores_first: bool,
    blocks: [Vec<Cache>; CACHES.len()],
}

impl Section {
    /// A line such as `CPU 0 cumulative IPC: 0.5 instructions: 2 cycles: 4`.
    fn read_core(&mut self, number: u64, line: &Line) -> Result<(), TableError> {
        let (instructions, cycles) = (line.amount_after("instructions:")?, line.amount_after("cycles:")?);
        if instructions > 0.0
            && (line.amount_after("IPC:")? * cycles / instructions - 1.0).abs() > IPC_TOLERANCE
        {
            return Err(line.fault("the IPC is not the instructions over the cycles; is the file cut off?"));
        }
        let core = self.cores.entry(number).or_default();
        core.instructions.get_or_insert(instructions);
        core.cycles.get_or_insert(cycles);
        self.are_cores_first |= self.cores.len() > 1 && !self.has_caches;
        self.current = Some(number);
        Ok(())
    }

    fn read_mpki(&mut self, number: u64, word: Option<&str>) {
        let rate = word.and_then(|word| word.parse::<f64>().ok()).filter(|rate| (0.0..=1e3).contains(rate));
        if let Some(core) = self.cores.get_mut(&number).filter(|core| core.mispredicts.is_none()) {
            core.mispredicts = rate.zip(core.instructions).map(|(rate, count)| (rate * count / 1e3).round());
        }
    }

    /// A line such as `cpu0->cpu0_L1D LOAD ACCESS: 9 HIT: 7 MISS: 2`.
    fn read_cache(&mut self, line: &Line) -> Result<(), TableError> {
        let names =
            line.text.split_once("ACCESS:").and_then(|(names, _)| names.split_once(char::is_whitespace));
        let Some((name, kind, level)) =
            names.and_then(|(name, kind)| Some((name, kind.trim(), level_of(name)?)))
        else {
            return Ok(());
        };
        let (accesses, misses) = (line.amount_after("ACCESS:")?, line.amount_after("MISS:")?);
        if line.amount_after("HIT:")? + misses != accesses {
            line.check_finished()?;
        }
        self.has_caches = true;
        let cache = match core_in(name).or(self.current.filter(|_| !self.are_cores_first)) {
            Some(number) => self.cores.get_mut(&number).map(|core| &mut core.caches[level]),
            None => {
                self.blocks[level].extend((kind == "TOTAL").then(Cache::default));
                self.blocks[level].last_mut()
            }
        };
        cache.into_iter().for_each(|cache| cache.add(kind, accesses, misses));
        Ok(())
    }

    /// A line such as `Core_0_LLC_load_miss 2`, whose `name` is what follows the core.
    fn read_pair(&mut self, number: u64, name: &str, value: &str, line: &Line) -> Result<(), TableError> {
        let amount = || line.check_finished().and_then(|()| line.amount(name, value));
        match (name, name.strip_suffix("_miss").and_then(|name| name.split_once('_'))) {
            ("instructions" | "total_instructions", _) => {
                self.cores.entry(number).or_default().instructions.get_or_insert(amount()?);
            }
            ("cycles", _) => _ = self.cores.entry(number).or_default().cycles.get_or_insert(amount()?),
            ("branch_MPKI" | "branch_pred_mpki", _) => self.read_mpki(number, Some(value)),
            (_, Some((cache, kind @ ("total" | "load" | "RFO" | "prefetch" | "writeback")))) => {
                if let (Some(core), Some(level)) = (self.cores.get_mut(&number), level_of(cache)) {
                    core.caches[level].add(kind, 0.0, line.amount(name, value)?);
                    let cache = core.caches[level];
                    // The last line of a whole file brings the kinds to their total.
                    if cache.total != Some(cache.kinds().sum()) {
                        line.check_finished()?;
                    }
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn read(&mut self, words: &[&str], line: &Line) -> Result<(), TableError> {
        match *words {
            ["CPU", core, "cumulative" | "cummulative", "IPC:"] => {
                core.parse().map_or(Ok(()), |core| self.read_core(core, line))
            }
            ["CPU", core, "Branch", "Prediction"] => {
                core.parse().into_iter().for_each(|core| self.read_mpki(core, line.word_after("MPKI:")));
                Ok(())
            }
            [name, value] => {
                let parts = name.strip_prefix("Core_").and_then(|rest| rest.split_once('_'));
                let parts = parts.and_then(|(core, name)| Some((core.parse().ok()?, name)));
                parts.map_or(Ok(()), |(core, name)| self.read_pair(core, name, value, line))
            }
            _ if line.text.contains("HIT:") && line.text.contains("MISS:") => self.read_cache(line),
            _ => Ok(()),
        }
    }

    fn into_cores(mut self) -> BTreeMap<u64, Core> {
        for (level, blocks) in self.blocks.into_iter().enumerate() {
            if blocks.len() == self.cores.len() {
                self.cores.values_mut().zip(blocks).for_each(|(core, block)| core.caches[level] = block);
            }
        }
        self.cores
    }
}

/// Where in a run's log a line is.
#[derive(Clone, Copy, Default, PartialEq)]
enum Place {
    #[default]
    Progress,
    Totals,
    Region,
}

/// What the lines so far have said of one run of ChampSim.
#[derive(Default)]
struct Run {
    first_line: u64,
    expected_cores: Option<usize>,
    traces: BTreeMap<u64, String>,
    place: Place,
    /// Whether it is of a version with named phases. Older ones stop a core's caches counting with the core.
    has_phases: bool,
    is_warm_up: bool,
    has_result: bool,
    totals: Section,
    region: Section,
}

impl Run {
    /// Ends a region of interest, if one has begun.
    fn end_region(&mut self, results: &mut Results) -> Result<(), TableError> {
        let cores = std::mem::take(&mut self.region).into_cores();
        if cores.is_empty() {
            return Ok(());
        }
        if self.expected_cores.is_some_and(|expected| cores.len() < expected)
            || cores.values().any(|core| core.instructions.and(core.cycles).is_none())
        {
            return Err(TableError::Whole("not every core has a result; is the file cut off?".into()));
        }
        let (totals, dump) = (std::mem::take(&mut self.totals).into_cores(), results.next_dump());
        for (number, core) in cores {
            let outcome =
                core.outcome(number, dump, totals.get(&number).filter(|_| self.has_phases), results);
            results.outcomes.push(Outcome { trace: self.traces.get(&number).cloned(), ..outcome });
        }
        self.has_result = true;
        Ok(())
    }

    /// Ends the run, and returns its first line if it began and has no result.
    fn end(mut self, results: &mut Results) -> Result<Option<u64>, TableError> {
        self.end_region(results)?;
        let has_begun = self.expected_cores.is_some() || !self.traces.is_empty();
        Ok((has_begun && !self.has_result).then_some(self.first_line))
    }

    fn read_trace(&mut self, core: &str, path: Option<(&str, &str)>) {
        self.traces.extend(core.parse().ok().zip(path.map(|(_, path)| trace_name(path.trim()))));
    }

    fn read(&mut self, line: &Line, results: &mut Results) -> Result<(), TableError> {
        let words: Vec<&str> = line.text.split_whitespace().take(4).collect();
        self.has_phases |= words.first().is_some_and(|word| word.starts_with("cpu") && word.contains("->"));
        match words[..] {
            ["===", phase, "==="] if ["warmup", "simulation"].contains(&&*phase.to_lowercase()) => {
                self.end_region(results)?;
                (self.place, self.has_phases) = (Place::Progress, true);
                (self.is_warm_up, self.totals) = (phase.eq_ignore_ascii_case("warmup"), Section::default());
            }
            _ if REGIONS.iter().any(|region| line.text.starts_with(region)) => {
                self.end_region(results)?;
                self.place = Place::Region;
            }
            // Some forks for one core print no heading.
            _ if line.text.starts_with(COMPLETED) => self.place = Place::Region,
            ["Total", "Simulation", ..] => self.place = Place::Totals,
            ["Number", "of", "CPUs:", count] | ["num_cpus", count] => {
                self.expected_cores = count.parse().ok()
            }
            ["CPU", core, "runs", _] => self.read_trace(core, line.text.split_once("runs")),
            [core, "runs", ..] if core.starts_with("CPU_") => {
                self.read_trace(&core["CPU_".len()..], line.text.split_once("runs"));
            }
            [core, _, ..] if core.starts_with("trace_") => {
                self.read_trace(&core["trace_".len()..], line.text.split_once(char::is_whitespace));
            }
            ["***", "Reached", "end", _] => {
                results.warn("a trace was too short, and ChampSim ran it again from its start");
            }
            _ if self.is_warm_up => {}
            _ if self.place == Place::Totals => self.totals.read(&words, line)?,
            _ if self.place == Place::Region => self.region.read(&words, line)?,
            _ => {}
        }
        Ok(())
    }
}

pub(in crate::results) fn read(text: &str) -> Result<Results, TableError> {
    let (mut results, mut dead) = (Results::new(Tool::ChampSim), Vec::new());
    let mut run = Run { first_line: 1, ..Run::default() };
    for line in lines(text) {
        if BANNERS.iter().any(|banner| line.text.starts_with(banner)) {
            let next = Run { first_line: line.number, ..Run::default() };
            dead.extend(std::mem::replace(&mut run, next).end(&mut results)?);
        } else {
            run.read(&line, &mut results)?;
        }
    }
    dead.extend(run.end(&mut results)?);
    if !results.outcomes.is_empty() {
        check_alive(&dead)?;
    }
    Ok(results)
}
