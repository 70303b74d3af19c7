//! Fuzzes the target that `TARGET` names, after writing its seeds to the folder `CORPUS`.

#![no_main]

#[path = "../tests/parsers/seeds.rs"]
mod seeds;
#[path = "../tests/parsers/targets.rs"]
mod targets;

use std::path::Path;
use std::sync::LazyLock;
use std::{env, fs};

static TARGET: LazyLock<targets::Target> = LazyLock::new(|| {
    let (name, corpus) = (env::var("TARGET").unwrap(), env::var("CORPUS").unwrap());
    for (number, seed) in seeds::of(&name).iter().enumerate() {
        fs::write(Path::new(&corpus).join(format!("seed-{number}")), seed).unwrap();
    }
    targets::ALL.iter().find(|target| target.0 == name).expect("there is no such target").1
});

libfuzzer_sys::fuzz_target!(init: LazyLock::force(&TARGET), |bytes: &[u8]| {
    TARGET(bytes);
});
