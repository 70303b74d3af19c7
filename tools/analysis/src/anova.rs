//! Whether groups of runs differ by more than the runs within each do.

use anyhow::{Context, ensure};
use simstrata_stats::{Anova, anova};

use crate::case::{Case, by_trace};
use crate::quantity::{Quantity, Timing};
use crate::speedup::check_work;
use crate::study::Study;
use crate::variability::{check_spread, lone_run};

/// What the groups of runs are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Factor {
    /// The starting points of each configuration.
    Start,
    /// The configurations on each trace.
    Config,
}

/// One analysis of variance.
pub struct GroupTest<'a> {
    /// The case whose starting points are tested, or the first case of the trace.
    pub case: &'a Case,
    /// What the groups are.
    pub factor: Factor,
    /// How many groups there are.
    pub groups: usize,
    /// How many runs they have together.
    pub runs: usize,
    /// The result of the test.
    pub anova: Anova,
    /// The standard deviation between the groups, over the mean.
    pub variation_between: f64,
    /// The same within a group.
    pub variation_within: f64,
    /// The accepted chance of seeing a difference where there is none.
    pub significance: f64,
}

impl GroupTest<'_> {
    /// Whether the groups are shown to differ.
    pub fn is_significant(&self) -> bool {
        self.anova.p < self.significance
    }
}

/// A case that stands for the analysis, and the measures of each group's runs.
type Analysis<'a> = (&'a Case, Vec<Vec<f64>>);

fn of_starts(case: &Case) -> anyhow::Result<Analysis<'_>> {
    let (measure, starts) = (case.measure()?, case.starting_points());
    ensure!(
        starts.len() > 1,
        "{} has only one starting point; --by config compares configurations instead",
        case.name()
    );
    Ok((case, starts.iter().map(|rows| rows.iter().map(|&row| measure.values[row]).collect()).collect()))
}

fn of_configs<'a>(cases: &[&'a Case], study: &Study) -> anyhow::Result<Analysis<'a>> {
    ensure!(cases.len() > 1, "`{}` has only one configuration", cases[0].trace());
    let first = Timing::of(cases[0])?;
    let runs = |case: &&Case| {
        // This refuses what cannot be compared, as different windows or units.
        Quantity::speedup(&first, &Timing::of(case)?)?;
        check_work(cases[0], case, study);
        Ok(case.totals(&case.measure()?.values))
    };
    Ok((cases[0], cases.iter().map(runs).collect::<anyhow::Result<_>>()?))
}

/// A test for each case, or for each trace if the groups are configurations.
pub fn group_tests<'a>(
    cases: &'a [Case],
    factor: Factor,
    significance: Option<f64>,
    study: &Study,
) -> anyhow::Result<Vec<GroupTest<'a>>> {
    let analyses: anyhow::Result<Vec<Analysis>> = match factor {
        Factor::Start => cases.iter().map(of_starts).collect(),
        Factor::Config => by_trace(cases).iter().map(|cases| of_configs(cases, study)).collect(),
    };
    let test = |(case, groups): Analysis<'a>| {
        let anova = anova(&groups).with_context(|| lone_run(case))?;
        ensure!(anova.mean > 0.0, "{} took no time", case.name());
        check_spread(case, anova.deviation_within, study);
        Ok(GroupTest {
            case,
            factor,
            groups: groups.len(),
            runs: groups.iter().map(Vec::len).sum(),
            anova,
            variation_between: anova.deviation_between / anova.mean,
            variation_within: anova.deviation_within / anova.mean,
            significance: study.significance(significance),
        })
    };
    analyses?.into_iter().map(test).collect()
}
