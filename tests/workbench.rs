//! A scratch folder with the tools on its path.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use assert_cmd::Command;
use serde_json::Value;
use tempfile::TempDir;

pub struct Workbench(TempDir);

pub struct Ran {
    pub status: i32,
    pub out: String,
    pub err: String,
}

pub type Row = HashMap<String, String>;

pub fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap()
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance * expected.abs(),
        "{found} is not within {tolerance} of {expected}"
    );
}

pub fn data(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data").join(name)
}

/// What `tests/data/scipy_values.py` has under `topic`.
pub fn scipy(topic: &str) -> Value {
    serde_json::from_slice::<Value>(&fs::read(data("scipy_values.json")).unwrap()).unwrap()[topic].take()
}

impl Workbench {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// With `t.strz`: the stored trace of a small sort.
    pub fn with_trace() -> Self {
        let bench = Self::new();
        fs::copy(data("v1.strz"), bench.path("t.strz")).unwrap();
        bench
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn files(&self) -> Vec<String> {
        let mut names: Vec<_> = fs::read_dir(self.0.path())
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    pub fn run(&self, script: &str) -> Ran {
        let tools = Path::new(env!("CARGO_BIN_EXE_tracegen")).parent().unwrap();
        let output = Command::new("/bin/bash")
            .args(["-e", "-o", "pipefail", "-c", script])
            .current_dir(self.0.path())
            .env_clear()
            .env("PATH", format!("{}:/usr/local/bin:/usr/bin:/bin", tools.display()))
            .env("XDG_CACHE_HOME", self.path(".cache"))
            .timeout(Duration::from_secs(300))
            .output()
            .unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Ran {
            status: output.status.code().unwrap_or(-1),
            out: text(&output.stdout),
            err: text(&output.stderr),
        }
    }

    /// The output of a script that must succeed.
    #[track_caller]
    pub fn out(&self, script: &str) -> String {
        let ran = self.run(script);
        assert_eq!(ran.status, 0, "{script}\n{}", ran.err);
        ran.out
    }

    /// Checks that a script ends with `status`, and says all of `words`.
    #[track_caller]
    pub fn says(&self, script: &str, status: i32, words: &[&str]) {
        let ran = self.run(script);
        assert_eq!(ran.status, status, "{script}\n{}", ran.err);
        for word in words {
            assert!(ran.err.contains(word), "{script}\nshould say {word:?}:\n{}", ran.err);
        }
    }

    #[track_caller]
    pub fn json(&self, script: &str) -> Value {
        serde_json::from_str(&self.out(script)).unwrap()
    }

    #[track_caller]
    pub fn info(&self, trace: &str) -> Value {
        self.json(&format!("eio-replay info --json {trace}"))
    }

    #[track_caller]
    pub fn rows(&self, script: &str) -> Vec<Row> {
        csv::Reader::from_reader(self.out(script).as_bytes()).deserialize().map(Result::unwrap).collect()
    }

    /// Builds the program `name` from Intel-syntax assembly, which exits when it runs off its end.
    /// The label `memory` has 64 MiB of zeros.
    pub fn assemble(&self, name: &str, code: &str) {
        let source = format!(
            ".intel_syntax noprefix\n.bss\n.balign 4096\nmemory: .zero 64 << 20\n.text\n.globl _start\n_start:\n{code}\nmov eax, 60; xor edi, edi; syscall\n"
        );
        self.write(&format!("{name}.s"), source);
        self.out(&format!("gcc -nostdlib -static -o {name} {name}.s"));
    }

    /// Assembles `code` and records it as `NAME.strz`.
    pub fn record_assembly(&self, name: &str, code: &str) {
        self.assemble(name, code);
        self.out(&format!("tracegen record -o {name}.strz ./{name}"));
    }

    /// Builds the program `name` from C.
    pub fn compile(&self, name: &str, source: &str) {
        self.write(&format!("{name}.c"), source);
        self.out(&format!("gcc -O1 -pthread -o {name} {name}.c"));
    }
}
