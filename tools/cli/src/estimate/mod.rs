//! `estimate`: turns units tables and other tools' results into answers with intervals.
//!
//! | Module | Job |
//! |---|---|
//! | `input`, `pattern` | read the files into cases, and take names apart |
//! | `case`, `pairs` | all runs of a configuration on a trace, and which is whose baseline |
//! | `quantity`, `result` | a ratio with its errors, and how it is shown |
//! | `ranking`, `verdict` | the order of designs, and speedups in words |
//! | `programs`, `resampling` | a suite's scores, and their bootstrap |
//! | `callgrind` | costs by function, for KCachegrind |
//! | `page` | `estimate report` |
//! | the others | a subcommand each |

mod anova;
mod callgrind;
mod case;
mod compare;
mod cpi;
mod functions;
mod input;
mod list;
mod page;
mod pairs;
mod pattern;
mod programs;
mod quantity;
mod ranking;
mod rate;
mod resampling;
mod result;
mod sample_size;
mod similar;
mod speedup;
mod suite;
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
use input::{Needs, Reading};
use speedup::{Baseline, Speedup};
use variability::Precision;

/// Turn the results of ooo-replay, gem5, ChampSim, SimpleScalar, Sniper, perf or hyperfine into answers with intervals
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
    /// The mean over many programs, with intervals for them and for others of their kind
    Suite(Job<suite::Suite>),
    /// Whether reduced inputs or shortened traces give the results of the full ones
    Similar(Job<similar::Similar>),
    /// Cycles, misses and mispredictions by function, or how two configurations differ in them
    Functions(functions::Functions),
    /// What the files hold, before any statistics
    List(Job<Plain>),
    /// One HTML page with the verdict, charts and tables; or any of those alone
    Report(Job<page::Page>),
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
    /// Units tables from ooo-replay, or other tools' results
    #[arg(default_value = "-", value_name = "FILE")]
    tables: Vec<Input>,

    /// How often the interval should hold the truth
    #[arg(long, value_name = "SHARE", default_value = "95%", value_parser = share)]
    confidence: f64,

    /// Give the textbook's interval, which makes no allowance for slow units that the sample has missed
    #[arg(long)]
    textbook: bool,

    #[command(flatten)]
    reading: Reading,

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
        self.run_on(Needs::default(), report)
    }

    /// For what takes all results together, where a warm-up must not slip in.
    fn pool(&self, report: impl Fn(&[Case], &Own, &Common) -> anyhow::Result<Report>) -> anyhow::Result<()> {
        self.run_on(Needs::pooled(), report)
    }

    fn run_on(
        &self,
        needs: Needs,
        report: impl Fn(&[Case], &Own, &Common) -> anyhow::Result<Report>,
    ) -> anyhow::Result<()> {
        let Self { own, common, presentation } = self;
        let cases = input::read_cases(&common.tables, &needs, common)?;
        presentation.show(&report(&cases, own, common).with_context(|| input::names(&common.tables))?)
    }
}

pub(crate) fn run(command: Command) -> anyhow::Result<Verdict> {
    match command {
        Command::Cpi(job) => job.run(|cases, _, common| cpi::report(cases, common)),
        Command::Speedup(job) => {
            job.run(|cases, own, common| Ok(own.report(&own.contests(cases, common)?, common)))
        }
        Command::Rate(job) => {
            job.run_on(Needs { counters: job.own.counters(), ..Needs::default() }, rate::report)
        }
        Command::SampleSize(job) => job.run(|cases, own, common| {
            sample_size::report(cases, own.first.error, own.second.baseline.as_deref(), common)
        }),
        Command::Autocorr(job) => job.run(|cases, own, _| unit_size::autocorrelations(cases, own)),
        Command::UnitSize(job) => job.run(|cases, own, _| unit_size::report(cases, own)),
        Command::Variability(job) => job.pool(variability::report),
        Command::Compare(job) => job.pool(|cases, own, common| {
            compare::report(cases, own.first.baseline.as_deref(), own.second.level(common))
        }),
        Command::Anova(job) => {
            job.pool(|cases, own, common| anova::report(cases, own.first.by, own.second.level(common)))
        }
        Command::Suite(job) => job.pool(suite::report),
        Command::Similar(job) => job.presentation.show(&job.own.report(&job.common)?),
        Command::Functions(functions) => functions.run(),
        Command::List(job) => job.run(|cases, _, _| Ok(list::report(cases))),
        Command::Report(job) => job.own.run(&job.common, &job.presentation),
    }?;
    Ok(Verdict::Success)
}
