//! `simstrata join`: many units tables as one, which any CSV reader opens.

use std::ffi::OsString;
use std::io::Read;
use std::os::unix::ffi::OsStringExt;

use anyhow::{Context, bail, ensure};
use clap::Args;
use rustc_hash::FxHashSet;
use simstrata_format::table::{Series, Units, write_units};
use simstrata_format::text;

use crate::input::Input;
use crate::output::Destination;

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

/// The names in order of first appearance.
fn union<'a>(names: impl Iterator<Item = &'a String>) -> Vec<String> {
    let mut seen = FxHashSet::default();
    names.filter(|name| seen.insert(*name)).cloned().collect()
}

/// Gives `columns` exactly these `names`, with `blank` for each that it lacks.
fn align<T: Clone>(columns: &mut Vec<(String, T)>, names: &[String], blank: &T) {
    let mut own = std::mem::take(columns);
    for name in names {
        let place = own.iter().position(|(known, _)| known == name);
        columns.push(place.map_or_else(|| (name.clone(), blank.clone()), |place| own.swap_remove(place)));
    }
}

/// Refuses series that could not be told apart, or compared, in one table.
fn check(all: &[Series]) -> anyhow::Result<()> {
    let mut seen = FxHashSet::default();
    for Series { trace, config, config_id, run, clock_mhz, .. } in all {
        let name = format!("`{}` on `{config}`", trace.name);
        if !seen.insert((trace, config, config_id, run)) {
            bail!("{name} is there twice; was a table or a shard joined twice?");
        }
        if clock_mhz.is_some() != all[0].clock_mhz.is_some() {
            bail!("only some tables have the column `clock_mhz`: {name} differs from the first");
        }
    }
    Ok(())
}

pub(super) fn run(args: &Join) -> anyhow::Result<()> {
    let (mut out, mut units) = (args.destination.text()?, Units::default());
    for table in args.from.as_ref().map_or_else(|| Ok(args.tables.clone()), listed)? {
        units.read(table.open()?).context(table)?;
    }
    let mut all = units.finish()?;
    check(&all)?;
    let parameters = union(all.iter().flat_map(|series| &series.parameters).map(|(key, _)| key));
    let mut counters = union(all.iter().flat_map(|series| &series.counters).map(|(name, _)| name));
    counters.retain(|name| !parameters.contains(name));
    for series in &mut all {
        align(&mut series.counters, &counters, &vec![f64::NAN; series.windows.len()]);
        align(&mut series.parameters, &parameters, &String::new());
    }
    write_units(&mut out, &all)?;
    out.commit()
}
