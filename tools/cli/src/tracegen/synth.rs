//! `tracegen synth`.

use clap::Args;

#[derive(Args)]
pub(crate) struct Synth {}

pub(super) fn run(_: &Synth) -> anyhow::Result<()> {
    anyhow::bail!("synth is not built yet")
}
