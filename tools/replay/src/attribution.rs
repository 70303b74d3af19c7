//! Charges cycles, misses and mispredictions to functions.
