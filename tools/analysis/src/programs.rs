//! The CPI or the speedup of each program of a suite, with its inputs averaged.

use anyhow::ensure;
use rustc_hash::FxHashSet;
use simstrata_stats::Score;

use crate::case::{Case, by_trace, grouped_by};
use crate::estimate::{Estimate, around};
use crate::limits::Limit;
use crate::pairs::pairs;
use crate::pattern::Pattern;
use crate::quantity::{Quantity, Standing, Timing};
use crate::speedup::check_work;
use crate::study::Study;
use crate::warning::Warning;

/// What is measured of a design.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Metric {
    /// The baseline's time over its own.
    Speedup,
    /// Its cycles per instruction.
    Cpi,
}

impl Metric {
    /// Its name within a message.
    pub fn name(self) -> &'static str {
        if self == Self::Cpi { "CPI" } else { "speedup" }
    }
}

/// Which traces are inputs of one program.
pub struct Programs {
    /// The part of a trace's name that is its `{program}`. Otherwise, that is all before a slash.
    pub pattern: Option<Pattern>,
}

/// One configuration on one program.
pub struct Program<'a> {
    /// The name of the program.
    pub name: &'a str,
    /// How many traces it has.
    pub inputs: usize,
    /// The mean over those.
    pub score: Score,
    /// What is known of the error of the trace that least is known of.
    pub standing: Standing,
    /// What its interval does not allow for.
    pub limits: Vec<Limit>,
}

impl Program<'_> {
    /// The interval of its score.
    pub fn interval(&self) -> Option<(f64, f64)> {
        around(self.score.value, self.score.half_width)
    }
}

/// One configuration's scores on a suite.
pub struct Scores<'a> {
    /// The name of the configuration.
    pub config: &'a str,
    /// The baseline of speedups.
    pub baseline: Option<&'a str>,
    /// Each program.
    pub programs: Vec<Program<'a>>,
}

impl Scores<'_> {
    pub(crate) fn values(&self) -> Vec<f64> {
        self.programs.iter().map(|program| program.score.value).collect()
    }

    /// What is known of the error of the program that least is known of.
    pub fn standing(&self) -> Standing {
        self.programs.iter().map(|program| program.standing).max().unwrap_or(Standing::Unknown)
    }

    /// What the intervals of its means do not allow for.
    pub fn limits(&self) -> Vec<Limit> {
        Limit::union(self.programs.iter().flat_map(|program| program.limits.iter().copied()))
    }

    /// What the scores are.
    pub fn metric(&self) -> Metric {
        if self.baseline.is_some() { Metric::Speedup } else { Metric::Cpi }
    }
}

/// A case, the name of its baseline, its score, and the quantity that gave that.
type Input<'a> = (&'a Case, Option<&'a str>, Score, Quantity);

/// Means over different traces would rank the configurations by which traces they lack.
fn check_complete(cases: &[Case]) -> anyhow::Result<()> {
    let traces: FxHashSet<&str> = cases.iter().map(|case| &*case.rows.trace.id).collect();
    for own in grouped_by(cases, |case| case.config()).iter().filter(|own| own.len() < traces.len()) {
        let has: FxHashSet<&str> = own.iter().map(|case| &*case.rows.trace.id).collect();
        if let Some(other) = cases.iter().find(|case| !has.contains(&*case.rows.trace.id)) {
            let hint =
                if other.foreign.is_some() { "; --names says which part of a path is which" } else { "" };
            anyhow::bail!(
                "`{}` has no result on `{}`, and `{}` has{hint}",
                own[0].config(),
                other.trace(),
                other.config()
            );
        }
    }
    Ok(())
}

fn before_slash(trace: &str) -> &str {
    trace.split('/').next().unwrap_or(trace)
}

impl Programs {
    fn matched<'a>(&self, trace: &'a str) -> Option<&'a str> {
        let field = |name| self.pattern.as_ref()?.fields(name)?.get("program");
        field(before_slash(trace)).or_else(|| field(trace))
    }

    /// A trace that does not match is a program of its own.
    fn name_of<'a>(&self, trace: &'a str) -> &'a str {
        self.matched(trace).unwrap_or(before_slash(trace))
    }

    /// Warns where the traces may not be grouped as the user thinks.
    fn check_names(&self, cases: &[Case], study: &Study) {
        let names: Vec<&str> = by_trace(cases).iter().map(|own| own[0].trace()).collect();
        if let Some(pattern) =
            self.pattern.as_ref().filter(|_| names.iter().all(|name| self.matched(name).is_none()))
        {
            study.warn(Warning::UnusedPattern(pattern.to_string()));
        }
        for namesakes in grouped_by(names, |&name| name).iter().filter(|namesakes| namesakes.len() > 1) {
            study.warn(Warning::SharedName { name: namesakes[0].to_owned(), traces: namesakes.len() });
        }
    }

    /// The scores of each configuration, or for speedups of each but the baseline.
    pub(crate) fn scores<'a>(
        &self,
        cases: &'a [Case],
        metric: Metric,
        baseline: Option<&str>,
        confidence: f64,
        study: &Study,
    ) -> anyhow::Result<Vec<Scores<'a>>> {
        check_complete(cases)?;
        self.check_names(cases, study);
        let mut inputs: Vec<Input> = Vec::new();
        let mut add = |case: &'a Case, base: Option<&'a Case>, quantity: Quantity| {
            ensure!(quantity.value > 0.0, "{} took no cycles", case.name());
            let score =
                Score { value: quantity.value, half_width: quantity.half_width(confidence, study.interval) };
            Estimate::warn(case, &quantity, study);
            inputs.push((case, base.map(Case::config), score, quantity));
            Ok(())
        };
        match metric {
            Metric::Cpi => cases.iter().try_for_each(|case| add(case, None, Quantity::cpi(case)?))?,
            Metric::Speedup => {
                for pairs in grouped_by(pairs(cases, baseline, study)?, |(base, _)| std::ptr::from_ref(*base))
                {
                    let timing = Timing::of(pairs[0].0)?;
                    for (base, other) in pairs {
                        check_work(base, other, study);
                        add(other, Some(base), Quantity::speedup(&timing, &Timing::of(other)?)?)?;
                    }
                }
            }
        }
        let program = |own: Vec<&Input<'a>>| Program {
            name: self.name_of(own[0].0.trace()),
            inputs: own.len(),
            score: Score::of_inputs(&own.iter().map(|input| input.2).collect::<Vec<_>>()),
            standing: own.iter().map(|input| input.3.standing).max().unwrap_or(Standing::Unknown),
            limits: Limit::union(own.iter().flat_map(|input| input.3.limits.iter().copied())),
        };
        let scores = |own: Vec<Input<'a>>| Scores {
            config: own[0].0.config(),
            baseline: own[0].1,
            programs: grouped_by(&own, |input| self.name_of(input.0.trace()))
                .into_iter()
                .map(program)
                .collect(),
        };
        Ok(grouped_by(inputs, |input| input.0.config()).into_iter().map(scores).collect())
    }
}
