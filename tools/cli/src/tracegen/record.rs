//! `tracegen record`.

use std::ffi::OsString;

use clap::Args;
use simstrata_format::quantity::parse_count;
use simstrata_tracegen::record::{Recording, Request, record};

use super::signals;
use crate::options::{Storage, positive_count};
use crate::output::Destination;
use crate::overwrite::protect_command;
use crate::progress::instruction_bar;
use crate::report::grouped;
use crate::tool::{Verdict, say};

#[derive(Args)]
pub(crate) struct Record {
    #[command(flatten)]
    destination: Destination,

    /// Leave out the first N instructions, counted over all threads
    #[arg(long, value_name = "N", default_value = "0", value_parser = parse_count)]
    skip: u64,

    /// Kill the program once N instructions are recorded
    #[arg(long, value_name = "N", value_parser = positive_count)]
    limit: Option<u64>,

    /// The name that results carry [default: the recorded program's]
    #[arg(long)]
    name: Option<String>,

    /// Record the process that runs the program of this file name, such as gcc's cc1
    #[arg(long, value_name = "NAME")]
    child: Option<String>,

    /// With --child: record its Nth run
    #[arg(long, value_name = "N", default_value = "1", value_parser = positive_count, requires = "child")]
    occurrence: u64,

    /// A return of this function ends a transaction. Repeat it for several
    #[arg(long = "transaction", value_name = "FUNCTION")]
    transactions: Vec<String>,

    /// The calls of this function are the region of interest
    #[arg(long, value_name = "FUNCTION")]
    region: Option<String>,

    /// Leave the kernel's random bytes as they are
    #[arg(long)]
    real_random: bool,

    /// The program and its arguments
    #[arg(required = true, trailing_var_arg = true, value_name = "PROGRAM")]
    command: Vec<OsString>,

    #[command(flatten)]
    storage: Storage,
}

pub(super) fn run(args: Record) -> anyhow::Result<Verdict> {
    let program = args.command[0].to_string_lossy().into_owned();
    protect_command(&args.command[0], &args.command[1..])?;
    let mut request = Request::default();
    (request.command, request.name, request.skip, request.limit) =
        (args.command, args.name, args.skip, args.limit);
    request.child = args.child.map(|name| (name, args.occurrence));
    (request.transaction_functions, request.region_function) = (args.transactions, args.region);
    request.real_random = args.real_random;
    request.divert_stdout = args.destination.path().is_none();
    let bar = instruction_bar(args.limit.map(|limit| limit.saturating_add(args.skip)));
    // Opening a named pipe waits for its reader, and until then a signal has nothing to spoil.
    let output = args.destination.binary()?;
    request.interruption = Some(signals::interrupt_from_now_on());
    let (output, recording) =
        record(&request, output, args.storage.options(), |done| bar.set_position(done))?;
    drop(bar);
    output.commit()?;
    recording.warnings.iter().for_each(|warning| say(format_args!("warning: {warning}")));
    Ok(report(&program, &recording))
}

fn report(program: &str, Recording { summary, unrecorded_programs, .. }: &Recording) -> Verdict {
    let children = summary.ending.unrecorded_children;
    if children > 0 {
        let processes = if children == 1 {
            "1 child process was".into()
        } else {
            format!("{children} child processes were")
        };
        match unrecorded_programs.first() {
            Some(first) => say(format_args!(
                "{processes} not recorded ({}); pick one, as with --child {first}",
                unrecorded_programs.join(", ")
            )),
            None => say(format_args!("{processes} not recorded")),
        }
    }
    let Some(outcome) = summary.ending.outcome else { return Verdict::Success };
    let threads = if summary.threads.len() > 1 {
        format!(" in {} threads", summary.threads.len())
    } else {
        String::new()
    };
    say(format_args!(
        "{program} {outcome}; recorded {} instructions{threads}",
        grouped(summary.counts().instructions)
    ));
    if outcome.is_failure() { Verdict::Failed } else { Verdict::Success }
}
