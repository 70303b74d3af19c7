//! `ooo-replay --profile`, and what a replay says about a synthetic trace.

use clap::Args;
use simstrata_format::trace::Header;
use simstrata_machine::config::Config;

use super::Command;
use super::designs::Design;
use crate::output::Output;
use crate::tool::say;

/// So many differing parameters are named in a warning.
const NAMED: usize = 4;

#[derive(Args)]
pub(super) struct Profiling {}

impl Profiling {
    pub(super) fn is_asked(&self) -> bool {
        false
    }
}

pub(super) fn replay(_: &Command, _: &[Design], _: &[Config], _: &mut Output) -> anyhow::Result<()> {
    anyhow::bail!("profiles are not built yet")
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
