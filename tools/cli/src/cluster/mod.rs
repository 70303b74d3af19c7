//! `cluster`: finds phases in vectors, and plans the windows that stand for them.
//!
//! | Module | Job |
//! |---|---|
//! | `flags`, `recipe` | the command line, and what it and `--method` come to |
//! | `simpoint` | SimPoint's own flags |
//! | `features`, `measured` | the vector files and units tables that are read |
//! | `layout` | where each interval lies in the trace |
//! | `choice` | the search for k, and the intervals that are chosen |
//! | `files` | `.simpoints`, `.weights` and labels |
//! | `describe`, `timeline` | what each phase is |
//! | `import` | somebody else's points as a plan |

mod choice;
mod describe;
mod features;
mod files;
mod flags;
mod import;
mod layout;
mod measured;
mod recipe;
mod simpoint;
mod timeline;

use std::io::{self, IsTerminal, Write};

use anyhow::Context;
use simstrata_format::table::write_plan;

use crate::tool::Verdict;
use choice::Study;
use describe::Description;
use features::Features;
use files::Files;
pub(crate) use flags::Command;
use measured::Cycles;
use recipe::Recipe;

pub(crate) fn run(args: Command) -> anyhow::Result<Verdict> {
    let mut out = args.outputs.destination.text()?;
    if let Some((points, weights)) =
        args.foreign.from_simpoints.as_ref().zip(args.foreign.from_weights.as_ref())
    {
        import::write(&args, points, weights, &mut out)?;
        out.commit()?;
        return Ok(Verdict::Success);
    }
    let recipe = Recipe::new(&args)?;
    args.jobs.start_pool()?;
    let (features, mut files) = (Features::read(&args)?, Files::default());
    let layout = &features.layout;
    let cycles =
        args.measuring.cycles.as_ref().map(|table| Cycles::read(table, &args, layout)).transpose()?;
    let space = features.space(&args, &recipe, &mut files)?;
    let study = Study { recipe: &recipe, space: &space, layout, cycles: cycles.as_ref() };
    let search = study.search().context(features.name.clone())?;
    let choice = study.choose(search.chosen());
    study.remark(&choice);
    files.save_results(&args, &study, &search, &choice)?;
    let description = || Description::new(&study, &search, &choice, features.named_vectors());
    if args.outputs.json {
        serde_json::to_writer_pretty(&mut out, &description().to_json())?;
        writeln!(out)?;
    } else if args.is_described() {
        description().write_text(&mut out)?;
    } else {
        write_plan(&mut out, &layout.trace, &choice.windows)?;
        if io::stderr().is_terminal() && !args.outputs.quiet {
            out.flush()?;
            let mut text = Vec::new();
            description().write_text(&mut text)?;
            // With standard error closed there is nobody to tell.
            let _ = io::stderr().write_all(&text);
        }
    }
    files.commit()?;
    out.commit()?;
    Ok(Verdict::Success)
}
