//! Gathers the statistics of a run that a synthetic trace is made from.
