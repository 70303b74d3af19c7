//! `tracegen import`.

use anyhow::anyhow;
use clap::{Args, ValueEnum};
use simstrata_format::quantity::parse_count;
use simstrata_tracegen::import::{Form, ImportError, Imported, Request, convert, program_name};

use crate::input::Input;
use crate::options::{Storage, positive_count};
use crate::output::Destination;
use crate::progress::instruction_bar;
use crate::report::grouped;
use crate::tool::say;

#[derive(Clone, Copy, ValueEnum)]
enum Source {
    /// ChampSim's records of 64 bytes
    Champsim,
    /// ChampSim's records of 96 bytes, which it reads with --cloudsuite
    Cloudsuite,
    /// CBP 2025's or CVP-1's, whichever the content shows
    Cbp,
    /// CVP-1's
    Cvp,
    /// A line for each instruction, such as `0x401000 int-alu src=a,b dst=a`
    Text,
    /// CBP 2016's graph of branches
    Bt9,
    /// Dinero's, such as `2 401000` or `r 7ffc10 8`
    #[value(alias = "din")]
    Dinero,
    /// That of Valgrind's Lackey, such as `I  00401000,3`
    Lackey,
    /// That of Pin's pinatrace, such as `0x401000: R 0x7ffc10`
    Pinatrace,
    /// That of Pin's itrace: the address of an instruction on each line
    Itrace,
    /// Ramulator's CPU trace, such as `3 20480064`
    RamulatorCpu,
    /// Ramulator's memory trace, such as `0x12340040 R`
    RamulatorDram,
}

#[derive(Args)]
pub(crate) struct Import {
    /// The trace, perhaps packed with xz, gzip, bzip2, zstd or tar
    #[arg(default_value = "-")]
    file: Input,

    /// Its form [default: what the content shows]
    #[arg(long, value_name = "FORM")]
    from: Option<Source>,

    /// Leave out the first N instructions
    #[arg(long, value_name = "N", default_value = "0", value_parser = parse_count)]
    skip: u64,

    /// Take at most N instructions, and read no further
    #[arg(long, value_name = "N", value_parser = positive_count)]
    limit: Option<u64>,

    /// The name that results carry [default: the file's]
    #[arg(long)]
    name: Option<String>,

    #[command(flatten)]
    destination: Destination,

    #[command(flatten)]
    storage: Storage,
}

pub(super) fn run(args: &Import) -> anyhow::Result<()> {
    let mut request = Request::default();
    request.name = args.name.clone().unwrap_or_else(|| program_name(args.file.path()));
    (request.skip, request.limit) = (args.skip, args.limit);
    request.form = args.from.map(|source| match source {
        Source::Champsim => Form::ChampSim,
        Source::Cloudsuite => Form::CloudSuite,
        Source::Cbp => Form::Cbp,
        Source::Cvp => Form::Cvp,
        Source::Text => Form::Text,
        Source::Bt9 => Form::Bt9,
        Source::Dinero => Form::Dinero,
        Source::Lackey => Form::Lackey,
        Source::Pinatrace => Form::Pinatrace,
        Source::Itrace => Form::Itrace,
        Source::RamulatorCpu => Form::RamulatorCpu,
        Source::RamulatorDram => Form::RamulatorDram,
    });
    let (file, out) = (args.file.open()?, args.destination.binary()?);
    let bar = instruction_bar(args.limit.map(|limit| limit.saturating_add(args.skip)));
    let Imported { out, summary, form, warnings, .. } =
        convert(file, &request, out, args.storage.options(), |done| bar.inc(done)).map_err(|error| {
            match error {
                // It names the output already.
                ImportError::Write(error) => error.into(),
                error => anyhow!(error).context(args.file.clone()),
            }
        })?;
    drop(bar);
    form.assumptions().into_iter().for_each(|assumptions| say(format_args!("{}: {assumptions}", args.file)));
    warnings.iter().for_each(|warning| say(format_args!("{}: warning: {warning}", args.file)));
    let taken = summary.counts().instructions;
    if args.limit.is_some_and(|limit| taken < limit) {
        say(format_args!(
            "{}: only {} instructions follow position {}",
            args.file,
            grouped(taken),
            args.skip
        ));
    }
    out.commit()
}
