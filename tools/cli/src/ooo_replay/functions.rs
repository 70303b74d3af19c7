//! Where the cycles go: results by function.

use clap::Args;
use simstrata_machine::config::Config;

use super::Command;
use super::designs::Design;
use crate::output::Output;

#[derive(Args)]
pub(super) struct Attribution {}

impl Attribution {
    pub(super) fn is_asked(&self) -> bool {
        false
    }
}

pub(super) fn replay(_: &Command, _: &[Design], _: &[Config], _: &mut Output) -> anyhow::Result<()> {
    anyhow::bail!("results by function are not built yet")
}
