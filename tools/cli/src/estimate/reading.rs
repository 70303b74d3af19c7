//! The flags that say what other tools' files are results of.

use std::path::PathBuf;

use clap::Args;
use simstrata_analysis::Pattern;
use simstrata_analysis::intake::{self, Dump};
use simstrata_format::results::ROLES;

fn dump(text: &str) -> Result<Dump, &'static str> {
    match text {
        "last" => Ok(Dump::Last),
        "each" => Ok(Dump::Each),
        "runs" => Ok(Dump::Runs),
        _ => text
            .parse()
            .ok()
            .filter(|&number| number > 0)
            .map(Dump::Number)
            .ok_or("it is a number from 1, last, each or runs"),
    }
}

fn column(text: &str) -> Result<(String, String), String> {
    let pair = text.split_once('=').filter(|(role, name)| ROLES.contains(role) && !name.trim().is_empty());
    pair.map(|(role, name)| (role.to_owned(), name.to_owned()))
        .ok_or_else(|| format!("write it as ROLE=NAME; the roles are {}", ROLES.join(", ")))
}

#[derive(Args, Default)]
#[command(next_help_heading = "Other tools' results")]
pub(crate) struct Reading {
    /// What the parts of a file's path, or of a timed command, mean: '{config}/{trace}/stats.txt'. There are also
    /// {run} and *, and for simulation points {cluster}, {interval}, {checkpoint} and {weight}
    #[arg(long, value_name = "PATTERN", value_parser = |text: &str| Pattern::parse(text, &intake::Reading::FIELDS))]
    pub(super) names: Option<Pattern>,

    /// What a column of any CSV means, as in ipc=mean_ipc. The roles are trace, config, run, point, weight,
    /// clock_mhz, instructions, cycles, cpi, ipc and seconds. A name may join columns, as in trace=benchmark+input
    #[arg(long = "column", value_name = "ROLE=NAME", value_parser = column)]
    pub(super) columns: Vec<(String, String)>,

    /// Which dumps or reports of a file count: a number from 1, last, each as a result, or all as runs
    #[arg(long, value_name = "N|last|each|runs", value_parser = dump)]
    pub(super) dump: Option<Dump>,

    /// The core or thread that counts, by its name or the end of that, or a list such as switch_cpus [default: each]
    #[arg(long, value_name = "NAME")]
    pub(super) core: Option<String>,

    /// SimPoint's weights. {trace} in the path stands for each trace's name
    #[arg(long, value_name = "FILE")]
    pub(super) weights: Option<PathBuf>,

    /// SimPoint's points, which tie an {interval} or a {checkpoint} to its cluster. It takes {trace} too
    #[arg(long, value_name = "FILE", requires = "weights")]
    pub(super) simpoints: Option<PathBuf>,
}
