//! What rows say of the trace that they are about, and of the way in which they were made.

use simstrata_format::table::provenance::{self, End, Origin, Shortfall};
use simstrata_format::table::{Provenance, SliceSource, Window};
use simstrata_format::trace::{Header, Outcome, Summary};
use simstrata_machine::config::Config;

use crate::run::Study;
use crate::warming::{Warming, WarmingLength};

/// This much detailed warm-up fills the ROB and the queues of every built-in machine several times.
const LEAST_WARM_UP: u64 = 2_000;
/// An empty pipeline costs some hundreds of cycles, which do not count in a stretch as long as this.
const LONG_STRETCH: u64 = 1_000_000;

fn origin(header: &Header) -> Origin {
    match header.synthetic {
        Some(_) => Origin::Synthetic,
        None if header.command.is_empty() => Origin::Imported,
        None => Origin::Recorded,
    }
}

fn end(Summary { ending, .. }: &Summary) -> Option<End> {
    Some(match ending.outcome {
        _ if ending.lone_thread => End::Thread,
        _ if ending.salvaged => End::Salvage,
        _ if ending.sliced => End::Slice,
        None => return None,
        Some(Outcome::Exit(0)) => End::Exit,
        Some(Outcome::Exit(_)) => End::Failure,
        Some(Outcome::Signal(_)) => End::Signal,
        Some(_) => End::Limit,
    })
}

/// Whether windows that were chosen in this way stand for others, on one core.
pub(crate) fn is_sample(sampling: provenance::Sampling) -> bool {
    use provenance::Sampling::{Plan, Random, Slices, Stratified, Systematic};
    matches!(sampling, Stratified | Systematic | Random | Plan | Slices)
}

/// The column `structures`.
pub(crate) fn structures(config: &Config) -> String {
    config.structures().map(|(counter, digest)| format!("{counter}={:.8}", digest.to_string())).join(" ")
}

/// Of a full run of all of `traces` together, with this `seed`. Each column has what limits a claim most.
pub(crate) fn of_traces(traces: &[(&Header, &Summary)], seed: u64) -> Provenance {
    let total = |count: fn(&Header, &Summary) -> u64| {
        Some(traces.iter().map(|(header, summary)| count(header, summary)).fold(0, u64::saturating_add))
    };
    let (origins, ends) =
        (traces.iter().map(|trace| origin(trace.0)), traces.iter().filter_map(|trace| end(trace.1)));
    let mut made = Provenance::default();
    made.sampling = Some(provenance::Sampling::Full);
    made.warming = Some(provenance::Warming::Continuous);
    made.seed = Some(seed);
    made.trace_threads = total(|_, summary| summary.threads.len() as u64);
    made.trace_total = total(|_, summary| summary.counts().instructions);
    made.trace_origin = origins.max_by_key(|&origin| origin != Origin::Recorded);
    made.trace_skipped = total(|header, _| header.skipped);
    made.trace_end = ends.max_by_key(|&end| (!end.is_chosen(), end != End::Exit));
    made.trace_children = total(|_, summary| summary.ending.unrecorded_children);
    made.trace_lacks =
        traces.iter().map(|trace| trace.0.lacks()).reduce(|a, b| a | b).filter(|all| !all.is_empty());
    made
}

/// Of a full run of one `thread` of a trace, with this `seed`.
pub(crate) fn of_thread(header: &Header, summary: &Summary, thread: u32, seed: u64) -> Provenance {
    let mut made = of_traces(&[(header, summary)], seed);
    made.thread = Some(thread.into());
    made
}

/// The gravest way in which `warming` falls short for the windows of `plan`, if it does.
fn shortfall(plan: &[Window], warming: Warming, study: &Study) -> Option<Shortfall> {
    let stretches = plan.chunk_by(|a, b| a.start + a.instructions == b.start);
    let starts = stretches.filter(|stretch| stretch[0].start > study.warm_up).count() as u64;
    let measured: u64 = plan.iter().map(|window| window.instructions).sum();
    let (usual, configs) = (WarmingLength::default(), study.configs);
    match warming {
        _ if plan.iter().all(|window| window.start <= study.warm_up) => None,
        // That says more already.
        Warming::Cold | Warming::ColdHit => None,
        Warming::Indexed(..) if study.obstacle_to_indexing().is_some() => Some(Shortfall::Checkpoint),
        Warming::Indexed(_, length) if length.caches < usual.caches => Some(Shortfall::Caches),
        Warming::Indexed(_, length) if length.predictors_for(configs) < usual.predictors_for(configs) => {
            Some(Shortfall::Predictors)
        }
        _ => (study.warm_up < LEAST_WARM_UP && measured < starts * LONG_STRETCH).then_some(Shortfall::WarmUp),
    }
}

/// Of a `plan` that was chosen by `sampling`, and ran in `study` after this `warming`.
pub(crate) fn of_windows(
    sampling: provenance::Sampling,
    plan: &[Window],
    warming: Warming,
    study: &Study,
) -> Provenance {
    let mut made = Provenance::default();
    let is_full_run = sampling == provenance::Sampling::Full && matches!(warming, Warming::Continuous);
    (made.sampling, made.warm_up) = (Some(sampling), (!is_full_run).then_some(study.warm_up));
    made.short_warming = shortfall(plan, warming, study);
    made.warming = Some(match warming {
        Warming::Cold => provenance::Warming::Cold,
        Warming::ColdHit => provenance::Warming::ColdHit,
        Warming::Continuous => provenance::Warming::Continuous,
        Warming::Indexed(_, length) => {
            made.cache_warming = Some(length.caches);
            made.predictor_warming = Some(length.predictors_for(study.configs));
            provenance::Warming::Indexed
        }
    });
    made
}

/// What is `made` of the window `own` of a slice, as it reads for the trace that the slice was cut from. It
/// leaves out what a slice does not know of that trace.
pub(crate) fn of_slice(mut made: Provenance, own: &Window, source: &SliceSource) -> Provenance {
    made.sampling = Some(provenance::Sampling::Slices);
    made.warming = made.warming.filter(|warming| warming.is_cold()).or(Some(provenance::Warming::Partial));
    let offset = source.window.start.saturating_sub(own.start);
    if offset > 0 && own.start < SliceSource::USUAL_WARM_UP {
        made.short_warming = Some(Shortfall::Slice);
    }
    made.trace_skipped = made.trace_skipped.map(|skipped| skipped.saturating_sub(offset));
    (made.cache_warming, made.predictor_warming, made.trace_end) = (None, None, None);
    (made.thread, made.trace_threads, made.trace_total) = (None, None, None);
    made
}
