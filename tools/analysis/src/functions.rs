//! Where one design's cycles go, and where another gains or loses them.

use anyhow::{Context, ensure};
use rustc_hash::FxHashMap;
use simstrata_format::table::FunctionCosts;
use simstrata_format::trace::Function;

use crate::case::grouped_by;

/// The place of the instructions among a function's costs.
pub const INSTRUCTIONS: usize = 0;
/// The place of the cycles.
pub const CYCLES: usize = 1;

/// Which designs are looked at, and in which order their functions come.
pub struct Selection<'a> {
    /// The only configuration to look at.
    pub config: Option<&'a str>,
    /// The name of the baseline, if it is not the first configuration.
    pub baseline: Option<&'a str>,
    /// The column by which, or by the change of which, the functions are sorted.
    pub sort: &'a str,
}

/// One design's functions, perhaps beside those of a baseline.
pub struct Profile<'a> {
    /// The table of the design.
    pub costs: &'a FunctionCosts,
    /// The table of the baseline.
    pub base: Option<&'a FunctionCosts>,
    /// The functions, with the greatest cost or change first.
    pub rows: Vec<Row<'a>>,
    /// The design's cycles in all functions.
    pub cycles: f64,
}

/// One function of a profile.
pub struct Row<'a> {
    /// Which function it is.
    pub function: &'a Function,
    /// Its cost in each column of the table.
    pub own: &'a [f64],
    /// The same on the baseline.
    pub base: Option<&'a [f64]>,
    /// Its share of the cycles, or what its change is of the baseline's time.
    pub share: f64,
}

impl Row<'_> {
    /// A column's value, or its change from the baseline.
    pub fn change(&self, column: usize) -> f64 {
        self.own[column] - self.base.map_or(0.0, |base| base[column])
    }
}

fn total_cycles(costs: &FunctionCosts) -> f64 {
    costs.functions.iter().map(|(_, numbers)| numbers[CYCLES]).sum()
}

impl<'a> Profile<'a> {
    fn new(costs: &'a FunctionCosts, base: Option<&'a FunctionCosts>, sort: &str) -> anyhow::Result<Self> {
        let column = costs.columns.iter().position(|name| name == sort);
        let column = column.with_context(|| {
            format!("there is no column `{sort}`; there are {}", costs.columns.join(", "))
        })?;
        let of_base: FxHashMap<&Function, &[f64]> = base
            .iter()
            .flat_map(|base| &base.functions)
            .map(|(name, numbers)| (name, &numbers[..]))
            .collect();
        let reference = base.unwrap_or(costs);
        let (total, slowness) = (total_cycles(reference).max(1.0), reference.clock_mhz / costs.clock_mhz);
        let row = |(function, own): &'a (Function, Vec<f64>)| {
            let base = of_base.get(function).copied();
            let share = (own[CYCLES] * slowness - base.map_or(0.0, |base| base[CYCLES])) / total;
            Row { function, own, base, share }
        };
        let mut rows: Vec<Row> = costs.functions.iter().map(row).collect();
        if let Some(base) = base {
            let is_paired = base.columns == costs.columns
                && of_base.len() == rows.len()
                && rows.iter().all(|row| row.base.is_some());
            ensure!(
                is_paired,
                "`{}` and `{}` have different functions or columns",
                base.config,
                costs.config
            );
        }
        // At another clock, the same cycles are another time.
        let size = |row: &Row| if column == CYCLES { row.share.abs() } else { row.change(column).abs() };
        rows.sort_by(|a, b| size(b).total_cmp(&size(a)));
        Ok(Self { costs, base, rows, cycles: total_cycles(costs) })
    }
}

/// Each design against its trace's baseline, or alone if no trace has two. There must be some `costs`.
pub fn profiles<'a>(
    costs: &'a [FunctionCosts],
    &Selection { config, baseline, sort }: &Selection,
) -> anyhow::Result<Vec<Profile<'a>>> {
    let all: Vec<_> = costs.iter().filter(|costs| config.is_none_or(|name| name == costs.config)).collect();
    ensure!(
        !all.is_empty(),
        "--config names no configuration of the table; the first is `{}`",
        costs[0].config
    );
    let traces = grouped_by(all.iter().copied(), |costs| costs.trace.id.as_str());
    if baseline.is_none() && traces.len() == all.len() {
        return all.iter().map(|costs| Profile::new(costs, None, sort)).collect();
    }
    let (name, mut profiles) = (baseline.unwrap_or(&all[0].config), Vec::new());
    for mut designs in traces {
        let (trace, place) = (&designs[0].trace.name, designs.iter().position(|costs| costs.config == name));
        let base = designs.remove(place.with_context(|| format!("`{trace}` has no configuration `{name}`"))?);
        ensure!(!designs.is_empty(), "`{trace}` has only the baseline `{name}`; --config shows that alone");
        for costs in designs {
            profiles.push(Profile::new(costs, Some(base), sort)?);
        }
    }
    Ok(profiles)
}
