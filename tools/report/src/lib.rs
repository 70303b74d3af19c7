//! From findings to words, tables and charts. Nothing here opens a file or prints.
//!
//! | Module | Job |
//! |---|---|
//! | `number`, `escape` | numbers and the user's text, as they are shown |
//! | `table` | a [`Report`], and its forms: aligned text, Markdown, LaTeX, JSON and CSV |
//! | [`chart`] | charts as SVG |

#[allow(missing_docs)]
pub mod chart;
mod escape;
mod number;
mod table;

pub use escape::printable;
pub use number::{abbreviate, grouped};
pub use table::{Form, Report, write_table};
