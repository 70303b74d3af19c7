//! What other simulators and timers print (`docs/other-results.md`).
//!
//! | Module | Job |
//! |---|---|
//! | `recognise` | tells from the content which tool wrote a file |
//! | `outcome` | what every reader gives |
//! | `log` | the lines of a tool's log |
//! | `gem5`, `champsim`, `simplescalar`, `sniper`, `zsim`, `scarab`, `championship` | one simulator's files each |
//! | `perf`, `hyperfine`, `google_benchmark` | one timer's files each |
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

mod championship;
mod champsim;
mod columns;
mod gem5;
mod google_benchmark;
mod hyperfine;
mod log;
mod outcome;
mod perf;
mod recognise;
mod scarab;
mod simplescalar;
mod sniper;
mod zsim;

pub use columns::ROLES;
pub use outcome::{Outcome, Results, Spread, Stretch, Tool};
pub use recognise::{Content, Options, open};
