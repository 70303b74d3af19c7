//! `ooo-replay`: runs a trace on simulated machines.
//!
//! | Module | Job |
//! |---|---|
//! | `flags` | the command line as it is typed |
//! | `request` | the same, checked and resolved into one mode |
//! | `catalogue` | the mode that lists machines, parameters or counters |
//! | `streamed` | the modes that read a whole thread as it comes |
//! | `planned` | the modes that have a plan, and seek in the trace |
//! | `cores` | the mode that runs all threads together |
//! | `store` | the files of the warm summaries |
//! | `remarks` | notes and warnings |

mod catalogue;
mod cores;
mod flags;
mod planned;
mod remarks;
mod request;
mod store;
mod streamed;

use anyhow::anyhow;
use simstrata_replay::ReplayError;

use crate::tool::Verdict;
pub(crate) use flags::Command;
use request::{Mode, Request};

pub(crate) fn run(args: Command) -> anyhow::Result<Verdict> {
    let (request, mut out) = (Request::resolve(&args)?, args.destination.text()?);
    args.jobs.start_pool()?;
    remarks::warn_of_ignored_settings(&request.designs);
    let outcome = match &request.mode {
        Mode::List(listing) => Ok(catalogue::write(&mut out, *listing, &request.designs)?),
        Mode::Full => streamed::full(&request, &mut out),
        Mode::ByFunction => streamed::by_function(&request, &mut out),
        Mode::Profile { tables_only } => streamed::profile(&request, *tables_only, &mut out),
        Mode::Planned(planned) => planned::replay(&request, planned, &mut out),
        Mode::Cores(cores) => cores::replay(&request, cores, &mut out),
    };
    outcome.map_err(|error| match error.downcast() {
        Ok(ReplayError::Trace(error)) => anyhow!(error).context(request.trace.clone()),
        Ok(other) => other.into(),
        Err(error) => error,
    })?;
    out.commit()?;
    Ok(Verdict::Success)
}
