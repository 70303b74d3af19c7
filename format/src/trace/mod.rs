//! The `.strz` trace: static code once, and per execution only the path taken and the addresses.
//!
//! | Module | Job |
//! |---|---|
//! | `instruction`, `code` | the code table |
//! | `step`, `batch` | the decoded stream, as readers hand it out |
//! | `chunk` | the codec of the stream |
//! | `forced` | the outcomes that a synthetic trace forces on a machine |
//! | `sync` | what threads do to each other |
//! | `frame`, `index`, `metadata` | the container |
//! | `lacks` | what an imported trace does not hold |
//! | `tally` | counts and identity |
//! | `reader`, `writer` | a whole trace, in and out |
//! | `seek` | any place of a file, from many threads at once |
//! | `verify`, `slice`, `copy` | checking, cutting, and storing anew |
//!
//! ```
//! use simstrata_format::trace::*;
//!
//! let mut writer = Writer::new(Vec::new(), &Header::new("loop", "x86-64"), WriterOptions::default())?;
//! let mut block = BlockBuilder::new(0x1000, FunctionId::UNKNOWN);
//! block.push(&Instruction::new(2, Class::Branch).with_branch(BranchKind::Jump));
//! let step = Step::new(writer.add_block(&block)?, true);
//! writer.append(0, &[step; 100], &[])?;
//! let (bytes, _) = writer.finish(Ending::default())?;
//!
//! let mut reader = Reader::from_stream(std::io::Cursor::new(bytes))?;
//! assert_eq!(verify(&mut reader, |_| ())?.counts().instructions, 100);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod batch;
mod chunk;
mod code;
mod copy;
mod error;
mod forced;
mod frame;
mod index;
mod instruction;
mod lacks;
mod mapping;
mod metadata;
mod pool;
mod reader;
mod seek;
mod slice;
mod step;
mod sync;
mod tally;
mod verify;
mod wire;
mod writer;

pub use batch::Batch;
pub use chunk::Extent;
pub use code::{Block, BlockBuilder, BlockId, CodeTable, Function, FunctionId};
pub use copy::{copy, salvage};
pub use error::TraceError;
pub use forced::{Event, EventKind, Source};
pub use frame::VERSION;
pub use instruction::{Access, BranchKind, Class, Hints, Instruction, MAX_REGISTER, Operand, Slot};
pub use lacks::{Lack, Lacks};
pub use metadata::{Counts, Ending, EventCounts, Header, Outcome, Summary, Synthetic, ThreadSummary};
pub use reader::Reader;
pub use seek::{Seeker, Trace};
pub use slice::{Selection, SliceError, slice};
pub use step::Step;
pub use sync::{Action, Cause, ThreadEvent};
pub use verify::verify;
pub use writer::{Writer, WriterOptions};
