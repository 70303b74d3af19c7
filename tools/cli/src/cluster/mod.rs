//! `cluster`: finds phases in vectors, and plans the windows that stand for them.
//!
//! | Module | Job |
//! |---|---|
//! | `flags`, `simpoint` | the command line, and SimPoint's own flags |
//! | `request` | what they ask of the library |
//! | `inputs` | reads the vectors, the units tables and somebody else's points |
//! | `files` | writes `.simpoints`, `.weights` and labels |
//! | `describe` | prints what each phase is |

pub(crate) mod describe;
mod files;
mod flags;
mod inputs;
mod request;
mod simpoint;

use std::io::{self, IsTerminal, Write};

use anyhow::Context;
use simstrata_format::table::write_plan;
use simstrata_phases::plan::{Recipe, Study};

use crate::tool::{Verdict, say};
use files::Files;
pub(crate) use flags::Command;

pub(crate) fn run(args: Command) -> anyhow::Result<Verdict> {
    let mut out = args.outputs.destination.text()?;
    if let Some((points, weights)) =
        args.foreign.from_simpoints.as_ref().zip(args.foreign.from_weights.as_ref())
    {
        let (trace, windows) = inputs::foreign_plan(&args, points, weights)?;
        write_plan(&mut out, &trace, &windows)?;
        return out.commit().map(|()| Verdict::Success);
    }
    let recipe = Recipe::new(request::resolve(&args)?)?;
    args.jobs.start_pool()?;
    let (name, features) = inputs::features(&args)?;
    let (layout, trace) = (features.layout(), features.layout().trace());
    let cycles = inputs::cycles(&args, layout)?;
    let weights = args.simpoint.weights()?.unwrap_or_else(|| features.weights(&recipe));
    let space = features.space(&recipe, &weights).context(name.clone())?;
    let mut files = Files::new(&args);
    files.save_space(&features, &recipe, &space, &weights)?;
    let study = Study::new(&recipe, &space, layout, cycles.as_ref());
    let search = study.search().context(name)?;
    let choice = study.choose(search.chosen());
    study.remarks(&choice).into_iter().for_each(say);
    files.save_results(&recipe, &study, &search, &choice)?;
    let description = || study.describe(&search, &choice, features.named_vectors());
    if args.outputs.json {
        let tried = search.tried().iter().map(|(_, tried)| study.quality(&search, &study.choose(tried)));
        serde_json::to_writer_pretty(&mut out, &describe::json(&description(), trace, &space, tried))?;
        writeln!(out)?;
    } else if args.is_described() {
        describe::write_text(&mut out, &description(), trace, &choice.windows)?;
    } else {
        write_plan(&mut out, trace, &choice.windows)?;
        if io::stderr().is_terminal() && !args.outputs.quiet {
            out.flush()?;
            let mut text = Vec::new();
            describe::write_text(&mut text, &description(), trace, &choice.windows)?;
            // With standard error closed there is nobody to tell.
            let _ = io::stderr().write_all(&text);
        }
    }
    files.commit()?;
    out.commit()?;
    Ok(Verdict::Success)
}
