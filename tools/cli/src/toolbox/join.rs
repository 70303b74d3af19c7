//! `simstrata join`: many units tables as one, which any CSV reader opens.

use std::ffi::OsString;
use std::io::Read;
use std::os::unix::ffi::OsStringExt;

use anyhow::{Context, ensure};
use clap::Args;
use simstrata_format::table::{MissingConfigs, Units, join_units, write_units};
use simstrata_format::text;

use crate::input::Input;
use crate::output::Destination;
use crate::tool::say;

/// A million paths of the usual length.
const MAX_LIST_BYTES: u64 = 64 << 20;

#[derive(Args)]
pub(super) struct Join {
    /// Units tables from ooo-replay
    #[arg(default_value = "-", value_name = "UNITS")]
    tables: Vec<Input>,

    /// Take the tables' paths from this file, one on each line
    #[arg(long, value_name = "FILE", conflicts_with = "tables")]
    from: Option<Input>,

    #[command(flatten)]
    destination: Destination,
}

fn listed(list: &Input) -> anyhow::Result<Vec<Input>> {
    let mut content = Vec::new();
    text::decode(list.open()?)?.take(MAX_LIST_BYTES + 1).read_to_end(&mut content).context(list.clone())?;
    ensure!(content.len() as u64 <= MAX_LIST_BYTES, "{list}: the list is over the limit of 64 MiB");
    let lines = content.split(|byte| b"\r\n".contains(byte)).map(<[u8]>::trim_ascii);
    let paths: Vec<Input> =
        lines.filter(|line| !line.is_empty()).map(|line| OsString::from_vec(line.to_vec()).into()).collect();
    ensure!(!paths.is_empty(), "{list}: the list is empty");
    Ok(paths)
}

pub(super) fn run(args: &Join) -> anyhow::Result<()> {
    let (mut out, mut units) = (args.destination.text()?, Units::default());
    for table in args.from.as_ref().map_or_else(|| Ok(args.tables.clone()), listed)? {
        units.read(table.open()?).context(table)?;
    }
    let mut all = units.finish()?;
    MissingConfigs::find(&all).inspect(|missing| say(format_args!("warning: {missing}")));
    join_units(&mut all)?;
    write_units(&mut out, &all)?;
    out.commit()
}
