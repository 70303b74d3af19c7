//! The CSV tables that pass between the tools.
//!
//! `sheet` reads any CSV as people save it, `cell` writes cells that stay text, and `plan`, `units` and
//! `functions` give the columns their meaning. `slice_plan` ties a slice's window to the whole trace, and
//! `join` makes one table of many.
//! [`columns`] declares every column.

mod cell;
pub mod columns;
mod functions;
pub mod ignored;
mod join;
mod plan;
mod sheet;
mod slice_plan;
mod units;

pub use cell::{text_cell, write_csv};
pub use functions::{FunctionCosts, read_functions, write_functions};
pub use join::join_units;
pub use plan::{TraceLabel, Window, read_plan, write_plan};
pub use sheet::TableError;
pub(crate) use sheet::{Line, Sheet, column_names, normalise};
pub use slice_plan::SliceSource;
pub use units::{Series, Units, write_units};
