//! `estimate`: turns units tables into results with intervals.
//!
//! | Module | Job |
//! |---|---|
//! | `tables` | reads the inputs into cases |
//! | `case`, `pairs` | all runs of a configuration on a trace, and which is whose baseline |
//! | `quantity`, `result` | a ratio with its errors, and how it is shown |
//! | `ranking`, `verdict` | the order of designs, and speedups in words |
//! | the others | a subcommand each |

mod anova;
mod case;
mod compare;
mod cpi;
mod pairs;
mod quantity;
mod ranking;
mod rate;
mod result;
mod sample_size;
mod speedup;
mod tables;
mod unit_size;
mod variability;
mod verdict;

use std::cell::RefCell;
use std::collections::BTreeSet;

use anyhow::Context;
use clap::{Args, Parser};
use simstrata_stats::Interval;

use crate::input::Input;
use crate::options::share;
use crate::report::{Presentation, Report};
use crate::tool::{Verdict, say};
use case::Case;
use compare::Significance;
use speedup::{Baseline, Speedup};
use variability::Precision;

/// Turn units tables into results, each with an interval
#[derive(Parser)]
#[command(name = "estimate", version)]
pub(crate) enum Command {
    /// Cycles per instruction of each configuration, with its CPI stack
    Cpi(Job<Plain>),
    /// The baseline's time over that of each other configuration, paired window by window
    Speedup(Job<Speedup>),
    /// A counter for each thousand instructions, or for each of another counter
    Rate(Job<rate::Rate>),
    /// How many windows an error needs, for each CPI and each speedup
    SampleSize(Job<Both<Precision, Baseline>>),
    /// The autocorrelation of CPI in a full run that was cut with --unit, and what longer units gain
    Autocorr(Job<unit_size::Autocorr>),
    /// The size of unit that gives the least error for a budget, from a full run that was cut with --unit
    UnitSize(Job<unit_size::UnitSize>),
    /// How much repeated runs differ, and how many an error needs
    Variability(Job<Precision>),
    /// Whether the runs of two configurations differ by more than chance, for every pair or against --baseline
    Compare(Job<Both<Baseline, Significance>>),
    /// Whether the starting points differ by more than the runs from each do
    Anova(Job<Both<anova::Groups, Significance>>),
}

/// The flags of a subcommand that prints a table.
#[derive(Args)]
pub(crate) struct Job<Own: Args> {
    #[command(flatten)]
    own: Own,

    #[command(flatten)]
    common: Common,

    #[command(flatten)]
    presentation: Presentation,
}

#[derive(Args)]
pub(crate) struct Plain {}

#[derive(Args)]
pub(crate) struct Both<First: Args, Second: Args> {
    #[command(flatten)]
    first: First,

    #[command(flatten)]
    second: Second,
}

#[derive(Args)]
pub(crate) struct Common {
    /// Units tables from ooo-replay
    #[arg(default_value = "-", value_name = "UNITS")]
    tables: Vec<Input>,

    /// How often the interval should hold the truth
    #[arg(long, value_name = "SHARE", default_value = "95%", value_parser = share)]
    confidence: f64,

    /// Give the textbook's interval, which makes no allowance for slow units that the sample has missed
    #[arg(long)]
    textbook: bool,

    #[arg(skip)]
    warnings: RefCell<BTreeSet<String>>,
}

impl Common {
    fn interval(&self) -> Interval {
        if self.textbook { Interval::Textbook } else { Interval::Guarded }
    }

    /// Says `warning`, unless it has been said.
    fn warn(&self, warning: String) {
        if !self.warnings.borrow().contains(&warning) {
            say(format_args!("warning: {warning}"));
            self.warnings.borrow_mut().insert(warning);
        }
    }
}

impl<Own: Args> Job<Own> {
    fn run(&self, report: impl Fn(&[Case], &Own, &Common) -> anyhow::Result<Report>) -> anyhow::Result<()> {
        let cases = tables::read(&self.common.tables)?;
        let report =
            report(&cases, &self.own, &self.common).with_context(|| tables::names(&self.common.tables))?;
        self.presentation.show(&report)
    }
}

pub(crate) fn run(command: Command) -> anyhow::Result<Verdict> {
    match command {
        Command::Cpi(job) => job.run(|cases, _, common| cpi::report(cases, common)),
        Command::Speedup(job) => {
            job.run(|cases, own, common| Ok(own.report(&own.contests(cases, common)?, common)))
        }
        Command::Rate(job) => job.run(rate::report),
        Command::SampleSize(job) => job.run(|cases, own, common| {
            sample_size::report(cases, own.first.error, own.second.baseline.as_deref(), common)
        }),
        Command::Autocorr(job) => job.run(|cases, own, _| unit_size::autocorrelations(cases, own)),
        Command::UnitSize(job) => job.run(|cases, own, _| unit_size::report(cases, own)),
        Command::Variability(job) => job.run(variability::report),
        Command::Compare(job) => job.run(|cases, own, common| {
            compare::report(cases, own.first.baseline.as_deref(), own.second.level(common))
        }),
        Command::Anova(job) => {
            job.run(|cases, own, common| anova::report(cases, own.first.by, own.second.level(common)))
        }
    }?;
    Ok(Verdict::Success)
}
