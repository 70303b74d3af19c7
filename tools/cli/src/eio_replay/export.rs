//! `eio-replay export`.

use clap::Args;

#[derive(Args)]
pub(crate) struct Export {}

pub(super) fn run(_: &Export) -> anyhow::Result<()> {
    anyhow::bail!("export is not built yet")
}
