//! What other simulators and timers print (`docs/other-results.md`).
//!
//! | Module | Job |
//! |---|---|
//! | `recognise` | tells from the content which tool wrote a file |
//! | `outcome` | what every reader gives |
//! | `gem5`, `champsim`, `simplescalar`, `sniper`, `perf`, `hyperfine` | one tool's files each |
//! | `columns` | any CSV, with its columns named by the user |
//!
//! ```
//! use simstrata_format::results::{Content, Options, Tool, open};
//!
//! let text = "sim: ** simulation statistics **\nsim_num_insn 200 # committed\nsim_cycle 300 # time\n";
//! let Content::Results(results) = open(text.as_bytes(), &Options::default())? else { panic!() };
//! assert_eq!(results.tool, Tool::SimpleScalar);
//! assert_eq!(results.outcomes[0].column("cycles"), Some(&[300.0][..]));
//! # Ok::<(), simstrata_format::table::TableError>(())
//! ```

mod champsim;
mod columns;
mod gem5;
mod hyperfine;
mod outcome;
mod perf;
mod recognise;
mod simplescalar;
mod sniper;

pub use columns::ROLES;
pub use outcome::{Outcome, Results, Spread, Tool};
pub use recognise::{Content, Options, open};
