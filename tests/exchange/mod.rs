//! Other tools' traces in and out, and synthetic ones.

mod addresses;
mod bt9;
mod foreign;
mod synthetic;
