//! The modes that have a plan, and seek in the trace: its rows, the plan itself, and the bias of its warming.

use anyhow::{Context, ensure};
use simstrata_format::table::{Plan, TraceLabel, write_drawn_plan, write_plan, write_units};
use simstrata_format::trace::Trace;
use simstrata_machine::Program;
use simstrata_replay::designs::{self, Design};
use simstrata_replay::experiment::{Experiment, Extent};
use simstrata_replay::rows::{self, MAX_ROWS};
use simstrata_replay::{Bias, ReplayError, Study};
use simstrata_stats::Interval;

use super::remarks::{subject, warn_of_forced_outcomes, warn_of_short_segments};
use super::request::{Planned, Product, Request, Windows};
use super::store::Store;
use crate::output::Output;
use crate::overwrite::Tolerance;
use crate::progress::instruction_bar;
use crate::report::{Report, grouped};

/// The counters whose bias is shown beside that of the cycles.
const BIAS_COUNTERS: [&str; 2] = ["l2_misses", "mispredicts"];

/// How much of the thread `label` runs, and what else its plan says if that is a file.
fn extent_of(windows: &Windows, label: &TraceLabel) -> anyhow::Result<(Extent, Option<Plan>)> {
    match windows {
        Windows::File(plan) => {
            // A units table is a plan too, and the rows of one more machine may well be appended to it.
            let file = plan.open_with(Tolerance::Appending)?;
            let mut plan = Plan::read(file, label).context(plan.clone())?;
            Ok((Extent::Plan(std::mem::take(&mut plan.windows)), Some(plan)))
        }
        Windows::Chosen(extent) => {
            if let Extent::Full { unit: Some(unit) } | Extent::Segments { unit: Some(unit), .. } = extent {
                let (rows, limit) = (label.instructions.div_ceil(*unit), grouped(MAX_ROWS));
                ensure!(
                    rows <= MAX_ROWS,
                    "--unit would make {} rows, over the limit of {limit}",
                    grouped(rows)
                );
            }
            Ok((extent.clone(), None))
        }
    }
}

fn bias_table(bias: &Bias, designs: &[Design], confidence: f64) -> Report {
    let mut report = Report::new(["config", "CPI bias", "±"].into_iter().chain(BIAS_COUNTERS), 1);
    for (place, design) in designs.iter().enumerate() {
        let shown = |counter| {
            let ratio = bias.ratio(place, counter);
            ratio.map_or("-".to_owned(), |ratio| format!("{:+.3}%", 100.0 * (ratio.value - 1.0)))
        };
        let half = bias.ratio(place, None).and_then(|ratio| ratio.half_width(confidence, Interval::Textbook));
        let half = half.map_or("-".to_owned(), |half| format!("{:.3}%", 100.0 * half));
        let counters = BIAS_COUNTERS.map(|counter| shown(Some(counter)));
        report.table.push([design.name.clone(), shown(None), half].into_iter().chain(counters).collect());
    }
    report
}

pub(super) fn replay(request: &Request, planned: &Planned, out: &mut Output) -> anyhow::Result<()> {
    let ((file, path), designs) = (request.trace.open_seekable()?, &request.designs);
    let trace = Trace::new(&file).map_err(ReplayError::Trace)?;
    let subject = subject(request, trace.header(), trace.summary())?;
    let label = &subject.label;
    warn_of_forced_outcomes(trace.header(), designs);
    let ((extent, plan), mut program) = (extent_of(&planned.windows, label)?, Program::default());
    let (drawn, source) = plan.map_or((None, None), |plan| (plan.sampling, plan.source));
    let sampling = drawn.unwrap_or(extent.in_table());
    if planned.product != Product::Plan {
        program.update(trace.code());
    }
    let (configs, bar) = (designs::configs(designs), instruction_bar(Some(0)));
    let progress = |to_come, done| {
        bar.inc_length(to_come);
        bar.inc(done);
    };
    let mut study = Study::new(&trace, &program, request.thread, &configs);
    (study.seed, study.progress) = (request.seed, &progress);
    let mut store = Store::new(&study, path, request.thread, &label.id, planned.summaries.as_deref());
    let mut attempt = |store: &Store| -> anyhow::Result<()> {
        let experiment =
            Experiment::new(study, &extent, planned.warming, planned.shard, store).drawn_by(sampling);
        match planned.product {
            Product::Plan if sampling.is_draw() => {
                write_drawn_plan(&mut *out, label, &experiment.plan()?, sampling)?
            }
            Product::Plan => write_plan(&mut *out, label, &experiment.plan()?)?,
            Product::Bias { confidence } => {
                bias_table(&experiment.bias()?, designs, confidence).write_text(out)?
            }
            Product::Rows => {
                let ((mut results, method), mut subject) = (experiment.run()?, subject.clone());
                bar.finish_and_clear();
                for short in experiment.short_segments(&results) {
                    warn_of_short_segments(&short, designs);
                }
                subject.provenance = method.or(subject.provenance);
                source.iter().for_each(|source| subject.move_to(source, &mut results));
                write_units(&mut *out, &rows::series(&subject, designs, &results))?;
            }
        }
        Ok(())
    };
    // Damage to a summary shows only when it is read, and nothing has been written by then.
    match attempt(&store) {
        Err(error) if matches!(error.downcast_ref(), Some(ReplayError::StaleSummaries)) => {
            store.distrust();
            attempt(&store)
        }
        result => result,
    }
}
