//! `ooo-replay`, with three more values for its parameters.

mod delta;
mod perceptron;
mod ship;

use simstrata_machine::{config::ConfigError, plugin};

fn main() -> Result<std::process::ExitCode, ConfigError> {
    plugin::add_predictor("perceptron", |_| perceptron::Perceptron::default())?;
    plugin::add_prefetcher("delta", delta::Delta::new)?;
    plugin::add_replacement("ship", ship::Ship::new)?;
    Ok(simstrata::ooo_replay())
}
