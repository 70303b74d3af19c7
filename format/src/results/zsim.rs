//! zsim's `zsim.out`: a tree of `name: value # meaning` lines, with a space of indent for each level.
//!
//! zsim never resets a counter, so the last dump of a run holds all of it. A core's `cycles` are those in which it
//! was not halted, and include its `cCycles` of contention.

use super::log::{Line, check_alive, lines};
use super::outcome::{CYCLES, INSTRUCTIONS, MISPREDICTS, Outcome, Results, Tool};
use super::outcome::{L1D_MISSES, L1I_MISSES, L2_MISSES, L3_MISSES};
use crate::table::TableError;

const HEADING: &str = "# zsim stats";
const END: &str = "===";
/// How the name of each group of caches begins, by custom.
const CACHES: [(&str, &str); 4] =
    [("l1i", L1I_MISSES), ("l1d", L1D_MISSES), ("l2", L2_MISSES), ("l3", L3_MISSES)];
/// The misses of reads, of writes, and of writes to a line that is shared.
const MISSES: [&str; 3] = ["mGETS", "mGETXIM", "mGETXSM"];

pub(super) fn recognises(head: &str) -> bool {
    head.contains(HEADING)
}

/// A member of a group, such as one core or one bank of a cache.
struct Part<'a> {
    group: &'a str,
    name: &'a str,
    values: Vec<(&'a str, &'a str, Line<'a>)>,
}

impl Part<'_> {
    fn get(&self, wanted: &str) -> Result<Option<f64>, TableError> {
        let found = self.values.iter().find(|(name, ..)| *name == wanted);
        found.map(|(name, word, line)| line.amount(name, word)).transpose()
    }

    fn has(&self, wanted: &str) -> bool {
        self.values.iter().any(|(name, ..)| *name == wanted)
    }

    /// The number of the cache in its group. Bank 2 of cache 0 is called like `l3-0b2`.
    fn number(&self) -> Option<usize> {
        self.name.strip_prefix(self.group)?.strip_prefix('-')?.split('b').next()?.parse().ok()
    }

    fn misses(&self) -> Result<f64, TableError> {
        MISSES.iter().map(|name| Ok(self.get(name)?.unwrap_or(0.0))).sum()
    }
}

fn add_cores(parts: &[Part], wanted: &[String], results: &mut Results) -> Result<(), TableError> {
    let cores: Vec<&Part> = parts.iter().filter(|part| part.has("cycles") && part.has("instrs")).collect();
    let counts = cores.iter().map(|core| core.get("instrs")).collect::<Result<Vec<_>, _>>()?;
    let is_alone = counts.iter().filter(|&&count| count != Some(0.0)).count() == 1;
    let is_one_group = cores.iter().all(|core| core.group == cores[0].group);
    // The caches below a prefetcher count its requests as reads.
    let levels = if parts.iter().any(|part| part.has("pf")) { &CACHES[..2] } else { &CACHES };
    let dump = results.next_dump();
    for (place, core) in cores.iter().enumerate() {
        let mut outcome = Outcome::of_core(core.name, dump);
        for (ours, theirs) in [(INSTRUCTIONS, "instrs"), (CYCLES, "cycles"), (MISPREDICTS, "mispredBranches")]
        {
            outcome.put_known(ours, core.get(theirs)?);
        }
        for (beginning, column) in levels {
            let is_level =
                |part: &&Part| part.group.to_lowercase().starts_with(beginning) && part.has(MISSES[0]);
            let caches: Vec<&Part> = parts.iter().filter(is_level).collect();
            let count =
                caches.iter().filter_map(|cache| cache.number()).max().map(|last| last.saturating_add(1));
            let are_private = is_one_group
                && count == Some(cores.len())
                && caches.iter().all(|cache| cache.group == caches[0].group);
            let own = caches.iter().filter(|cache| is_alone || are_private && cache.number() == Some(place));
            let misses = own.map(|cache| cache.misses()).collect::<Result<Vec<f64>, _>>()?;
            outcome.put_known(column, misses.into_iter().reduce(|sum, bank| sum + bank));
        }
        for name in wanted {
            let elsewhere = name.split_once('.').and_then(|(part, statistic)| {
                Some((parts.iter().find(|other| other.name == part)?, statistic))
            });
            let (part, statistic) = elsewhere.unwrap_or((core, name));
            outcome.put_known(name, part.get(statistic)?);
        }
        results.outcomes.push(outcome);
    }
    Ok(())
}

pub(super) fn read(text: &str, wanted: &[String]) -> Result<Results, TableError> {
    // For each run, its first line and the parts of its latest dump.
    let (mut runs, mut open) = (Vec::<(u64, Vec<Part>)>::new(), None::<(Line, usize)>);
    let (mut group, mut is_in_part) = ("", false);
    let cut_off = |root: Line| root.fault("the dump that begins here has no end; is the file cut off?");
    for (line, whole) in lines(text).zip(text.lines()) {
        if line.text == HEADING {
            open.map_or(Ok(()), |(root, _)| Err(cut_off(root)))?;
            runs.push((line.number, Vec::new()));
        } else if line.text == END {
            open = None;
        }
        let (Some((_, parts)), Some((name, rest))) = (runs.last_mut(), line.text.split_once(':')) else {
            continue;
        };
        let (indent, value) =
            (whole.len() - whole.trim_start().len(), rest.split('#').next().unwrap_or(rest).trim());
        match open.map(|(_, root)| indent.saturating_sub(root)) {
            None if name == "root" => {
                open = Some((line, indent));
                parts.clear();
            }
            Some(1) => (group, is_in_part) = (name, false),
            Some(2) => {
                is_in_part = value.is_empty();
                parts.extend(is_in_part.then(|| Part { group, name, values: Vec::new() }));
            }
            Some(3) if is_in_part && !value.is_empty() => {
                parts.last_mut().into_iter().for_each(|part| part.values.push((name, value, line)));
            }
            _ => {}
        }
    }
    open.map_or(Ok(()), |(root, _)| Err(cut_off(root)))?;
    let mut results = Results::new(Tool::Zsim);
    runs.iter().try_for_each(|(_, parts)| add_cores(parts, wanted, &mut results))?;
    if !results.outcomes.is_empty() {
        check_alive(&runs.iter().filter(|run| run.1.is_empty()).map(|run| run.0).collect::<Vec<_>>())?;
    }
    Ok(results)
}
