//! `eio-replay info`.

use std::io::Write;

use anyhow::Context;
use clap::Args;
use serde_json::json;
use simstrata_format::trace::{Header, Outcome, Summary, VERSION};

use crate::input::Input;
use crate::output::{Destination, Output};
use crate::report::{grouped, write_table};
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

fn write_json(out: &mut Output, header: &Header, summary: &Summary, bytes: u64) -> anyhow::Result<()> {
    let (counts, outcome) = (summary.counts(), summary.ending.outcome);
    let object = json!({
        "name": header.name,
        "id": summary.id,
        "instructions": counts.instructions,
        "loads": counts.loads,
        "stores": counts.stores,
        "modifies": counts.modifies,
        "branches": counts.branches,
        "conditional_branches": counts.conditional_branches,
        "threads": summary.threads.len(),
        "per_thread": summary.threads,
        "events": summary.events,
        "command": header.command,
        "exit_status": if let Some(Outcome::Exit(status)) = outcome { Some(status) } else { None },
        "signal": if let Some(Outcome::Signal(signal)) = outcome { Some(signal) } else { None },
        "stopped_at_limit": outcome == Some(Outcome::Limit),
        "salvaged": summary.ending.salvaged,
        "unrecorded_children": summary.ending.unrecorded_children,
        "skipped": header.skipped,
        "isa": header.isa,
        "synthetic": header.synthetic,
        "tool": header.tool,
        "format_version": VERSION,
        "bytes": bytes,
        "bits_per_instruction": bits_per_instruction(summary, bytes),
    });
    serde_json::to_writer_pretty(&mut *out, &object)?;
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
        format!("{} bytes, {:.3} bits an instruction", grouped(bytes), bits_per_instruction(summary, bytes)),
    );
    add("made by", format!("{}, for {}, in format {VERSION}", header.tool, header.isa));
    Ok(write_table(out, &rows, 2)?)
}
