//! Forced outcomes, which a synthetic trace has in place of those of the predictors and caches.
//!
//! `forcer` hands them to the timing stage, and `observer` puts a machine's own outcomes in their form.

pub(crate) mod forcer;
pub(crate) mod observer;
