//! Says how stored rows differ from new ones.

use simstrata_format::table::{Series, Window};
use simstrata_machine::MODEL_REVISION;

use crate::method::plain_name;
use crate::report::grouped;

/// A spreadsheet keeps 15 digits.
fn is_same(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-14 * a.abs()
}

fn is_same_window(a: &Window, b: &Window) -> bool {
    (a.start, a.instructions, a.stratum) == (b.start, b.instructions, b.stratum)
        && is_same(a.weight, b.weight)
}

/// The columns that differ. One that only the stored table has is the user's own.
fn of_values(old: &Series, new: &Series) -> Option<String> {
    let counters =
        old.counters.iter().filter_map(|(name, was)| Some((&**name, &was[..], new.counter(name)?)));
    let mut changed = [("cycles", &old.cycles[..], &new.cycles[..])].into_iter().chain(counters).filter_map(
        |(name, was, now)| {
            let mut rows = (0..was.len()).filter(|&row| !is_same(was[row], now[row]));
            rows.next()
                .map(|first| (name, 1 + rows.count(), old.windows[first].start, was[first], now[first]))
        },
    );
    let (name, rows, start, was, now) = changed.next()?;
    let (all, start) = (old.windows.len(), grouped(start));
    let mut text =
        format!("`{name}` differs in {rows} of {all} rows, first at {start}: it was {was}, and is {now}");
    let others: Vec<&str> = changed.map(|(name, ..)| name).collect();
    if !others.is_empty() {
        text += &format!("; also {}", others.join(", "));
    }
    Some(text)
}

fn of_rows(old: &Series, new: &Series) -> Option<String> {
    if old.windows.len() != new.windows.len() {
        return Some(format!(
            "the windows differ: there were {}, and are {}",
            old.windows.len(),
            new.windows.len()
        ));
    }
    match old.windows.iter().zip(&new.windows).find(|(was, now)| !is_same_window(was, now)) {
        Some((was, _)) => Some(format!("the windows differ, first that at {}", grouped(was.start))),
        None => of_values(old, new),
    }
}

/// How `old` differs from its counterpart in `fresh`, if it does.
pub(super) fn describe(old: &Series, fresh: &[Series]) -> Option<String> {
    let is_counterpart = |new: &&Series| new.config == plain_name(&old.config) && new.run == old.run;
    let Some(new) = fresh.iter().find(is_counterpart) else {
        return Some("the new run has no such rows".into());
    };
    if new.trace.id != old.trace.id {
        return Some(format!("the trace differs: its id was {}, and is {}", old.trace.id, new.trace.id));
    }
    let clocks = old.clock_mhz.zip(new.clock_mhz).filter(|&(was, now)| !is_same(was, now));
    let clock = || clocks.map(|(was, now)| format!("`clock_mhz` was {was}, and is {now}"));
    let rows = of_rows(old, new).or_else(clock);
    if new.config_id == old.config_id {
        return rows;
    }
    Some(format!(
        "the machine, or the model (now at revision {MODEL_REVISION}), differs: config_id was {}, and is {}; {}",
        old.config_id,
        new.config_id,
        rows.as_deref().unwrap_or("the rows are the same")
    ))
}
