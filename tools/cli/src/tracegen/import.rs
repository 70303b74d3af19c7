//! `tracegen import`.

use clap::Args;

#[derive(Args)]
pub(crate) struct Import {}

pub(super) fn run(_: &Import) -> anyhow::Result<()> {
    anyhow::bail!("import is not built yet")
}
