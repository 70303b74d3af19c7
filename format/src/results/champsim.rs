//! ChampSim's text and `--json`. Only the region of interest counts: on several cores, the other totals
//! include what a core ran while it waited for the slowest.

use std::collections::BTreeMap;

use serde_json::Value;

use super::outcome::{CYCLES, INSTRUCTIONS, Line, Outcome, Results, Tool, is_amount, lines};
use crate::table::TableError;

const BANNER: &str = "*** ChampSim";
const REGION: &str = "Region of Interest Statistics";
const CACHES: [(&str, &str); 4] =
    [("L1I", "l1i_misses"), ("L1D", "l1d_misses"), ("L2C", "l2_misses"), ("LLC", "l3_misses")];
/// The printed IPC has at least three digits.
const IPC_TOLERANCE: f64 = 0.01;

pub(super) fn recognises(head: &str) -> bool {
    head.contains(BANNER) || head.contains(REGION) || head.contains("ChampSim completed")
}

fn trace_name(path: &str) -> String {
    let mut name = path.rsplit('/').next().unwrap_or(path);
    for suffix in [".xz", ".gz", ".bz2", ".champsimtrace", ".champsim", ".trace"] {
        name = name.strip_suffix(suffix).unwrap_or(name);
    }
    name.to_owned()
}

fn word_after<'a>(line: &Line<'a>, label: &str) -> Option<&'a str> {
    line.text.split_once(label)?.1.split_whitespace().next()
}

fn amount_after(line: &Line, label: &str) -> Result<f64, TableError> {
    line.amount(label.trim_end_matches(':'), word_after(line, label).unwrap_or_default())
}

/// What the lines so far have said of one run of ChampSim.
#[derive(Default)]
struct Run {
    expected_cores: Option<usize>,
    traces: BTreeMap<u64, String>,
    cores: BTreeMap<u64, Outcome>,
    /// The core of the latest lines. Old versions do not name it in a cache's line.
    current: Option<u64>,
    names_cores_of_caches: bool,
}

impl Run {
    fn read_core(&mut self, core: u64, line: &Line) -> Result<(), TableError> {
        if line.text.contains("cumulative IPC:") {
            let (instructions, cycles) =
                (amount_after(line, "instructions:")?, amount_after(line, "cycles:")?);
            if instructions > 0.0
                && (amount_after(line, "IPC:")? * cycles / instructions - 1.0).abs() > IPC_TOLERANCE
            {
                return Err(
                    line.fault("the IPC is not the instructions over the cycles; is the file cut off?")
                );
            }
            let outcome = self.cores.entry(core).or_default();
            outcome.put(INSTRUCTIONS, instructions);
            outcome.put(CYCLES, cycles);
            self.current = Some(core);
        } else if let (Some(outcome), Ok(rate)) = (self.cores.get_mut(&core), amount_after(line, "MPKI:")) {
            outcome.put("mispredicts", (rate * outcome.get(INSTRUCTIONS).unwrap_or(0.0) / 1000.0).round());
        }
        Ok(())
    }

    /// A line such as `cpu0->cpu0_L1D TOTAL ACCESS: 9 HIT: 7 MISS: 2`.
    fn read_cache(&mut self, cache: &str, line: &Line) -> Result<(), TableError> {
        let named = cache.strip_prefix("cpu").and_then(|rest| rest.split(['-', '_']).next()?.parse().ok());
        self.names_cores_of_caches |= named.is_some();
        let core = named.or(self.current.filter(|_| !self.names_cores_of_caches || self.cores.len() == 1));
        let column = CACHES.iter().find(|(theirs, _)| cache.ends_with(theirs));
        if let (Some(outcome), Some((_, column))) = (core.and_then(|core| self.cores.get_mut(&core)), column)
        {
            outcome.put(column, amount_after(line, "MISS:")?);
        }
        Ok(())
    }

    /// Ends a region of interest, if one has begun.
    fn finish(&mut self, results: &mut Results) -> Result<(), TableError> {
        if self.expected_cores.is_some_and(|expected| (1..expected).contains(&self.cores.len())) {
            return Err(TableError::Whole("not every core has a result; is the file cut off?".into()));
        }
        let dump = results.outcomes.last().map_or(1, |last| last.dump + 1);
        for (core, Outcome { columns, .. }) in std::mem::take(&mut self.cores) {
            let trace = self.traces.get(&core).cloned();
            results.outcomes.push(Outcome { trace, columns, ..Outcome::of_core(format!("cpu{core}"), dump) });
        }
        Ok(())
    }
}

pub(super) fn read(text: &str) -> Result<Results, TableError> {
    let (mut results, mut run) = (Results::new(Tool::ChampSim), Run::default());
    let (mut in_region, mut is_warm_up) = (false, false);
    for line in lines(text) {
        let words: Vec<&str> = line.text.split_whitespace().take(4).collect();
        let core = words.get(1).and_then(|core| core.parse::<u64>().ok());
        match (&words[..], core) {
            _ if line.text.starts_with(BANNER) => {
                run.finish(&mut results)?;
                (run, in_region, is_warm_up) = (Run::default(), false, false);
            }
            (["===", phase, ..], _) => {
                run.finish(&mut results)?;
                (in_region, is_warm_up) = (false, phase.eq_ignore_ascii_case("warmup"));
            }
            _ if line.text.starts_with(REGION) => {
                run.finish(&mut results)?;
                in_region = !is_warm_up;
            }
            (["Total", "Simulation", ..], _) => in_region = false,
            (["Number", "of", "CPUs:", count], _) => run.expected_cores = count.parse().ok(),
            (["CPU", _, "runs", _], Some(core)) => {
                run.traces
                    .insert(core, trace_name(line.text.split_once("runs").unwrap_or_default().1.trim()));
            }
            (["CPU", ..], Some(core)) if in_region => run.read_core(core, &line)?,
            ([cache, "TOTAL", "ACCESS:", _], _) if in_region => run.read_cache(cache, &line)?,
            (["***", "Reached", "end", _], _) => {
                results.warn("a trace was too short, and ChampSim ran it again from its start")
            }
            _ => {}
        }
    }
    run.finish(&mut results)?;
    Ok(results)
}

/// The misses of `core` in one cache, over all kinds of access. Each kind has a count for each core.
fn misses(cache: &Value, core: usize) -> Option<f64> {
    let counts = cache.as_object()?.values().filter_map(|kind| kind["miss"][core].as_f64());
    counts.reduce(|sum, count| sum + count)
}

pub(super) fn read_json(phases: &[Value]) -> Result<Results, TableError> {
    let mut results = Results::new(Tool::ChampSim);
    let is_measured =
        |phase: &&Value| !phase["name"].as_str().is_some_and(|name| name.eq_ignore_ascii_case("warmup"));
    for (dump, phase) in (1..).zip(phases.iter().filter(is_measured)) {
        let region = &phase["roi"];
        for (core, numbers) in region["cores"].as_array().into_iter().flatten().enumerate() {
            let mut outcome = Outcome::of_core(format!("cpu{core}"), dump);
            outcome.trace = phase["traces"][core].as_str().map(trace_name);
            for name in [INSTRUCTIONS, CYCLES] {
                let fault = || {
                    format!(
                        "phase {dump}, core {core}: `{name}` is {}, which is not a number of 0 or more",
                        numbers[name]
                    )
                };
                outcome.put(
                    name,
                    numbers[name].as_f64().filter(is_amount).ok_or_else(|| TableError::Whole(fault()))?,
                );
            }
            if let Some(kinds) = numbers["mispredict"].as_object() {
                outcome.put("mispredicts", kinds.values().filter_map(Value::as_f64).sum());
            }
            for (cache, column) in CACHES {
                let count = misses(&region[format!("cpu{core}_{cache}")], core)
                    .or_else(|| misses(&region[cache], core));
                count.into_iter().for_each(|count| outcome.put(column, count));
            }
            results.outcomes.push(outcome);
        }
    }
    Ok(results)
}
