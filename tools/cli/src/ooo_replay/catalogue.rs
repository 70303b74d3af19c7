//! What `ooo-replay` can say about machines without running one.

use std::io::{self, Write};

use simstrata_machine::config::Config;
use simstrata_machine::{Counters, MODEL_REVISION};
use simstrata_replay::designs::Design;

use super::request::Listing;
use crate::report::write_table;
use crate::tool::printable;

fn write_pairs<'a>(out: &mut impl Write, pairs: impl Iterator<Item = (&'a str, &'a str)>) -> io::Result<()> {
    write_table(
        out,
        &pairs.map(|(name, meaning)| vec![name.to_owned(), meaning.to_owned()]).collect::<Vec<_>>(),
        2,
    )
}

fn write_parameters(out: &mut impl Write, designs: &[Design]) -> io::Result<()> {
    let lists: Vec<_> = designs.iter().map(|design| design.config.list()).collect();
    let names = designs.iter().map(|design| design.name.clone());
    let mut rows = vec![
        ["parameter".to_owned()].into_iter().chain(names).chain(["meaning [values]".to_owned()]).collect(),
    ];
    for (place, listing) in lists[0].iter().enumerate() {
        let alias = listing.alias().map(|alias| format!("; also {alias}")).unwrap_or_default();
        let values = lists.iter().map(|list| list[place].value.clone());
        rows.push(
            [listing.key.clone()]
                .into_iter()
                .chain(values)
                .chain([format!("{}{alias} [{}]", listing.meaning, listing.allowed)])
                .collect(),
        );
    }
    write_table(out, &rows, usize::MAX)
}

fn write_configs(out: &mut impl Write, designs: &[Design]) -> io::Result<()> {
    designs.iter().try_for_each(|Design { name, config, .. }| {
        let (name, id) = (printable(name), config.id());
        writeln!(out, "# {name}: config_id {id}, model revision {MODEL_REVISION}\n{}", config.to_toml())
    })
}

pub(super) fn write(out: &mut impl Write, listing: Listing, designs: &[Design]) -> io::Result<()> {
    match listing {
        Listing::Machines => write_pairs(out, Config::built_ins()),
        Listing::Counters => write_pairs(out, Counters::COLUMNS.iter().copied()),
        Listing::Parameters => write_parameters(out, designs),
        Listing::Toml => write_configs(out, designs),
    }
}
