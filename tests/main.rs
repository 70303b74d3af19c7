//! Drives the real tools through real files and pipes.

mod archives;
mod columns;
mod configuration;
mod counts;
mod estimates;
mod exchange;
mod habits;
mod ignored;
mod inspection;
mod intervals;
mod kernels;
mod layout;
mod limits;
mod manual;
mod outputs;
mod parameters;
mod parsers;
mod phases;
mod recording;
mod reference;
mod released;
mod results;
mod sampling;
mod study;
mod threads;
mod workbench;
