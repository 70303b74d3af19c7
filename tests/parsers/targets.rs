//! Each target parses any bytes, and uses what it got as a tool would. It returns `None` if they are refused.

use std::io::{self, Cursor, Seek, Write};
use std::sync::LazyLock;

use simstrata_format::profile::Profile;
use simstrata_format::table::{SliceSource, TraceLabel, Units, read_functions, write_units};
use simstrata_format::trace::{self, Reader, Trace, WriterOptions};
use simstrata_format::vectors::{Matrix, Vectors, read_simpoints, read_weights};
use simstrata_machine::config::{Config, Layer};
use simstrata_machine::{Perturbation, Program};
use simstrata_phases::{Clusterer, Distance, FeatureSet, Normalisation, Projection, Settings, Space};
use simstrata_replay::multicore::Workload;
use simstrata_replay::{Study, run_full};
use simstrata_tracegen::{import, synth};

pub type Target = fn(&[u8]) -> Option<()>;

pub const ALL: [(&str, Target); 7] = [
    ("trace", trace),
    ("import", import),
    ("vectors", vectors),
    ("tables", tables),
    ("results", results),
    ("profile", profile),
    ("configuration", configuration),
];

static MACHINE: LazyLock<Config> = LazyLock::new(|| Config::built_in("4-way").unwrap());
static TWO_CORES: LazyLock<Config> = LazyLock::new(|| {
    let mut config = MACHINE.clone();
    config.set("system.cores", "2").unwrap();
    config
});

/// On the calling thread, and hardly compressed, so that damage reaches what is inside.
pub fn storage() -> WriterOptions {
    let mut options = WriterOptions::default();
    (options.jobs, options.level, options.chunk_instructions) = (1, -1000, 200);
    options
}

/// `bytes` with the checksums of its frames made right.
fn with_checksums(bytes: &[u8]) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    let mut rest = bytes.get_mut(8..).unwrap_or_default();
    while let Some(head) = rest.split_off_mut(..13) {
        let length = u32::from_le_bytes([head[1], head[2], head[3], head[4]]);
        let payload = rest.split_off_mut(..length as usize).unwrap_or_default();
        head[5..9].copy_from_slice(&crc32fast::hash(payload).to_le_bytes());
        let sum = crc32fast::hash(&head[..9]);
        head[9..].copy_from_slice(&sum.to_le_bytes());
    }
    bytes
}

fn stream(bytes: &[u8]) -> Option<Reader> {
    Reader::from_stream(Cursor::new(bytes.to_vec())).ok()
}

fn replay(bytes: &[u8], config: Config) -> Option<()> {
    run_full(&mut stream(bytes)?, 0, &[config], 1, &|_| ()).ok().map(drop)
}

fn trace(bytes: &[u8]) -> Option<()> {
    let (bytes, config) = (with_checksums(bytes), MACHINE.clone());
    replay(&bytes, config.clone());
    _ = trace::verify(&mut stream(&bytes)?, |_| ());
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(&bytes).and_then(|()| file.rewind()).unwrap();
    let traces = [Trace::new(&file).ok()?];
    traces[0].summary().threads.first()?;
    let mut program = Program::default();
    program.update(traces[0].code());
    Study::new(&traces[0], &program, 0, &[config]).build_summaries(io::sink()).ok()?;
    if traces[0].header().synthetic.is_none() {
        let workload = Workload::new(&traces).ok()?;
        workload.run(&workload.whole(), &TWO_CORES, 1, Perturbation::default(), &|_| ()).ok()?;
    }
    Some(())
}

/// Whatever is made must be sound.
fn check_made(bytes: &[u8]) -> Option<()> {
    trace::verify(&mut stream(bytes).unwrap(), |_| ()).unwrap();
    replay(bytes, MACHINE.clone()).or_else(|| panic!("it does not replay"))
}

fn import(bytes: &[u8]) -> Option<()> {
    let mut request = import::Request::default();
    request.limit = Some(10_000);
    check_made(&import::import(Cursor::new(bytes.to_vec()), &request, Vec::new(), storage(), |_| ()).ok()?.0)
}

fn vectors(bytes: &[u8]) -> Option<()> {
    _ = (read_simpoints(bytes), read_weights(bytes), Matrix::read_text(bytes), Matrix::read_binary(bytes));
    let vectors = Vectors::read(bytes, 1).ok()?;
    let projection = Projection::Random { dimensions: 4, above: 4, seed: 1 };
    let set = FeatureSet::new(vectors.rows(), Normalisation::Sum, projection);
    let space = Space::new(&[set], &vec![1.0; vectors.rows().len()], Distance::Euclidean).ok()?;
    let phases = Clusterer::new(&space, &Settings::default(), 2).ok()?.cluster(2);
    assert_eq!(phases.labels().len(), vectors.rows().len());
    Some(())
}

fn tables(bytes: &[u8]) -> Option<()> {
    _ = SliceSource::read_plan(bytes, &TraceLabel { name: "t".into(), id: "id".into(), instructions: 100 });
    if read_functions(bytes).is_ok() {
        return Some(());
    }
    let mut units = Units::default();
    units.read(bytes).ok()?;
    write_units(io::sink(), &units.finish().ok()?[..1]).ok()
}

fn results(bytes: &[u8]) -> Option<()> {
    simstrata_format::results::open(bytes, &Default::default()).ok().map(drop)
}

fn profile(bytes: &[u8]) -> Option<()> {
    let (profile, mut request) = (Profile::read(bytes, true).ok()?, synth::Request::default());
    (request.model, request.instructions) = (synth::Model::all().nth(bytes.len() % 10)?, 500);
    check_made(&synth::synthesize(&profile, &request, Vec::new(), storage(), |_, _| true).ok()?.0)
}

fn configuration(bytes: &[u8]) -> Option<()> {
    let mut config = MACHINE.clone();
    Layer::parse(&String::from_utf8_lossy(bytes)).ok()?.apply(&mut config).ok()?;
    replay(&super::seeds::SMALL_TRACE, config)
}
