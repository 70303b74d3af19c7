//! The CSV tables that pass between the tools.
//!
//! | Module | Job |
//! |---|---|
//! | `sheet`, `number` | read any CSV, and its numbers, as people save them |
//! | `cell` | writes cells that stay text, and rows that show a cut |
//! | [`columns`], [`provenance`] | declare every column. The second has those that say how a row was made |
//! | [`ignored`] | holds the sentences of one of those, on settings that had no effect |
//! | `plan`, `units`, `functions` | give the columns of each table their meaning |
//! | `slice_plan` | ties a slice's window to the whole trace |
//! | `order` | keeps the order of the machines, however the rows were sorted |
//! | `join` | makes one table of many |

mod cell;
pub mod columns;
mod covariates;
mod functions;
pub mod ignored;
mod join;
mod number;
mod order;
mod plan;
pub mod provenance;
mod sheet;
mod slice_plan;
mod units;

pub use cell::{text_cell, write_csv};
pub use functions::{FunctionCosts, read_functions, write_functions};
pub use join::join_units;
pub use order::{MissingConfigs, Rows};
pub use plan::{TraceLabel, Window, read_plan, write_drawn_plan, write_plan};
pub use provenance::Provenance;
pub use sheet::TableError;
pub(crate) use sheet::{Line, Sheet, column_names, normalise};
pub use slice_plan::{Plan, SliceSource};
pub use units::{Series, Units, write_units};
