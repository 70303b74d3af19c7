//! Draws a synthetic trace from a profile (`docs/synthetic.md`).
//!
//! | Module | Job |
//! |---|---|
//! | `model` | the models by name |
//! | `walk` | the default model: tours of each phase's flow graph |
//! | `statistics`, `draw` | the models of Nussbaum and Smith: chances from the tables, and blocks from those |
//! | `distribution` | values drawn by their counts |
//! | `sink` | writes what they draw, and makes up its addresses |

mod distribution;
mod draw;
mod model;
mod sink;
mod statistics;
mod walk;

use std::io::{self, Write};

use simstrata_format::profile::Profile;
use simstrata_format::trace::{Batch, CodeTable, Header, Summary, Synthetic, Writer, WriterOptions};

use draw::Drawer;
pub use model::Model;
use sink::Sink;
use walk::Walker;

/// What to draw.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Request {
    /// The name that results carry.
    pub name: String,
    /// The model.
    pub model: Model,
    /// The seed of all that is drawn.
    pub seed: u64,
    /// The length of the trace, unless it is stopped sooner.
    pub instructions: u64,
}

/// Why no trace was made.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SynthError {
    /// The profile lacks what the model needs.
    #[error("{0}")]
    Lacking(&'static str),
    /// The trace could not be written.
    #[error(transparent)]
    Write(#[from] io::Error),
}

enum Source<'a> {
    Flow(Walker<'a>),
    Tables(Box<Drawer>),
}

/// Writes a trace to `out`, in rounds of which each is like the whole program. `goes_on` sees each round, and
/// may end the trace there.
pub fn synthesize<W: Write>(
    profile: &Profile,
    request: &Request,
    mut out: W,
    options: WriterOptions,
    mut goes_on: impl FnMut(&Batch, &CodeTable) -> bool,
) -> Result<(W, Summary), SynthError> {
    synthesize_dyn(profile, request, &mut out, options, &mut goes_on).map(|summary| (out, summary))
}

fn synthesize_dyn(
    profile: &Profile,
    request: &Request,
    out: &mut dyn Write,
    options: WriterOptions,
    goes_on: &mut dyn FnMut(&Batch, &CodeTable) -> bool,
) -> Result<Summary, SynthError> {
    let mut source = match request.model.recipe() {
        None => Source::Flow(Walker::new(&profile.flow, request.seed)?),
        Some(recipe) => Source::Tables(Box::new(Drawer::new(&profile.tables, recipe, request.seed)?)),
    };
    let (mut header, mut synthetic) = (Header::new(&request.name, "synthetic"), Synthetic::default());
    (synthetic.model, synthetic.seed, synthetic.locality) =
        (request.model.name().into(), request.seed, profile.locality.clone());
    header.synthetic = Some(synthetic);
    let mut sink = Sink::new(Writer::new(out, &header, options)?, request.instructions);
    while sink.room() > 0 {
        match &mut source {
            Source::Flow(walker) => walker.round(&mut sink)?,
            Source::Tables(drawer) => drawer.round(&mut sink)?,
        }
        if !sink.flush(&mut *goes_on)? {
            break;
        }
    }
    Ok(sink.finish()?.1)
}
