//! The fast model against the reference, on slices of real programs.

use std::fs;

use super::cycles;
use crate::workbench::{Workbench, number};

const MACHINES: [&str; 4] = [
    "8-way",
    "16-way",
    "4-way",
    "modern+l1i.prefetcher=none+l1d.prefetcher=none+l2.prefetcher=none+branch.predictor=combined+indirect.entries=0",
];

/// How far the fast model's cycles may be from the reference's.
const BOUND: f64 = 0.02;
/// The same where one unit that is not pipelined is always busy, and also has to multiply. Who gets it next
/// then decides the pace, and the fast model never lets a younger operation take it from an older one.
const DIVIDER_BOUND: f64 = 0.05;

/// With these, every floating-point unit is pipelined.
const PIPELINED: &str = "+interval.fp_div=1+interval.fp_sqrt=1";

/// The fast model's cycles over the reference's on `t.strz`, less 1.
fn error(bench: &Workbench, machine: &str) -> f64 {
    let fast = number(&bench.rows(&format!("ooo-replay t.strz -c {machine}"))[0], "cycles");
    fast / cycles(&bench.path("t.strz"), machine).unwrap() as f64 - 1.0
}

#[track_caller]
fn agree(bench: &Workbench, what: &str, changes: &str, bound: f64) {
    for machine in MACHINES {
        let error = error(bench, &format!("{machine}{changes}"));
        println!("{what} on {}{changes}: {:+.2}%", machine.split('+').next().unwrap(), 100.0 * error);
        assert!(error.abs() <= bound, "{what} on {machine}{changes} is off by {:+.2}%", 100.0 * error);
    }
}

/// A folder with some text, and the benchmark's own programs.
fn workloads() -> Workbench {
    let bench = Workbench::new();
    bench.write("text", include_str!("../kernels.rs").repeat(20));
    bench.out(concat!("cp '", env!("CARGO_MANIFEST_DIR"), "'/scripts/workloads/* ."));
    bench
}

fn record(bench: &Workbench, skip: &str, limit: &str, command: &str) {
    bench.out(&format!("tracegen record -o t.strz --skip {skip} --limit {limit} -- {command} > /dev/null"));
}

#[test]
fn real_programs_agree_with_the_reference() {
    let bench = workloads();
    for command in ["gzip -9 -c text", "sort text", "perl -ne '$seen{$_}++ for split' text"] {
        record(&bench, "2M", "300k", command);
        agree(&bench, command, "", BOUND);
    }
}

#[test]
fn small_slices_of_the_benchmark_programs_agree_with_the_reference() {
    let bench = workloads();
    bench.out("gcc -O2 chase.c -o chase; gcc -E float.c -o float.i");
    for command in [
        "$(gcc -print-prog-name=cc1) -quiet -O2 float.i -o -",
        "./chase",
        "perl words.pl text",
        "python3 -S routes.py 1",
        "sqlite3 :memory: '.parameter set :rows 60000' '.read orders.sql'",
        "xz -T1 -c text",
    ] {
        record(&bench, "40M", "100k", command);
        agree(&bench, command, "", BOUND);
    }
}

#[test]
fn only_a_busy_divider_takes_the_floating_point_program_further_from_the_reference() {
    let bench = workloads();
    bench.out("gcc -O2 float.c -o float -lm");
    for (phase, skip) in [("the stencil", "30M"), ("the matrix product", "90M")] {
        record(&bench, skip, "100k", "./float");
        agree(&bench, phase, "", BOUND);
    }
    // The two differ most in the first lap over the bodies, whose loads miss the L1D.
    record(&bench, "150M", "40k", "./float");
    agree(&bench, "the n-body step", "", DIVIDER_BOUND);
    agree(&bench, "the n-body step", PIPELINED, BOUND);
}

/// Prints the table of `docs/benchmarks.md`.
#[test]
#[ignore = "needs the traces of scripts/bench, in SIMSTRATA_WORK"]
fn slices_of_the_benchmark_programs_agree_with_the_reference() {
    let folder = std::env::var("SIMSTRATA_WORK")
        .unwrap_or(concat!(env!("CARGO_MANIFEST_DIR"), "/target/bench").into());
    let mut traces: Vec<_> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    traces.retain(|path| path.to_str().unwrap().ends_with("-1.strz"));
    traces.sort();
    assert!(!traces.is_empty());
    let (bench, mut beyond) = (Workbench::new(), Vec::new());
    println!("| | 8-way | 16-way | 4-way | modern |");
    for trace in traces {
        let (name, mut worst) = (trace.file_stem().unwrap().display().to_string(), [0.0f64; 4]);
        for skip in ["200M", "600M", "1G"] {
            bench
                .out(&format!("eio-replay slice '{}' --skip {skip} --limit 500k -o t.strz", trace.display()));
            for (worst, error) in worst.iter_mut().zip(MACHINES.map(|machine| error(&bench, machine))) {
                *worst = if error.abs() > worst.abs() { error } else { *worst };
            }
        }
        println!("| {name} | {} |", worst.map(|error| format!("{:+.2}%", 100.0 * error)).join(" | "));
        let bound = if name == "float-1" { DIVIDER_BOUND } else { BOUND };
        beyond.extend(worst.iter().any(|error| error.abs() > bound).then_some(name));
    }
    assert!(beyond.is_empty(), "{beyond:?} are beyond their bounds");
}
