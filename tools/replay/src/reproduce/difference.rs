//! How stored rows differ from new ones.

use simstrata_format::table::{Series, Window};

use crate::designs::plain_name;

/// Why a stored series is not reproduced. Each pair has the stored value first.
#[derive(Clone, Debug, PartialEq)]
pub enum Difference {
    /// The new run failed, with this message.
    CannotRun(String),
    /// The new run has no rows of that design and run.
    Missing,
    /// The trace has another identity.
    Trace([String; 2]),
    /// The machine or the model has another identity, and the rows may have changed with it.
    Machine([String; 2], Option<Change>),
    /// The same trace on the same machine gives other rows.
    Rows(Change),
}

/// The first thing that differs between two series. Each pair has the stored value first.
#[derive(Clone, Debug, PartialEq)]
pub enum Change {
    /// The number of windows.
    WindowCount([usize; 2]),
    /// The window that started at this position.
    Window(u64),
    /// The values of some columns.
    Values {
        /// Those columns. The other fields are about the first of them.
        columns: Vec<String>,
        /// The number of rows that differ.
        rows: usize,
        /// The start of the first such row.
        start: u64,
        /// Its values.
        values: [f64; 2],
    },
    /// The clock, in MHz.
    Clock([f64; 2]),
}

/// A spreadsheet keeps 15 digits.
fn is_same(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-14 * a.abs()
}

fn is_same_window(a: &Window, b: &Window) -> bool {
    (a.start, a.instructions, a.stratum) == (b.start, b.instructions, b.stratum)
        && is_same(a.weight, b.weight)
}

impl Change {
    /// A column that only the stored table has is the user's own.
    fn of_values(old: &Series, new: &Series) -> Option<Self> {
        let counters =
            old.counters.iter().filter_map(|(name, was)| Some((&**name, &was[..], new.counter(name)?)));
        let columns = [("cycles", &old.cycles[..], &new.cycles[..])].into_iter().chain(counters);
        let mut changed = columns.filter_map(|(name, was, now)| {
            let mut rows = (0..was.len()).filter(|&row| !is_same(was[row], now[row]));
            rows.next().map(|row| (name, 1 + rows.count(), old.windows[row].start, [was[row], now[row]]))
        });
        let (first, rows, start, values) = changed.next()?;
        let columns = [first].into_iter().chain(changed.map(|(name, ..)| name)).map(String::from).collect();
        Some(Self::Values { columns, rows, start, values })
    }

    fn between(old: &Series, new: &Series) -> Option<Self> {
        if old.windows.len() != new.windows.len() {
            return Some(Self::WindowCount([old.windows.len(), new.windows.len()]));
        }
        let window = old.windows.iter().zip(&new.windows).find(|(was, now)| !is_same_window(was, now));
        let clocks = old.clock_mhz.zip(new.clock_mhz).filter(|&(was, now)| !is_same(was, now));
        window
            .map(|(was, _)| Self::Window(was.start))
            .or_else(|| Self::of_values(old, new))
            .or(clocks.map(|clocks| Self::Clock(clocks.into())))
    }
}

impl Difference {
    /// How `old` differs from its counterpart in `fresh`, if it does.
    pub(super) fn between(old: &Series, fresh: &[Series]) -> Option<Self> {
        let is_counterpart = |new: &&Series| new.config == plain_name(&old.config) && new.run == old.run;
        let Some(new) = fresh.iter().find(is_counterpart) else { return Some(Self::Missing) };
        if new.trace.id != old.trace.id {
            return Some(Self::Trace([old.trace.id.clone(), new.trace.id.clone()]));
        }
        let change = Change::between(old, new);
        if new.config_id == old.config_id {
            return change.map(Self::Rows);
        }
        Some(Self::Machine([old.config_id.clone(), new.config_id.clone()], change))
    }
}
