//! Feature vectors, clustering and simulation points.
