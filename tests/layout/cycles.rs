//! Finds the files that use each other.

use std::collections::BTreeSet;

use super::uses::{File, Uses};

type Files<'a> = BTreeSet<&'a File>;

/// The files that `start` uses, directly or by way of others, without leaving `among`.
fn reach<'a>(uses: &'a Uses, among: &Files, start: &'a File) -> Files<'a> {
    let (mut reached, mut open) = (Files::new(), vec![start]);
    while let Some(file) = open.pop() {
        let used = uses.keys().filter(|(from, to)| from == file && among.contains(to)).map(|(_, to)| to);
        open.extend(used.filter(|&to| reached.insert(to)));
    }
    reached
}

/// The sets of files in which each reaches every other. A module that is in a set with none but its own children
/// is excused, and its children are then checked without it.
fn knots<'a>(uses: &'a Uses, among: &Files<'a>) -> BTreeSet<Files<'a>> {
    let reaches: Vec<_> = among.iter().map(|&file| (file, reach(uses, among, file))).collect();
    let knot_of = |(file, reached): &(&File, Files)| {
        let mutual = reaches.iter().filter(|(other, back)| reached.contains(other) && back.contains(file));
        mutual.map(|&(other, _)| other).collect::<Files>()
    };
    let mut found = BTreeSet::new();
    for mut knot in reaches.iter().map(knot_of).filter(|knot| !knot.is_empty()).collect::<BTreeSet<_>>() {
        match knot
            .iter()
            .copied()
            .find(|parent| knot.iter().all(|file| file.module.starts_with(&parent.module)))
        {
            Some(parent) => {
                knot.remove(parent);
                found.extend(knots(uses, &knot));
            }
            None => found.extend([knot]),
        }
    }
    found
}

/// Each set of files that use each other, as a line for each use within it.
pub fn cycles(uses: &Uses) -> Vec<String> {
    let describe = |knot: Files| {
        let within = uses.iter().filter(|((from, to), _)| knot.contains(from) && knot.contains(to));
        let lines = within.map(|((from, to), items)| {
            format!(
                "{} uses {}: {}",
                from.path.display(),
                to.path.display(),
                Vec::from_iter(items.clone()).join(", ")
            )
        });
        lines.collect::<Vec<_>>().join("\n")
    };
    knots(uses, &uses.keys().map(|(from, _)| from).collect()).into_iter().map(describe).collect()
}
