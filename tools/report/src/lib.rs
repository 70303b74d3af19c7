//! From the findings of `simstrata-analysis` to words, tables and charts. Nothing here opens a file or prints.
//!
//! | Module | Job |
//! |---|---|
//! | `number`, `escape` | numbers and the user's text, as they are shown |
//! | `table` | a [`Report`], and its forms: aligned text, Markdown, LaTeX, JSON and CSV |
//! | `record`, `reference` | the keys of JSON and CSV, each declared once with its meaning, and the list of them all |
//! | `warning` | warnings in words |
//! | [`findings`] | a report for each kind of finding |
//! | `callgrind` | costs by function, for KCachegrind |
//! | `chart` | charts as SVG |
//! | `page` | a [`Page`] with every finding, as HTML |

mod callgrind;
mod chart;
mod escape;
pub mod findings;
mod limits;
mod number;
mod page;
mod record;
mod reference;
mod table;
mod warning;

pub use callgrind::write_callgrind;
pub use escape::printable;
pub use limits::remarks_on_traces;
pub use number::{abbreviate, counted, fixed, grouped, percentage};
pub use page::Page;
pub use reference::documented_keys;
pub use table::{Form, Report, write_table};
pub use warning::warnings;
