//! The modes that read a whole thread as it comes, from a file or a pipe.

use simstrata_format::table::{write_functions, write_units};
use simstrata_format::trace::Reader;
use simstrata_replay::attribution::run_by_function;
use simstrata_replay::rows::Subject;
use simstrata_replay::{ReplayError, Results, designs, profile, rows, run_full};

use super::remarks::{subject, warn_of_forced_outcomes};
use super::request::Request;
use crate::output::Output;
use crate::progress::instruction_bar;
use crate::tool::say;

/// Opens the trace, and has `run` read it under a progress bar. A pipe tells only at its end what it held.
fn stream<T>(
    request: &Request,
    run: impl FnOnce(&mut Reader, &dyn Fn(u64)) -> Result<T, ReplayError>,
) -> anyhow::Result<(T, Subject)> {
    let mut reader = request.trace.open_trace()?;
    warn_of_forced_outcomes(reader.header(), &request.designs);
    let early = reader.summary().map(|summary| subject(request, reader.header(), summary)).transpose()?;
    let bar = instruction_bar(early.as_ref().map(|subject| subject.label.instructions));
    let outcome = run(&mut reader, &|done| bar.inc(done))?;
    drop(bar);
    let summary = reader.finish().map_err(ReplayError::Trace)?;
    Ok((outcome, early.map_or_else(|| subject(request, reader.header(), &summary), Ok)?))
}

pub(super) fn full(request: &Request, out: &mut Output) -> anyhow::Result<()> {
    let configs = designs::configs(&request.designs);
    let (totals, subject) = stream(request, |reader, progress| {
        run_full(reader, request.thread, &configs, request.seed, progress)
    })?;
    let results = Results::whole(subject.label.instructions, &totals);
    Ok(write_units(out, &rows::series(&subject, &request.designs, &results))?)
}

pub(super) fn by_function(request: &Request, out: &mut Output) -> anyhow::Result<()> {
    let configs = designs::configs(&request.designs);
    let (functions, subject) = stream(request, |reader, progress| {
        run_by_function(reader, request.thread, &configs, request.seed, progress)
    })?;
    if functions.iter().all(|one| one.function.name.is_empty()) {
        say(format_args!("{}: warning: the trace has no function's name", request.trace));
    }
    Ok(write_functions(out, &rows::function_costs(&subject, &request.designs, functions))?)
}

pub(super) fn profile(request: &Request, tables_only: bool, out: &mut Output) -> anyhow::Result<()> {
    let (config, mut wanted) = (&request.designs[0].config, profile::Request::default());
    (wanted.thread, wanted.seed, wanted.tables_only) = (request.thread, request.seed, tables_only);
    let (profile, _) =
        stream(request, |reader, progress| profile::profile(reader, config, wanted, progress))?;
    Ok(profile.write(out)?)
}
