//! A counter for each thousand instructions, or for each of another counter.

use std::borrow::Cow;

use anyhow::{Context, ensure};
use simstrata_format::table::columns::{self, CORE_SETTINGS};

use crate::case::Case;
use crate::estimate::Estimate;
use crate::limits::Limit;
use crate::quantity::Quantity;
use crate::study::Study;

/// Which column is divided by which.
pub struct Rate {
    /// The column to count.
    pub counter: String,
    /// The column to divide by, in place of a thousand instructions.
    pub per: Option<String>,
}

fn column<'a>(case: &'a Case, name: &str) -> anyhow::Result<Cow<'a, [f64]>> {
    let counters = case.rows.counters.iter().map(|(name, _)| name.as_str());
    let known = || case.cycles().map(|_| "cycles").into_iter().chain(counters).collect::<Vec<_>>().join(", ");
    let column = match name {
        "cycles" => case.cycles().map(Cow::Borrowed),
        "instructions" => case.instructions(),
        _ => case.rows.counter(name).map(Cow::Borrowed),
    };
    column
        .with_context(|| format!("`{}` has no column `{name}` of numbers; it has {}", case.config(), known()))
}

/// Whether the column `name` says how `case` was set up. Such numbers do not add up over windows.
fn is_setting(case: &Case, name: &str) -> bool {
    let is_of_cores = case.has_starting_points() && columns::names(CORE_SETTINGS).contains(&name);
    // A column of the user's own may have a dot too, but no machine's name sets it.
    is_of_cores || case.foreign.is_none() && case.config().contains(&format!("+{name}="))
}

impl Rate {
    /// The name of the divisor.
    pub fn unit(&self) -> &str {
        self.per.as_deref().unwrap_or("1000 instructions")
    }

    /// The rate of each case.
    pub fn estimates<'a>(&self, cases: &'a [Case], study: &Study) -> anyhow::Result<Vec<Estimate<'a>>> {
        ensure!(
            !cases.iter().any(|case| is_setting(case, &self.counter)),
            "`{}` is a setting and not a count, so it has no rate; `ooo-replay --list-counters` lists the counts",
            self.counter
        );
        let estimate = |case| {
            let below = match &self.per {
                Some(per) => column(case, per)?,
                None => {
                    column(case, "instructions")?.iter().map(|instructions| instructions / 1000.0).collect()
                }
            };
            let mut rate = Quantity::of(case, &column(case, &self.counter)?, &below)
                .with_context(|| format!("`{}` has no {}", case.config(), self.unit()))?;
            let columns = [&self.counter, self.per.as_deref().unwrap_or("instructions")];
            rate.limits.retain(|limit| match limit {
                Limit::Lacks(lacks) => columns.iter().any(|column| lacks.spoils(column)),
                _ => true,
            });
            Ok(Estimate::new(case, rate, study))
        };
        cases.iter().map(estimate).collect()
    }
}
