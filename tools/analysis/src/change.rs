//! How two designs differ, as far as their rows show it.

use simstrata_stats::Change;

use crate::case::Case;

/// The counters that only a change of a cache, a TLB or a predictor can move.
const MISSES: [&str; 8] = [
    "mispredicts",
    "btb_misses",
    "l1i_misses",
    "l1d_misses",
    "itlb_misses",
    "dtlb_misses",
    "l2_misses",
    "l3_misses",
];

/// Each structure, as the counter of its misses and its digest.
fn structures(case: &Case) -> Option<Vec<(&str, &str)>> {
    case.rows.provenance.structures.as_ref()?.split_whitespace().map(|word| word.split_once('=')).collect()
}

/// The change between two cases that ran the same windows.
pub(crate) fn between(base: &Case, other: &Case) -> Change {
    let warming = |case: &Case| {
        let made = &case.rows.provenance;
        (made.warming, made.warm_up, made.cache_warming, made.predictor_warming, made.seed)
    };
    if warming(base) != warming(other) {
        // The two biases of warming then do not cancel.
        return Change::Structure(0.0);
    }
    let misses = |counter: &str| {
        Some([base.means(base.rows.counter(counter)?), other.means(other.rows.counter(counter)?)])
    };
    let Some((own, others)) = structures(base).zip(structures(other)) else {
        // The rows do not say what was changed. It may be a structure whose misses differ only outside the sample.
        let moved = MISSES.into_iter().filter_map(misses).filter(|[one, other]| one != other);
        return Change::of_structures(moved).unwrap_or(Change::Structure(1.0));
    };
    let changed = own.iter().chain(&others).filter(|part| !own.contains(part) || !others.contains(part));
    match changed.map(|(counter, _)| misses(counter)).collect::<Option<Vec<_>>>() {
        Some(misses) => Change::of_structures(misses).unwrap_or(Change::Timing),
        None => Change::Structure(0.0),
    }
}
