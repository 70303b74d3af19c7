//! The statistics that a synthetic trace is made from.
