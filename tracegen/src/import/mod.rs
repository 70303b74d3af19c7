//! Converts other tools' traces, as a stream (`docs/exchange.md`).
//!
//! | Module | Job |
//! |---|---|
//! | `unpack` | undoes compression and tar, on a thread of its own |
//! | `detect` | tells the form from the content |
//! | `champsim`, `cbp`, `text` | turn one form's records into instructions, each a `shape` and addresses |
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

mod assemble;
mod calls;
mod cbp;
mod champsim;
mod detect;
mod lines;
mod shape;
mod text;
mod unpack;

use std::io::{self, Read, Write};

use simstrata_format::trace::{Header, Summary, Writer, WriterOptions};

use crate::foreign::champsim::{CLOUDSUITE, STANDARD};
pub use crate::foreign::names::program_name;
use assemble::Assembler;
use cbp::Edition;
use unpack::Unpacked;

/// A form of trace.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Form {
    /// ChampSim's records of 64 bytes.
    ChampSim,
    /// ChampSim's records of 96 bytes.
    CloudSuite,
    /// That of the Championship Branch Prediction of 2025. As a request, it covers [`Cvp`](Self::Cvp) too.
    Cbp,
    /// That of the first Championship Value Prediction.
    Cvp,
    /// A line for each instruction.
    Text,
}

impl Form {
    /// What the form does not say, and what is assumed instead.
    pub fn assumptions(self) -> Option<&'static str> {
        match self {
            Self::ChampSim | Self::CloudSuite => Some(
                "ChampSim's records have no sizes or opcodes: each access is one byte, and each computation takes an \
                 integer ALU",
            ),
            Self::Cbp | Self::Cvp => Some(
                "these records have only coarse types: all floating-point work is an addition, and all slow integer \
                 work a multiplication",
            ),
            Self::Text => None,
        }
    }
}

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

/// Reads a foreign trace from `input`, writes it to `out`, and returns its form too. `progress` is told
/// instructions as they pass.
pub fn import<W: Write>(
    input: impl Read + Send + 'static,
    request: &Request,
    out: W,
    options: WriterOptions,
    mut progress: impl FnMut(u64),
) -> Result<(W, Summary, Form), ImportError> {
    let mut input = Unpacked::new(input).map_err(ImportError::Read)?;
    let form = detect::form(input.ahead(detect::SAMPLE)?, request.form)?;
    let start = |isa: &str| {
        let mut header = Header::new(&request.name, isa);
        header.skipped = request.skip;
        let writer = Writer::new(out, &header, options).map_err(ImportError::Write)?;
        Ok(Assembler::new(writer, request, &mut progress))
    };
    let (out, summary) = match form {
        Form::ChampSim => champsim::convert::<false, _>(input, start(STANDARD.isa)?),
        Form::CloudSuite => champsim::convert::<true, _>(input, start(CLOUDSUITE.isa)?),
        Form::Cbp => cbp::convert(input, Edition::Cbp, start("cbp")?),
        Form::Cvp => cbp::convert(input, Edition::Cvp, start("cvp")?),
        Form::Text => text::convert(input, start),
    }?;
    Ok((out, summary, form))
}
