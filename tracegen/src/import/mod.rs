//! Converts other tools' traces, as a stream (`docs/exchange.md`).
//!
//! | Module | Job |
//! |---|---|
//! | `unpack` | undoes compression and tar, on a thread of its own |
//! | `form`, `detect` | the forms, and which of them the content has |
//! | `champsim`, `cbp`, `text`, `bt9`, `addresses` | turn one form's records into instructions, each a `shape` and addresses |
//! | `lines` | splits text |
//! | `assemble`, `calls` | find the basic blocks among those, and write them |
//!
//! ```
//! use simstrata_tracegen::import::{Request, import};
//!
//! let text = "0x1000 load=0x8000 dst=a\n0x1004 int-alu src=a dst=flags\n0x1008 conditional src=flags taken\n";
//! let (_trace, summary, _form) = import(text.as_bytes(), &Request::default(), Vec::new(), Default::default(), |_| ())?;
//! assert_eq!((summary.counts().instructions, summary.counts().loads), (3, 1));
//! # Ok::<(), simstrata_tracegen::import::ImportError>(())
//! ```

mod addresses;
mod assemble;
mod bt9;
mod calls;
mod cbp;
mod champsim;
mod detect;
mod form;
mod lines;
mod shape;
mod text;
mod unpack;

use std::io::{self, Read, Write};

use simstrata_format::trace::{Header, Lack, Lacks, Summary, Writer, WriterOptions};

pub use crate::foreign::names::program_name;
use assemble::Assembler;
use cbp::Edition;
pub use form::Form;
use unpack::Unpacked;

/// What to import.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Request {
    /// The name that results carry.
    pub name: String,
    /// The form, if it is not to be told from the content.
    pub form: Option<Form>,
    /// How many instructions to leave out at the start.
    pub skip: u64,
    /// The most instructions to take. What follows them is not read.
    pub limit: Option<u64>,
}

impl Request {
    /// The position after the last instruction that is wanted.
    fn end(&self) -> u64 {
        self.skip.saturating_add(self.limit.unwrap_or(u64::MAX))
    }
}

/// Why nothing was imported.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ImportError {
    /// The input could not be read or unpacked.
    #[error(transparent)]
    Read(io::Error),
    /// The trace could not be written.
    #[error(transparent)]
    Write(io::Error),
    /// The input is not a trace of a known form.
    #[error("{0}")]
    Unknown(&'static str),
    /// A record is wrong or cut off.
    #[error("byte {offset} of the unpacked trace, record {number}: {cause}")]
    Record {
        /// Where it starts, once the input is unpacked.
        offset: u64,
        /// Its number, from 1.
        number: u64,
        /// What is wrong.
        cause: String,
    },
    /// A line of text is wrong.
    #[error("line {line}: {cause}")]
    Line {
        /// Its number, from 1.
        line: u64,
        /// What is wrong.
        cause: String,
    },
    /// No instruction was left to take, of so many.
    #[error("nothing to import: the trace has {0} instructions")]
    Nothing(u64),
}

/// A trace that was imported.
#[non_exhaustive]
pub struct Imported<W> {
    /// Where it was written.
    pub out: W,
    /// Its counts and its identity.
    pub summary: Summary,
    /// The form that it came in.
    pub form: Form,
    /// What it cannot tell, and what was odd about it.
    pub warnings: Vec<String>,
}

/// Reads a foreign trace from `input`, and writes it to `out`. `progress` is told instructions as they pass.
pub fn convert<W: Write>(
    input: impl Read + Send + 'static,
    request: &Request,
    mut out: W,
    options: WriterOptions,
    mut progress: impl FnMut(u64),
) -> Result<Imported<W>, ImportError> {
    let (summary, form, warnings) = convert_dyn(Box::new(input), request, &mut out, options, &mut progress)?;
    Ok(Imported { out, summary, form, warnings })
}

fn convert_dyn(
    input: Box<dyn Read + Send>,
    request: &Request,
    out: &mut dyn Write,
    options: WriterOptions,
    progress: &mut dyn FnMut(u64),
) -> Result<(Summary, Form, Vec<String>), ImportError> {
    let mut input = Unpacked::new(input).map_err(ImportError::Read)?;
    let form = detect::form(input.ahead(detect::SAMPLE)?, request.form)?;
    let mut header = Header::new(&request.name, form.isa());
    header.skipped = request.skip;
    let lacking = |lacks| {
        let mut header = header.clone();
        header.set_lacks(lacks);
        header
    };
    let start = |header: Header| {
        let writer = Writer::new(out, &header, options).map_err(ImportError::Write)?;
        let mut assembler = Assembler::new(writer, request, progress);
        assembler.warnings.extend(header.lacks().warning());
        Ok(assembler)
    };
    let mut assembler = match form {
        Form::ChampSim => champsim::convert::<false, _>(input, start(header)?),
        Form::CloudSuite => champsim::convert::<true, _>(input, start(header)?),
        Form::Cbp => cbp::convert(input, Edition::Cbp, start(header)?),
        Form::Cvp => cbp::convert(input, Edition::Cvp, start(lacking(Lacks::default()))?),
        Form::Text => text::convert(input, header, start),
        Form::Bt9 => bt9::convert(input, start(lacking(Lacks::of(&[Lack::Dependences, Lack::Data])))?),
        Form::Dinero
        | Form::Lackey
        | Form::Pinatrace
        | Form::Itrace
        | Form::RamulatorCpu
        | Form::RamulatorDram => addresses::convert(input, form, request, |lacks| start(lacking(lacks))),
    }?;
    let warnings = std::mem::take(&mut assembler.warnings);
    assembler.finish().map(|(_, summary)| (summary, form, warnings))
}

/// As [`convert`], without the warnings.
pub fn import<W: Write>(
    input: impl Read + Send + 'static,
    request: &Request,
    out: W,
    options: WriterOptions,
    progress: impl FnMut(u64),
) -> Result<(W, Summary, Form), ImportError> {
    convert(input, request, out, options, progress)
        .map(|Imported { out, summary, form, .. }| (out, summary, form))
}
