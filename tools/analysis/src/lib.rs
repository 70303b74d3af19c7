//! From rows to findings. A finding is a plain value, and `simstrata-report` puts it into words.
//!
//! [`intake`] joins the rows of some files into [`Case`]s. Each other public module answers one question about
//! those, within a [`Study`], which holds the confidence and collects the [`Warning`]s.
//!
//! | Module | Job |
//! |---|---|
//! | `study`, `warning` | what all findings share, and the reasons to doubt one |
//! | [`intake`], `pattern` | read the files into cases, and take names apart |
//! | `case`, `pairs` | all runs of a configuration on a trace, and which is whose baseline |
//! | `limits` | what rows say of themselves that keeps a result from being exact |
//! | `quantity`, `estimate` | a ratio with its errors, and the interval that those give |
//! | [`list`], [`cpi`], [`rate`] | what one case measured |
//! | [`speedup`], `ranking` | designs against a baseline, and their order |
//! | [`sample_size`], [`unit_size`] | how many windows a sample needs, and how long |
//! | [`variability`], [`compare`], [`anova`] | what repeated runs show |
//! | [`suite`], [`similar`], `programs`, `resampling` | means over programs, and whether reduced inputs keep them |
//! | [`functions`] | costs by function |
//! | [`overview`] | every finding that some files allow |

pub mod anova;
mod case;
mod change;
pub mod compare;
pub mod cpi;
mod estimate;
pub mod functions;
pub mod intake;
mod limits;
pub mod list;
pub mod overview;
mod pairs;
mod pattern;
mod programs;
mod quantity;
mod ranking;
pub mod rate;
mod resampling;
pub mod sample_size;
pub mod similar;
pub mod speedup;
mod study;
pub mod suite;
pub mod unit_size;
pub mod variability;
mod warning;

pub use case::Case;
pub use estimate::Estimate;
pub use limits::Limit;
pub use pattern::Pattern;
pub use quantity::Standing;
pub use study::Study;
pub use warning::{Caveat, Warning};
