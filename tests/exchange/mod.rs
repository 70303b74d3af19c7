//! Other tools' traces in and out, and synthetic ones.

mod foreign;
mod synthetic;
