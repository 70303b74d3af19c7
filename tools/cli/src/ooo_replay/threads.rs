//! Runs all threads of a trace, or a mix of traces, on several cores, perhaps many times.

use anyhow::{Context, anyhow, ensure};
use clap::Args;
use rayon::prelude::*;
use simstrata_format::quantity::parse_count;
use simstrata_format::table::{Series, TraceLabel, write_units};
use simstrata_format::trace::{Summary, Trace};
use simstrata_machine::config::Config;
use simstrata_machine::{Counters, Perturbation};
use simstrata_replay::ReplayError;
use simstrata_replay::multicore::{Measured, Stretch, Transactions, Workload};

use super::Command;
use super::designs::{Design, blank_series};
use super::extent::MAX_ROWS;
use crate::input::Input;
use crate::options::{count_within, positive_count};
use crate::output::Output;
use crate::progress::instruction_bar;
use crate::report::grouped;
use crate::tool::say;

const MAX_MIX: usize = 1024;
/// The paper's.
const USUAL_PERTURBATION: u64 = 4;

#[derive(Args)]
#[command(next_help_heading = "Threads and cores")]
pub(super) struct Threads {
    /// More traces, which run with the first as a mix, each in its own address space
    #[arg(value_name = "MORE")]
    mix: Vec<Input>,

    /// Run all threads, on N cores. It sets system.cores
    #[arg(long, value_name = "N", value_parser = |text: &str| count_within(text, 1, 64))]
    cores: Option<u64>,

    /// Run N times, each with its own seed of the perturbation
    #[arg(long, value_name = "N", value_parser = |text: &str| count_within(text, 1, MAX_ROWS))]
    runs: Option<u64>,

    /// Add 0 to NS nanoseconds, at random, to each miss of an L2 [default: 4 with --runs, and else 0]
    #[arg(long, value_name = "NS", value_parser = |text: &str| count_within(text, 0, 100_000))]
    perturb: Option<u64>,

    /// Measure N transactions [default: the region of interest, or else everything]
    #[arg(long, value_name = "N", value_parser = positive_count, conflicts_with = "mix")]
    transactions: Option<u64>,

    /// After N that warm the machine [default: as many as are measured]
    #[arg(long, value_name = "N", value_parser = parse_count, requires = "transactions")]
    warm_up_transactions: Option<u64>,

    /// From each of N starting points, spread evenly over the trace
    #[arg(long, value_name = "N", default_value = "1", value_parser = positive_count, requires = "transactions")]
    starts: u64,
}

impl Threads {
    /// Gives every design the cores that are asked for.
    pub(super) fn set_cores(&self, designs: &mut [Design]) -> anyhow::Result<()> {
        let Some(cores) = self.cores else { return Ok(()) };
        for Design { name, config } in designs {
            ensure!(
                !name.contains("+system.cores="),
                "configuration `{name}`: give --cores or system.cores, not both"
            );
            config.set("system.cores", &cores.to_string())?;
            config.check().with_context(|| format!("configuration `{name}`"))?;
        }
        Ok(())
    }

    pub(super) fn is_asked(&self, configs: &[Config]) -> bool {
        let flags = [self.cores, self.runs, self.perturb, self.transactions];
        !self.mix.is_empty()
            || flags.iter().any(Option::is_some)
            || configs.iter().any(|config| config.cores() > 1)
    }

    fn nanoseconds(&self) -> u64 {
        self.perturb.unwrap_or(self.runs.map_or(0, |_| USUAL_PERTURBATION))
    }

    fn stretches(&self, workload: &Workload) -> anyhow::Result<Vec<Stretch>> {
        let Some(measured) = self.transactions else { return Ok(vec![workload.whole()]) };
        let warm_up = self.warm_up_transactions.unwrap_or(measured);
        Ok(workload.stretches(Transactions { measured, warm_up, starts: self.starts })?)
    }
}

fn open(input: &Input) -> anyhow::Result<Trace> {
    let trace = Trace::new(&input.open_seekable()?.0).context(input.clone())?;
    ensure!(!trace.summary().threads.is_empty(), "{input}: the trace has no instructions");
    ensure!(
        trace.header().synthetic.is_none(),
        "{input}: a synthetic trace has no addresses to share, and runs on one core"
    );
    if let Some(outcome) = trace.summary().ending.outcome.filter(|outcome| outcome.is_failure()) {
        say(format_args!("{input}: warning: the recorded program {outcome}"));
    }
    let Summary { threads, events, .. } = trace.summary();
    if threads.len() > 1 && events.is_empty() {
        say(format_args!(
            "{input}: warning: the trace has no events, so its threads never wait for each other; record it again"
        ));
    }
    Ok(trace)
}

/// Says where the recording, and not timing, decides many of the locks.
fn remark_on_order(workload: &Workload) {
    let (sections, ordered) = workload.sections();
    if ordered * 10 > sections {
        let (ordered, sections) = (grouped(ordered as u64), grouped(sections as u64));
        say(format_args!(
            "{ordered} of {sections} critical sections keep their recorded order, since another could deadlock"
        ));
    }
}

pub(super) fn replay(
    args: &Command,
    designs: &[Design],
    configs: &[Config],
    out: &mut Output,
) -> anyhow::Result<()> {
    let (own, inputs) = (&args.threads, [std::slice::from_ref(&args.trace), &args.threads.mix].concat());
    ensure!(
        args.extent.is_whole()
            && args.thread == 0
            && !args.profiling.is_asked()
            && !args.attribution.is_asked(),
        "cores, runs and mixes take all threads together, and so cannot go with a sample, a plan, segments, units, \
         --thread, --profile or --by-function; --transactions and --starts measure a part"
    );
    ensure!(inputs.len() <= MAX_MIX, "a mix is over the limit of {MAX_MIX} traces");
    ensure!(
        inputs.iter().filter(|input| input.path().is_none()).count() < 2,
        "only one trace can come from standard input"
    );
    let traces = inputs.iter().map(open).collect::<anyhow::Result<Vec<_>>>()?;
    let blame = |error| match error {
        ReplayError::Member(member, error) => anyhow!(error).context(inputs[member].clone()),
        error => error.into(),
    };
    let workload = Workload::new(&traces).map_err(blame)?;
    let (stretches, runs) = (own.stretches(&workload).context(args.trace.clone())?, own.runs.unwrap_or(1));
    let rows = runs.saturating_mul(stretches.len() as u64);
    ensure!(rows <= MAX_ROWS, "{} runs are over the limit of {}", grouped(rows), grouped(MAX_ROWS));
    remark_on_order(&workload);

    // All configurations of a run and a starting point go to one shard.
    let places =
        args.extent.shard().of(rows as usize).map(|row| (row / stretches.len(), row % stretches.len()));
    let tasks: Vec<_> = (0..configs.len())
        .flat_map(|config| places.clone().map(move |(run, start)| (config, run as u64, start)))
        .collect();
    let bar = instruction_bar(Some(
        tasks.iter().map(|&(_, _, start)| stretches[start].cost).fold(0, u64::saturating_add),
    ));
    let measure = |&(config, run, start): &(usize, u64, usize)| {
        let perturbation = Perturbation::new(own.nanoseconds() as u32, [args.seed, run, start as u64]);
        workload.run(&stretches[start], &configs[config], args.seed, perturbation, &|done| bar.inc(done))
    };
    let measured =
        tasks.par_iter().with_max_len(1).map(measure).collect::<Result<Vec<_>, _>>().map_err(blame)?;
    drop(bar);

    let names: Vec<&str> = traces.iter().map(|trace| trace.header().name.as_str()).collect();
    let label =
        TraceLabel { name: names.join("+"), id: workload.id(), instructions: workload.instructions() };
    let blanks = blank_series(designs, &label);
    let row = |(&(config, run, start), measured): (&(usize, u64, usize), &Measured)| {
        let (mut series, stretch): (Series, &Stretch) = (blanks[config].clone(), &stretches[start]);
        (series.run, series.windows, series.cycles) =
            (run, vec![stretch.window], vec![measured.totals.cycles as f64]);
        let cores = configs[config].cores() as u64;
        let setting = [
            ("cores", cores),
            ("threads", workload.threads() as u64),
            ("runs", runs),
            ("perturb_ns", own.nanoseconds()),
            ("first_transaction", stretch.first_transaction),
        ];
        let setting = setting.map(|(name, value)| (name.to_owned(), value as f64));
        series.counters = columns(measured, cores)
            .into_iter()
            .chain(setting)
            .map(|(name, value)| (name, vec![value]))
            .collect();
        series
    };
    Ok(write_units(out, &tasks.iter().zip(&measured).map(row).collect::<Vec<_>>())?)
}

/// The counters of all cores together. The CPI stack is the mean core's, so that it adds up to the cycles.
fn columns(Measured { totals, ends, .. }: &Measured, cores: u64) -> Vec<(String, f64)> {
    let (cycles, busy) = (totals.cycles as f64, totals.busy as f64);
    // When a stretch starts and ends, each core is a little ahead, and may so seem busy for over all of it.
    let scale = (cycles / busy.max(1.0)).min(1.0 / cores as f64);
    let counter = |(&(name, _), value): (&(&str, &str), f64)| {
        (name.to_owned(), if name.starts_with("stack_") { value * scale } else { value })
    };
    let counted = [
        ("committed", totals.committed),
        ("transactions", totals.transactions),
        ("transfers", totals.traffic.transfers),
        ("invalidations", totals.traffic.invalidations),
        ("upgrades", totals.traffic.upgrades),
        ("context_switches", totals.context_switches),
        ("lock_waits", totals.lock_waits),
    ];
    let mut all: Vec<_> = Counters::COLUMNS.iter().zip(totals.counters.values(busy)).map(counter).collect();
    all.push(("stack_idle".to_owned(), (cycles - busy * scale).max(0.0)));
    all.extend(counted.map(|(name, value)| (name.to_owned(), value as f64)));
    if ends.len() > 1 {
        all.extend(
            ends.iter().zip(1..).map(|(&end, number)| (format!("cycles_of_trace_{number}"), end as f64)),
        );
    }
    all
}
