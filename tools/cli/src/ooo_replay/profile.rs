//! `ooo-replay --profile`, and what a replay says about a synthetic trace.

use anyhow::{bail, ensure};
use clap::Args;
use simstrata_format::trace::Header;
use simstrata_machine::config::Config;
use simstrata_replay::ReplayError;
use simstrata_replay::profile::{Request, profile};

use super::Command;
use super::designs::Design;
use crate::output::Output;
use crate::progress::instruction_bar;
use crate::tool::say;

/// So many differing parameters are named in a warning.
const NAMED: usize = 4;

#[derive(Args)]
#[command(next_help_heading = "Profile")]
pub(super) struct Profiling {
    /// Instead of a table, write the statistics that `tracegen synth` makes a short stand-in from
    #[arg(long)]
    profile: bool,

    /// With --profile: leave out the flow graphs, which show the outline of the hot code
    #[arg(long, requires = "profile")]
    tables_only: bool,
}

impl Profiling {
    pub(super) fn is_asked(&self) -> bool {
        self.profile
    }
}

pub(super) fn replay(
    args: &Command,
    designs: &[Design],
    configs: &[Config],
    out: &mut Output,
) -> anyhow::Result<()> {
    let [config] = configs else {
        bail!("--profile takes one machine, since a profile holds the outcomes of its caches and predictors");
    };
    ensure!(
        args.extent.is_plain() && !args.attribution.is_asked(),
        "--profile reads a whole thread and writes no table; `eio-replay slice` cuts a part to profile"
    );
    let mut reader = args.trace.open_trace()?;
    warn_of_forced_outcomes(reader.header(), designs);
    let early = reader.summary().map(|summary| args.label(reader.header(), summary)).transpose()?;
    let bar = instruction_bar(early.as_ref().map(|label| label.instructions));
    let mut request = Request::default();
    (request.thread, request.seed, request.tables_only) =
        (args.thread, args.seed, args.profiling.tables_only);
    let mut profile = profile(&mut reader, config, request, &|done| bar.inc(done))?;
    drop(bar);
    let summary = reader.finish().map_err(ReplayError::Trace)?;
    early.map_or_else(|| args.label(reader.header(), &summary), Ok)?;
    if let Some(synthetic) = &reader.header().synthetic {
        // Those outcomes are still the first machine's.
        let kept = config.differences_from(&synthetic.locality);
        profile.locality.extend(
            kept.into_iter().filter_map(|key| Some((key.clone(), synthetic.locality.get(&key)?.clone()))),
        );
    }
    Ok(profile.write(out)?)
}

/// Warns of each design whose caches or predictors are not those that a synthetic trace has the outcomes of.
pub(super) fn warn_of_forced_outcomes(header: &Header, designs: &[Design]) {
    let Some(synthetic) = &header.synthetic else { return };
    for Design { name, config } in designs {
        let keys = config.differences_from(&synthetic.locality);
        if !keys.is_empty() {
            let mut named = keys[..keys.len().min(NAMED)].join(", ");
            if keys.len() > NAMED {
                named += &format!(" and {} more", keys.len() - NAMED);
            }
            say(format_args!(
                "warning: `{name}` differs from the profiled machine in {named}. That cannot show, since a \
                 synthetic trace keeps the profiled misses and mispredictions; profile the program on `{name}` too"
            ));
        }
    }
}
