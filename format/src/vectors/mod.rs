//! Feature vectors and simulation points, in SimPoint's text forms (`docs/phases.md`, "Files").
//!
//! | Module | Job |
//! |---|---|
//! | `source` | gzip, encodings and lines of numbers |
//! | `line` | one `T:1:120 :7:36` line, in and out |
//! | `heading` | the `#` lines that say what the vectors are of |
//! | `reader`, `writer` | a whole vector file |
//! | `points` | `.simpoints`, `.weights` and other lists |
//! | `matrix` | SimPoint's files of projected vectors, centres and projections |
//!
//! ```
//! use simstrata_format::vectors::Vectors;
//!
//! let vectors = Vectors::read("T:1:120 :7:36\nT:7:156\n".as_bytes(), 1)?;
//! assert_eq!(vectors.rows()[0].entries(), [(1, 120.0), (7, 36.0)]);
//! assert_eq!(vectors.rows()[1].total(), 156.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod heading;
mod line;
mod matrix;
mod points;
mod reader;
mod source;
mod writer;

pub use heading::{Heading, Names};
pub use line::{Row, encode_row};
pub use matrix::Matrix;
pub use points::{read_column, read_simpoints, read_weights, write_pairs};
pub use reader::Vectors;
pub use source::VectorError;
pub use writer::VectorWriter;

/// No vector file has more intervals than this.
pub const MAX_INTERVALS: u64 = 10_000_000;
