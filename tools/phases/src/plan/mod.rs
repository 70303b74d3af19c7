//! From a program's vectors to the plan of its windows, by a named method or by settings of one's own.
//!
//! | Module | Job |
//! |---|---|
//! | `method` | the published methods, and the rules that they choose among |
//! | `recipe` | what a request and its method come to |
//! | `layout` | where each interval lies in the trace |
//! | `features` | what is clustered, and the points that it becomes |
//! | `measured` | units tables, summed by interval |
//! | `study` | the search for k, and the windows that stand for the phases |
//! | `points` | a plan as SimPoint's points and weights, and back |
//! | `description` | what each phase is, and how good the clustering |
//!
//! ```
//! use simstrata_format::vectors::Vectors;
//! use simstrata_phases::plan::*;
//!
//! let vectors = Vectors::read("T:1:10\nT:1:10\nT:2:10\nT:1:10\n".as_bytes(), 1)?;
//! let mut request = Request::default();
//! (request.method, request.ks) = (Some(Method::Simpoint), vec![2]);
//! let recipe = Recipe::new(request)?;
//! let features = Features::of_vectors(Layout::of_lengths("app", &[10.0; 4])?, vec![vectors], None);
//! let space = features.space(&recipe, &features.weights(&recipe))?;
//! let study = Study::new(&recipe, &space, features.layout(), None);
//! let search = study.search()?;
//! let windows = study.choose(search.chosen()).windows;
//! assert_eq!([windows[0].weight, windows[1].weight], [30.0, 10.0]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

/// Returns a [`PhaseError::Mismatch`](crate::PhaseError::Mismatch) with the message, unless the condition holds.
macro_rules! require {
    ($holds:expr, $($message:tt)+) => {
        let holds: bool = $holds;
        if !holds {
            return Err(crate::space::PhaseError::Mismatch(format!($($message)+)));
        }
    };
}

mod description;
mod features;
mod layout;
mod measured;
mod method;
mod points;
mod recipe;
mod study;

pub use description::{Description, Phase, Quality, TargetFit, letter};
pub use features::{Features, leading_file};
pub use layout::Layout;
pub use measured::{Cycles, counter_rows, first_run};
pub use method::{Allocation, Method, Pick};
pub use points::{ForeignPoints, Point, PointsError, heaviest};
pub use recipe::{AlgorithmKind, Dimensions, Recipe, Request};
pub use study::{Choice, Study};
