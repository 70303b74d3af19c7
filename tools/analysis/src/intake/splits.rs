//! Chooses among the ways in which `--names` can split a name.
//!
//! `{trace}_{config}` splits `gcc_s_lru` in two ways. The evidence, in order, is that a number's field is a number,
//! that the file names its own trace, and that every design has every trace. Without any, a field is as short as
//! it can be.

use anyhow::bail;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::pattern::{Fields, Pattern};

const NUMBERS: [&str; 5] = ["cluster", "interval", "checkpoint", "weight", "run"];

/// A path or a command, and the trace that its file names.
pub(super) struct Subject {
    pub(super) name: String,
    pub(super) trace: Option<String>,
}

/// A trace and a configuration.
type Cell<'a> = (&'a str, &'a str);

fn cell<'a>(fields: &Fields<'a>) -> Cell<'a> {
    (fields.get("trace").unwrap_or_default(), fields.get("config").unwrap_or_default())
}

/// The splits of one name that its own content allows, each with another cell.
fn candidates<'a>(pattern: &Pattern, subject: &'a Subject) -> Vec<Fields<'a>> {
    let mut splits = pattern.splits(&subject.name);
    let mut prefer = |is_better: &dyn Fn(&Fields) -> bool| {
        if splits.iter().any(is_better) {
            splits.retain(is_better);
        }
    };
    for name in NUMBERS {
        prefer(&|fields| fields.get(name).is_some_and(|text| text.parse::<f64>().is_ok()));
    }
    prefer(&|fields| subject.trace.is_some() && fields.get("trace") == subject.trace.as_deref());
    let mut seen = FxHashSet::default();
    splits.retain(|fields| seen.insert(cell(fields)));
    splits
}

/// The choice for each name that gives every design every trace, if there is one whose traces are all those that
/// can go with `config`.
fn grid(cells: &[Vec<Cell>], config: &str) -> Option<Vec<usize>> {
    let all: FxHashSet<Cell> = cells.iter().flatten().copied().collect();
    let traces: FxHashSet<&str> = all.iter().filter(|cell| cell.1 == config).map(|cell| cell.0).collect();
    let mut counts: FxHashMap<&str, usize> = FxHashMap::default();
    all.iter()
        .filter(|cell| traces.contains(cell.0))
        .for_each(|cell| *counts.entry(cell.1).or_default() += 1);
    let fits = |cell: &Cell| traces.contains(cell.0) && counts.get(cell.1) == Some(&traces.len());
    let choice: Vec<usize> = cells.iter().map(|own| own.iter().position(fits)).collect::<Option<_>>()?;
    is_complete(cells, &choice).then_some(choice)
}

/// The number of traces, of configurations and of cells in a `choice`.
fn shape(cells: &[Vec<Cell>], choice: &[usize]) -> [usize; 3] {
    let chosen: FxHashSet<Cell> = cells.iter().zip(choice).map(|(own, &at)| own[at]).collect();
    let (traces, configs): (FxHashSet<&str>, FxHashSet<&str>) = chosen.iter().copied().unzip();
    [traces.len(), configs.len(), chosen.len()]
}

fn is_complete(cells: &[Vec<Cell>], choice: &[usize]) -> bool {
    let [traces, configs, chosen] = shape(cells, choice);
    traces * configs == chosen
}

/// The choices that give every design every trace, with one for each shape.
fn grids(cells: &[Vec<Cell>]) -> Vec<Vec<usize>> {
    let turned: Vec<Vec<Cell>> =
        cells.iter().map(|own| own.iter().map(|cell| (cell.1, cell.0)).collect()).collect();
    // The right split is among any name's, so the name with the fewest is enough to start from.
    let pivots = cells.iter().min_by_key(|own| own.len()).into_iter().flatten();
    let found = pivots.flat_map(|&(trace, config)| [grid(cells, config), grid(&turned, trace)]).flatten();
    let mut shapes = FxHashSet::default();
    found.filter(|choice| shapes.insert(shape(cells, choice))).collect()
}

/// The fields of each of the `subjects` that matches, and a warning if another choice is as good.
pub(super) fn choose<'a>(
    pattern: &Pattern,
    subjects: &'a [Subject],
) -> anyhow::Result<(FxHashMap<&'a str, Fields<'a>>, Option<String>)> {
    let all = subjects.iter().map(|subject| (subject.name.as_str(), candidates(pattern, subject)));
    let (names, splits): (Vec<&str>, Vec<Vec<Fields>>) = all.filter(|(_, splits)| !splits.is_empty()).unzip();
    let cells: Vec<Vec<Cell>> = splits.iter().map(|own| own.iter().map(cell).collect()).collect();
    let (mut choice, mut warning) = (vec![0; names.len()], None);
    let has_both = cells.iter().flatten().all(|cell| !cell.0.is_empty() && !cell.1.is_empty());
    if has_both && cells.iter().any(|own| own.len() > 1) {
        let ways = |one: &[usize], other: &[usize]| {
            let at = one.iter().zip(other).position(|(a, b)| a != b).unwrap_or(0);
            let way =
                |choice: &[usize]| format!("`{}` on `{}`", cells[at][choice[at]].0, cells[at][choice[at]].1);
            (names[at], way(one), way(other))
        };
        let (grids, own) = (grids(&cells), shape(&cells, &choice));
        if is_complete(&cells, &choice) {
            let is_rival = |other: &&Vec<usize>| matches!(shape(&cells, other), shape @ [(2..), (2..), _] if shape != own);
            warning = grids.iter().find(is_rival).map(|other| ways(&choice, other)).map(|(name, taken, other)| {
                format!("{name}: it is taken for {taken}, but may be {other}; if so, put more of its text in --names")
            });
        } else if let [one, other, ..] = &grids[..] {
            let (name, one, other) = ways(one, other);
            bail!("{name}: it may be {one}, or {other}; put more of its text in --names '{pattern}'");
        } else if let Some(only) = grids.into_iter().next() {
            choice = only;
        }
    }
    let chosen = splits.into_iter().zip(choice).map(|(mut own, at)| own.swap_remove(at));
    Ok((names.into_iter().zip(chosen).collect(), warning))
}
