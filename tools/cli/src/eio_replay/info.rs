//! `eio-replay info`.

use std::io::Write;

use anyhow::Context;
use clap::Args;
use simstrata_format::trace::{EventCounts, Header, Outcome, Summary, ThreadSummary, VERSION};
use simstrata_report::keys;

use crate::input::Input;
use crate::output::{Destination, Output};
use crate::report::{fixed, grouped, write_table};
use crate::tool::shell_word;

#[derive(Args)]
pub(crate) struct Info {
    /// The trace
    #[arg(default_value = "-")]
    trace: Input,

    /// Print a JSON object
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    destination: Destination,
}

pub(super) fn run(args: &Info) -> anyhow::Result<()> {
    let mut reader = args.trace.open_trace()?;
    let summary = reader.finish().context(args.trace.clone())?;
    let mut out = args.destination.text()?;
    let write = if args.json { write_json } else { write_text };
    write(&mut out, reader.header(), &summary, reader.length().unwrap_or_default())?;
    out.commit()
}

fn bits_per_instruction(summary: &Summary, bytes: u64) -> f64 {
    8.0 * bytes as f64 / summary.counts().instructions.max(1) as f64
}

keys! {
    THREAD, fn thread_keys(ThreadSummary { id, counts, .. }: &ThreadSummary) {
        "id" = id => "The identity of the thread.",
        "instructions" = counts.instructions => "Its instructions.",
        "loads" = counts.loads => "Its accesses that read.",
        "stores" = counts.stores => "Its accesses that write.",
        "modifies" = counts.modifies => "Its accesses that do both.",
        "branches" = counts.branches => "Its branches of any kind.",
        "conditional_branches" = counts.conditional_branches => "Its conditional branches.",
    }
}

keys! {
    EVENTS, fn event_keys(events: &EventCounts) {
        "all" = events.all => "The thread events of any kind.",
        "locks" = events.locks => "The locks that are taken.",
        "waits" = events.waits => "The waits for another thread.",
        "transactions" = events.transactions => "The ends of transactions.",
        "regions" = events.regions => "How often the region of interest begins.",
    }
}

keys! {
    TRACE, fn trace_keys(header: &Header, summary @ Summary { ending, .. }: &Summary, bytes: u64) {
        "name" = header.name => "The name that results carry.",
        "id" = summary.id => "The identity of the trace, which is a hash of its instructions.",
        "instructions" = summary.counts().instructions => "The instructions of all threads.",
        "loads" = summary.counts().loads => "The accesses that read.",
        "stores" = summary.counts().stores => "The accesses that write.",
        "modifies" = summary.counts().modifies => "The accesses that do both, which count as loads and stores too.",
        "branches" = summary.counts().branches => "The branches of any kind.",
        "conditional_branches" = summary.counts().conditional_branches => "The conditional branches.",
        "threads" = summary.threads.len() => "The number of threads.",
        "per_thread" = summary.threads.iter().map(thread_keys).collect::<Vec<_>>() => "A list with an object for each thread.",
        "events" = event_keys(&summary.events) => "An object that counts the thread events.",
        "command" = header.command => "The recorded command, as a list of words.",
        "exit_status" = if let Some(Outcome::Exit(status)) = ending.outcome { Some(status) } else { None }
            => "The program's exit status, if it exited.",
        "signal" = if let Some(Outcome::Signal(signal)) = ending.outcome { Some(signal) } else { None }
            => "The signal that ended the program, if one did.",
        "stopped_at_limit" = ending.outcome == Some(Outcome::Limit) => "Whether the recording ended at its `--limit`.",
        "salvaged" = ending.salvaged => "Whether the trace was rescued from a damaged one.",
        "unrecorded_children" = ending.unrecorded_children => "The child processes that were left out.",
        "skipped" = header.skipped => "The instructions that ran before the first one in the trace.",
        "isa" = header.isa => "The instruction set, or the form that the trace was imported from.",
        "synthetic" = header.synthetic => "For a synthetic trace, what it was drawn from.",
        "tool" = header.tool => "The release that made the trace.",
        "format_version" = VERSION => "The version of the file format.",
        "bytes" = bytes => "The size of the file.",
        "bits_per_instruction" = bits_per_instruction(summary, bytes) => "That size in bits, over the instructions.",
        "lacks" = header.lacks().to_string().split_whitespace().collect::<Vec<_>>() =>
            "What an imported trace does not hold, as a list of words.",
    }
}

fn write_json(out: &mut Output, header: &Header, summary: &Summary, bytes: u64) -> anyhow::Result<()> {
    serde_json::to_writer_pretty(&mut *out, &trace_keys(header, summary, bytes))?;
    Ok(writeln!(out)?)
}

fn write_text(out: &mut Output, header: &Header, summary: &Summary, bytes: u64) -> anyhow::Result<()> {
    let (counts, mut rows) = (summary.counts(), Vec::new());
    let mut add = |name: &str, value: String| rows.push(vec![name.to_owned(), value]);
    add("name", header.name.clone());
    add("id", summary.id.clone());
    if let Some(outcome) = summary.ending.outcome {
        add("command", header.command.iter().map(|word| shell_word(word)).collect::<Vec<_>>().join(" "));
        add("outcome", outcome.to_string());
    }
    if summary.ending.salvaged {
        add("salvaged", "this is the start of a damaged trace".into());
    }
    if summary.ending.unrecorded_children > 0 {
        add("children", format!("{}, not recorded", summary.ending.unrecorded_children));
    }
    if let Some(synthetic) = &header.synthetic {
        add("synthetic", format!("model {}, seed {}, with forced outcomes", synthetic.model, synthetic.seed));
    }
    if !header.lacks().is_empty() {
        add("lacks", header.lacks().in_words());
    }
    if header.skipped > 0 {
        add("skipped", grouped(header.skipped));
    }
    add("instructions", grouped(counts.instructions));
    add("loads", grouped(counts.loads));
    add("stores", grouped(counts.stores));
    add(
        "branches",
        format!("{} ({} conditional)", grouped(counts.branches), grouped(counts.conditional_branches)),
    );
    add("threads", summary.threads.len().to_string());
    for (number, thread) in summary.threads.iter().enumerate().filter(|_| summary.threads.len() > 1) {
        add(
            &format!("  thread {number}"),
            format!("{} instructions, id {}", grouped(thread.counts.instructions), thread.id),
        );
    }
    let events = summary.events;
    if !events.is_empty() {
        let (all, locks, waits) = (grouped(events.all), grouped(events.locks), grouped(events.waits));
        add("events", format!("{all} ({locks} locks, {waits} waits)"));
    }
    for (name, count) in [("transactions", events.transactions), ("regions", events.regions)] {
        if count > 0 {
            add(name, grouped(count));
        }
    }
    add(
        "size",
        format!(
            "{} bytes, {} bits an instruction",
            grouped(bytes),
            fixed(bits_per_instruction(summary, bytes), 3)
        ),
    );
    add("made by", format!("{}, for {}, in format {VERSION}", header.tool, header.isa));
    Ok(write_table(out, &rows, 2)?)
}
