//! A plain cycle-by-cycle model of the out-of-order machine in `docs/model.md`.
//!
//! It shares no code with the fast model, only the trace reader and the parameters. `front` finds what
//! hits and what is mispredicted, `memory` moves misses along, and `pipeline` steps the core.
//! `programs` compares the two models on real programs.

mod front;
mod memory;
mod pipeline;
mod programs;

use std::collections::HashMap;
use std::fs::File;
use std::path::Path;

use simstrata_format::quantity::parse_size;
use simstrata_format::trace::{Batch, Reader};
use simstrata_machine::config::{Config, Listing};

pub struct Parameters(HashMap<String, String>);

impl Parameters {
    fn of(machine: &str) -> Self {
        let mut parts = machine.split('+');
        let mut config = Config::built_in(parts.next().unwrap()).unwrap();
        for (key, value) in parts.map(|setting| setting.split_once('=').unwrap()) {
            config.set(key, value).unwrap();
        }
        let by_each_name = |listing: Listing| {
            let alias = listing.alias().map(|alias| (alias.to_owned(), listing.value.clone()));
            alias.into_iter().chain([(listing.key, listing.value)])
        };
        Self(config.list().into_iter().flat_map(by_each_name).collect())
    }

    fn get(&self, key: &str) -> u64 {
        parse_size(&self.0[key]).unwrap()
    }

    fn is(&self, key: &str, value: &str) -> bool {
        self.0[key] == value
    }

    /// Whether the machine keeps to what this model has.
    fn are_modelled(&self) -> bool {
        let plain = |(key, value): (&String, &String)| match key.split_once('.').unwrap() {
            (_, "prefetcher") => value == "none",
            (_, "replacement") => value == "lru",
            ("core", "kind") => value == "out-of-order",
            ("branch", "predictor") => ["bimodal", "combined"].contains(&value.as_str()),
            ("branch", "combined_with") => value == "gshare",
            ("indirect", "entries") => value == "0",
            ("btb" | "return_stack" | "indirect", "perfect") => value == "false",
            _ => true,
        };
        self.0.iter().all(plain)
    }
}

/// The cycles of a trace on `machine`, written as for `-c`, unless that has a part which this model lacks.
pub fn cycles(trace: &Path, machine: &str) -> Option<u64> {
    let parameters = Some(Parameters::of(machine)).filter(Parameters::are_modelled)?;
    let (mut reader, mut batch) = (Reader::from_file(File::open(trace).unwrap()).unwrap(), Batch::default());
    let mut front = front::Front::new(&parameters);
    while reader.next_chunk().unwrap().is_some() {
        while reader.read(&mut batch, Reader::BATCH).unwrap() {
            for (_, step, block, addresses) in batch.executions(reader.code()) {
                front.add(block, step.taken(), addresses);
            }
        }
    }
    Some(pipeline::run(&parameters, &front.ops, &front.fills))
}
