//! Runs all threads of a trace, or a mix of traces, on several cores, perhaps many times.

use anyhow::{Context, anyhow, ensure};
use simstrata_format::table::write_units;
use simstrata_format::trace::{Summary, Trace};
use simstrata_replay::ReplayError;
use simstrata_replay::multicore::{Runs, Workload};
use simstrata_replay::rows::MAX_ROWS;

use super::remarks::warn_of_trace;
use super::request::{Cores, Request};
use crate::input::Input;
use crate::output::Output;
use crate::progress::instruction_bar;
use crate::report::grouped;
use crate::tool::say;

fn open(input: &Input) -> anyhow::Result<Trace> {
    let trace = Trace::new(&input.open_seekable()?.0).context(input.clone())?;
    ensure!(!trace.summary().threads.is_empty(), "{input}: the trace has no instructions");
    ensure!(
        trace.header().synthetic.is_none(),
        "{input}: a synthetic trace has no addresses to share, and runs on one core"
    );
    warn_of_trace(input, trace.header(), trace.summary());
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

pub(super) fn replay(request: &Request, cores: &Cores, out: &mut Output) -> anyhow::Result<()> {
    let traces = cores.traces.iter().map(open).collect::<anyhow::Result<Vec<_>>>()?;
    let blame = |error| match error {
        ReplayError::Member(member, error) => anyhow!(error).context(cores.traces[member].clone()),
        error => error.into(),
    };
    let workload = Workload::new(&traces).map_err(blame)?;
    let stretches = match cores.transactions {
        Some(transactions) => workload.stretches(transactions).context(request.trace.clone())?,
        None => vec![workload.whole()],
    };
    let mut runs = Runs::new(&workload, &stretches, &request.designs);
    (runs.count, runs.perturbation, runs.seed, runs.shard) =
        (cores.runs, cores.perturbation, request.seed, cores.shard);
    let rows = runs.rows();
    ensure!(rows <= MAX_ROWS, "{} runs are over the limit of {}", grouped(rows), grouped(MAX_ROWS));
    remark_on_order(&workload);
    let bar = instruction_bar(Some(runs.cost()));
    let series = runs.measure(&|done| bar.inc(done)).map_err(blame)?;
    drop(bar);
    Ok(write_units(out, &series)?)
}
