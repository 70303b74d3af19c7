//! `simstrata install-help`: man pages and shell completions, from the definitions that `--help` uses.

use std::fs;
use std::io::Write;
use std::path::Path;

use anyhow::Context;
use clap::{Command, CommandFactory};
use clap_complete::Shell;
use clap_mangen::Man;

use super::tools::{PREFIX, TOOLS};
use crate::output::Output;

const EXIT_STATUS: &str =
    ".SH \"EXIT STATUS\"\n0 for success, 1 for a failed check or program, and 2 for bad input or usage.\n";

fn save(folder: &Path, name: &str, content: &[u8]) -> anyhow::Result<()> {
    fs::create_dir_all(folder).with_context(|| format!("{}: cannot write", folder.display()))?;
    let mut out = Output::create(&folder.join(name))?;
    out.write_all(content)?;
    out.commit()
}

/// Writes the pages of `command`, which must be built, and of its subcommands.
fn write_pages(command: &Command, folder: &Path, see_also: &str) -> anyhow::Result<()> {
    let source = concat!("simstrata ", env!("CARGO_PKG_VERSION"));
    let (man, mut page) = (Man::new(command.clone()).source(source).manual("simstrata manual"), Vec::new());
    man.render(&mut page)?;
    writeln!(page, "{EXIT_STATUS}.SH \"SEE ALSO\"\n{see_also}")?;
    save(folder, &man.get_filename(), &page)?;
    command.get_subcommands().try_for_each(|subcommand| write_pages(subcommand, folder, see_also))
}

fn write_completions(command: &Command, share: &Path) -> anyhow::Result<()> {
    let name = command.get_name();
    let places = [
        (Shell::Bash, "bash-completion/completions", name.to_owned()),
        (Shell::Zsh, "zsh/site-functions", format!("_{name}")),
        (Shell::Fish, "fish/vendor_completions.d", format!("{name}.fish")),
    ];
    places.into_iter().try_for_each(|(shell, folder, file)| {
        let mut script = Vec::new();
        clap_complete::generate(shell, &mut command.clone(), name, &mut script);
        save(&share.join(folder), &file, &script)
    })
}

pub(super) fn install(share: &Path) -> anyhow::Result<()> {
    let long_names = TOOLS.map(|tool| &*format!("{PREFIX}{}", tool.name).leak());
    let references = ["simstrata"].iter().chain(&long_names).map(|name| format!(".BR {name} (1)"));
    let see_also = references.collect::<Vec<_>>().join(",\n").replace('-', "\\-");
    let tools = TOOLS
        .iter()
        .zip(long_names)
        .flat_map(|(tool, long_name)| [(tool.command)(), (tool.command)().name(long_name)]);
    for command in tools.chain([super::Command::command()]) {
        write_completions(&command, share)?;
        let mut command = command.disable_help_subcommand(true);
        command.build();
        write_pages(&command, &share.join("man/man1"), &see_also)?;
    }
    Ok(())
}
