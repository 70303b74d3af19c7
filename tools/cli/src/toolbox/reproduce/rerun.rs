//! Runs `ooo-replay` for some of a table's rows.

use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, bail};
use simstrata_format::table::{Series, Units, write_plan};
use simstrata_replay::designs::{self, choice_of, plain_name, split_changes};
use simstrata_replay::reproduce::Method;

use super::Reproduce;
use super::archive::Found;
use crate::overwrite::{protect_command, protect_path};

/// Flags that choose the windows. With one of these from the user, those of the table are not forced.
const EXTENTS: [&str; 5] = ["--sample", "--target-error", "--plan", "--segments", "--unit"];

/// The same for the flags that choose the warming.
const WARMINGS: [&str; 5] =
    ["--warming", "--cache-warming", "--cache-lead", "--predictor-warming", "--predictor-lead"];

pub(super) struct Rerun<'a> {
    args: &'a Reproduce,
    program: PathBuf,
    threads: usize,
    flags: Vec<&'a str>,
}

impl<'a> Rerun<'a> {
    pub(super) fn new(args: &'a Reproduce, threads: usize) -> anyhow::Result<Self> {
        let program = args.with.clone().map_or_else(std::env::current_exe, Ok)?;
        // The names of the machines carry what --set did.
        let (mut given, mut flags) = (args.flags.iter().map(String::as_str), Vec::new());
        while let Some(flag) = given.next() {
            match flag {
                "--set" => drop(given.next()),
                _ if flag.starts_with("--set=") => {}
                _ => flags.push(flag),
            }
        }
        protect_command(program.as_os_str(), &flags)?;
        Ok(Self { args, program, threads, flags })
    }

    fn is_given(&self, flag: &str) -> bool {
        self.flags.iter().any(|given| given.split('=').next() == Some(flag))
    }

    /// What `-c` needs for the machine that has `name` in the table.
    fn choice(&self, name: &str) -> String {
        let (base, changes) = split_changes(plain_name(name));
        let (file, usual) = (format!("{base}.toml"), choice_of(name));
        let has_name =
            |path: &&str| Path::new(path).file_name().is_some_and(|own| own == base || own == &*file);
        let given = self.args.configs.iter().map(|choice| split_changes(choice).0).find(has_name);
        let beside = self.args.units.path().map(|table| table.with_file_name(&file));
        match (given, beside) {
            (Some(path), _) => format!("{path}{changes}"),
            (_, Some(path)) if usual.starts_with(&file) && path.exists() && !Path::new(&file).exists() => {
                format!("{}{changes}", path.display())
            }
            _ => usual,
        }
    }

    /// Keeps the output off the files of the machine that has `name` in the table.
    pub(super) fn protect_machine(&self, name: &str) -> anyhow::Result<()> {
        designs::files(&self.choice(name)).iter().try_for_each(|file| protect_path(file))
    }

    /// Runs the machines `names` on the trace of `model`, in the way that it was run.
    pub(super) fn run(
        &self,
        found: &Found,
        model: &Series,
        method: &Method,
        names: &[&str],
    ) -> anyhow::Result<Vec<Series>> {
        // A file without a name is never left behind. The run opens it anew, as its standard input.
        let plan = tempfile::tempfile()?;
        write_plan(&plan, &model.trace, &model.windows)?;
        let has_any = |flags: &[&str]| flags.iter().any(|flag| self.is_given(flag));
        let method = match method.clone() {
            method if has_any(&EXTENTS) && !Method::is_multicore(model) => method.without_windows(),
            method if has_any(&WARMINGS) => method.without_warming(),
            method => method,
        };
        let mut flags = method.flags("/dev/stdin");
        flags.extend([("--jobs", self.threads.to_string()), ("--thread", found.thread.to_string())]);
        let names_cores = names.iter().any(|name| name.contains("+system.cores="));
        flags.retain(|&(flag, _)| !(self.is_given(flag) || flag == "--cores" && names_cores));

        let mut command = Command::new(&self.program);
        if self.args.with.is_none() {
            command.arg0("ooo-replay");
        }
        command.args(names.iter().map(|name| format!("--config={}", self.choice(name))));
        command.args(flags.iter().map(|(flag, value)| format!("{flag}={value}")));
        command.args(&self.flags).arg("--").args(&found.paths).stdin(plan);
        let ran = command.output().with_context(|| self.program.display().to_string())?;
        if !ran.status.success() {
            let said = String::from_utf8_lossy(&ran.stderr);
            let usage = said.lines().find(|line| line.starts_with("error: "));
            bail!(usage.or(said.lines().last()).map_or_else(|| ran.status.to_string(), str::to_owned));
        }
        let mut units = Units::default();
        units.read(ran.stdout.as_slice())?;
        Ok(units.finish()?)
    }
}
