//! A [`Report`](crate::Report) for each kind of finding.
//!
//! | Module | Job |
//! |---|---|
//! | `estimate` | the cells and keys that a CPI, a rate and a speedup share |
//! | `verdict` | speedups in words |
//! | the others | the findings of the module of that name in `simstrata-analysis` |

pub(crate) mod anova;
pub(crate) mod compare;
pub(crate) mod cpi;
pub(crate) mod estimate;
pub(crate) mod functions;
pub(crate) mod list;
pub(crate) mod rate;
pub(crate) mod sample_size;
pub(crate) mod similar;
pub(crate) mod speedup;
pub(crate) mod suite;
pub(crate) mod unit_size;
pub(crate) mod variability;
pub(crate) mod verdict;

pub use anova::group_tests;
pub use compare::differences;
pub use cpi::cpis;
pub use functions::profiles;
pub use list::totals;
pub use rate::rates;
pub use sample_size::sample_sizes;
pub use similar::similarities;
pub use speedup::speedups;
pub use suite::{means, programs};
pub use unit_size::{autocorrelations, unit_sizes};
pub use variability::variabilities;
