//! The order of a table's machines, which decides the baseline and must not depend on the order of its rows.

use std::fmt;

use rustc_hash::FxHashMap;

use super::plan::TraceLabel;
use super::provenance::Provenance;

/// The rows of one run of one machine on one trace.
pub trait Rows {
    /// The trace.
    fn trace(&self) -> &TraceLabel;

    /// The number of the run.
    fn run(&self) -> u64;

    /// How they were made.
    fn provenance(&self) -> &Provenance;
}

/// The position of the machine among those of its command, and their number.
fn position(rows: &impl Rows) -> Option<(u64, u64)> {
    rows.provenance().config_position.zip(rows.provenance().config_count)
}

/// The places in `all` of the rows that one command made. Where two commands ran as many machines on one trace,
/// the first rows with each position are taken to be of the one, and the second of the other.
fn commands<T: Rows>(all: &[T]) -> Vec<Vec<usize>> {
    let (mut commands, mut places, mut copies) = (Vec::new(), FxHashMap::default(), FxHashMap::default());
    for (place, rows) in all.iter().enumerate() {
        let Some((position, count)) = position(rows) else { continue };
        let copy = copies.entry((rows.trace(), count, position, rows.run())).or_insert(0);
        let command = *places.entry((rows.trace(), count, *copy)).or_insert(commands.len());
        commands.resize_with(commands.len().max(command + 1), Vec::new);
        commands[command].push(place);
        *copy += 1;
    }
    commands
}

/// Gives the rows of each command the order that it wrote them in, within the places that they have together.
pub(super) fn restore<T: Rows>(all: Vec<T>) -> Vec<T> {
    let mut targets: Vec<usize> = (0..all.len()).collect();
    for places in commands(&all) {
        let mut written = places.clone();
        written.sort_by_key(|&place| (position(&all[place]), all[place].run()));
        written.into_iter().zip(places).for_each(|(place, target)| targets[place] = target);
    }
    let mut placed: Vec<(usize, T)> = targets.into_iter().zip(all).collect();
    placed.sort_by_key(|&(target, _)| target);
    placed.into_iter().map(|(_, rows)| rows).collect()
}

/// A table has the first machines of a command and lacks the last. A cut just after one machine's rows leaves
/// that, and so does a filter, byte for byte. It is therefore a warning, and no error.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MissingConfigs {
    trace: String,
    found: u64,
    count: u64,
}

impl MissingConfigs {
    /// The first such command among `all`, which are as a reader of tables returned them.
    pub fn find(all: &[impl Rows]) -> Option<Self> {
        commands(all).iter().find_map(|places| {
            let mut positions: Vec<_> = places.iter().filter_map(|&place| position(&all[place])).collect();
            positions.dedup();
            let (&(found, count), trace) = (positions.last()?, all[places[0]].trace());
            (found == positions.len() as u64 && found < count).then(|| Self {
                trace: trace.name.clone(),
                found,
                count,
            })
        })
    }
}

impl fmt::Display for MissingConfigs {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { trace, found, count } = self;
        write!(
            f,
            "`{trace}` has rows for only the first {found} of the {count} machines that ran on it; \
             unless you left the others out, the table is cut off"
        )
    }
}
