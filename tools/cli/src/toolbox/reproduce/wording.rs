//! Says how stored rows differ from new ones.

use simstrata_format::table::provenance::{Sampling, Warming};
use simstrata_format::table::{Provenance, Series};
use simstrata_machine::MODEL_REVISION;
use simstrata_replay::reproduce::{Change, Difference};

use crate::report::grouped;

fn of_change(stored: &Series, change: &Change) -> String {
    match change {
        Change::WindowCount([was, now]) => format!("the windows differ: there were {was}, and are {now}"),
        Change::Window(start) => format!("the windows differ, first that at {}", grouped(*start)),
        Change::Values { columns, rows, start, values: [was, now] } => {
            let (name, all, start) = (&columns[0], stored.windows.len(), grouped(*start));
            let also =
                if columns.len() > 1 { format!("; also {}", columns[1..].join(", ")) } else { String::new() };
            format!(
                "`{name}` differs in {rows} of {all} rows, first at {start}: it was {was}, and is {now}{also}"
            )
        }
        Change::Clock([was, now]) => format!("`clock_mhz` was {was}, and is {now}"),
    }
}

pub(super) fn describe(stored: &Series, difference: &Difference) -> String {
    match difference {
        Difference::CannotRun(cause) => format!("cannot be run: {cause}"),
        Difference::Missing => "the new run has no such rows".into(),
        Difference::Trace([was, now]) => format!("the trace differs: its id was {was}, and is {now}"),
        Difference::Machine([was, now], change) => format!(
            "the machine, or the model (now at revision {MODEL_REVISION}), differs: config_id was {was}, and is {now}; {}",
            change.as_ref().map_or("the rows are the same".into(), |change| of_change(stored, change))
        ),
        Difference::Rows(change) => of_change(stored, change),
    }
}

/// What rows that were `made` so do not say, and a user who `has_flags` after `--` has not said either.
pub(super) fn hint(made: &Provenance, has_flags: bool) -> Option<&'static str> {
    Some(match made.sampling {
        Some(Sampling::Slices) => {
            "rows from slices had less of the past than the whole trace gives, so run those again"
        }
        _ if made.warming == Some(Warming::Mixed) => "the shards were warmed in different ways",
        _ if has_flags => return None,
        None => "if the first run had flags such as --seed, --warming or --target-error, give them after --",
        _ if made.seed.is_none() => "the table has lost the digits of its seed, so give --seed after --",
        _ => return None,
    })
}
