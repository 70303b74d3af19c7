//! A profile's tables, added up over whatever a model does not distinguish.

use std::collections::BTreeMap;

use simstrata_format::profile::tables::{LAST, Operation, Subject, Table, Tables, Type};
use simstrata_format::trace::Event;

use super::distribution::Distribution;
use super::model::{Recipe, Sizes};

/// Stands for every size, place or history.
pub(super) const ANY: u8 = u8::MAX;

/// `key` if the model distinguishes it.
pub(super) fn by(distinguishes: bool, key: u8) -> u8 {
    if distinguishes { key } else { ANY }
}

/// The rows of `table` added up by `key`.
fn merge<A: Copy, B: Copy, Column: Copy + Ord, Key: Ord>(
    table: &Table<A, B, Column>,
    key: impl Fn(A, B) -> Key,
) -> BTreeMap<Key, BTreeMap<Column, u64>> {
    let mut merged = BTreeMap::<Key, BTreeMap<Column, u64>>::new();
    for (&(a, b), cells) in table {
        let row = merged.entry(key(a, b)).or_default();
        cells.iter().for_each(|(&column, count)| *row.entry(column).or_default() += count);
    }
    merged
}

/// What may happen to each of so many trials.
pub(super) struct Chances<T> {
    pub(super) trials: u64,
    pub(super) counts: Vec<(T, u64)>,
}

pub(super) struct Statistics {
    /// By history: a block's size, and whether its branch is taken. Every model has the row [`ANY`].
    pub(super) sizes: BTreeMap<u8, Distribution<(u8, bool)>>,
    /// The mean and the standard deviation of the size.
    pub(super) normal: (f64, f64),
    /// By size and place. Every model has the rows of [`ANY`] size, at `ANY` place and at [`LAST`].
    pub(super) mix: BTreeMap<(u8, u8), Distribution<Operation>>,
    pub(super) dependences: BTreeMap<(u8, Type), Chances<u8>>,
    pub(super) outcomes: BTreeMap<(u8, Subject), Chances<Event>>,
}

impl Statistics {
    pub(super) fn new(tables: &Tables, recipe: Recipe) -> Self {
        let mut sizes = BTreeMap::<u8, Vec<((u8, bool), u64)>>::new();
        for (&(history, taken), cells) in &tables.sizes {
            for key in [history, ANY] {
                sizes
                    .entry(key)
                    .or_default()
                    .extend(cells.iter().map(|(&size, &count)| ((size, taken), count)));
            }
        }
        let all = sizes.get(&ANY).map_or(&[][..], Vec::as_slice);
        let [count, sum, squares] = [0, 1, 2].map(|power| {
            all.iter()
                .map(|&((size, _), count)| u32::from(size).pow(power) as f64 * count as f64)
                .sum::<f64>()
        });
        let normal = (sum / count, (squares / count - (sum / count) * (sum / count)).max(0.0).sqrt());

        let is_last = |place| place == LAST && recipe.sizes != Sizes::Implied;
        let mut mix = merge(&tables.mix, |size, place| {
            (by(recipe.mix_by_size, size), by(recipe.mix_by_place || is_last(place), place))
        });
        mix.extend(merge(&tables.mix, |_, place| (ANY, by(is_last(place), place))));

        // The trials of a row are those instructions of the mix that it is about.
        let operations = |by_size| merge(&tables.mix, |size, _| by(by_size, size));
        let trials = |operations: &BTreeMap<u8, BTreeMap<Operation, u64>>,
                      size,
                      is_about: &dyn Fn(&Operation) -> bool| {
            operations
                .get(&size)
                .into_iter()
                .flatten()
                .filter(|cell| is_about(cell.0))
                .map(|cell| cell.1)
                .sum()
        };
        let producers = operations(recipe.dependences_by_size);
        let dependences =
            merge(&tables.dependences, |size, kind| (by(recipe.dependences_by_size, size), kind))
                .into_iter()
                .map(|(key, cells)| {
                    (
                        key,
                        Chances {
                            trials: trials(&producers, key.0, &|operation| operation.kind == key.1),
                            counts: cells.into_iter().collect(),
                        },
                    )
                });
        let subjects = operations(recipe.outcomes_by_size);
        let blocks = merge(&tables.mix, |size, place| (by(recipe.outcomes_by_size, size), place));
        let outcomes = merge(&tables.outcomes, |size, subject| (by(recipe.outcomes_by_size, size), subject))
            .into_iter()
            .map(|(key, cells)| {
                let trials = match key.1 {
                    Subject::Block => blocks.get(&(key.0, LAST)).map_or(0, |cells| cells.values().sum()),
                    Subject::Load => trials(&subjects, key.0, &|operation| operation.loads),
                    Subject::Store => {
                        trials(&subjects, key.0, &|operation| operation.stores && !operation.loads)
                    }
                };
                (key, Chances { trials, counts: cells.into_iter().collect() })
            });
        Self {
            sizes: sizes.into_iter().map(|(history, cells)| (history, Distribution::new(cells))).collect(),
            normal,
            mix: mix.into_iter().map(|(key, cells)| (key, Distribution::new(cells))).collect(),
            dependences: dependences.collect(),
            outcomes: outcomes.collect(),
        }
    }
}
