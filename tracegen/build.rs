//! Compiles the capture tool against the system's Valgrind. Without Valgrind it leaves the tool empty,
//! so that everything else still builds, and `tracegen record` says what to install.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::{env, fs};

const SOURCES: [&str; 4] = ["capture/main.c", "capture/instrument.c", "capture/threads.c", "capture/quiet.c"];

/// Valgrind's headers select the platform by these, and its tools run without a C library.
const COMPILE: &str = "-O2 -Wall -Werror -fno-stack-protector -fno-builtin -fno-strict-aliasing -fno-pie \
    -DVGA_amd64=1 -DVGO_linux=1 -DVGP_amd64_linux=1 -DVGPV_amd64_linux_vanilla=1";
const LINK: &str = "-static -no-pie -nodefaultlibs -nostartfiles -u _start -s";

struct Valgrind {
    headers: String,
    libraries: PathBuf,
    load_address: String,
}

fn find_valgrind() -> Option<Valgrind> {
    let target = |key: &str| env::var(format!("CARGO_CFG_TARGET_{key}")).unwrap_or_default();
    if (target("ARCH").as_str(), target("OS").as_str()) != ("x86_64", "linux") {
        return None;
    }
    let variable = |name: &str| pkg_config::get_variable("valgrind", name).ok();
    let libraries = Path::new(&variable("libdir")?).join("valgrind");
    let valgrind = Valgrind {
        headers: variable("includedir")?,
        libraries,
        load_address: variable("valt_load_address")?,
    };
    valgrind.libraries.join("libcoregrind-amd64-linux.a").exists().then_some(valgrind)
}

fn main() -> Result<(), Box<dyn Error>> {
    let tool = PathBuf::from(env::var("OUT_DIR")?).join("capture");
    println!("cargo::rerun-if-changed=capture");
    let Some(valgrind) = find_valgrind() else {
        println!(
            "cargo::warning=pkg-config finds no Valgrind for x86-64 Linux, so `tracegen record` is left out"
        );
        // A path that does not exist makes every build look again.
        println!("cargo::rerun-if-changed=valgrind-is-missing");
        return Ok(fs::write(tool, [])?);
    };
    println!("cargo::rerun-if-changed={}", valgrind.libraries.display());
    let mut compiler = std::process::Command::new(cc::Build::new().try_get_compiler()?.path());
    compiler
        .args(COMPILE.split_whitespace())
        .arg("-isystem")
        .arg(&valgrind.headers)
        .args(SOURCES)
        .arg("-o")
        .arg(tool);
    compiler.args(LINK.split_whitespace()).arg(format!("-Wl,-Ttext-segment={}", valgrind.load_address));
    // pkg-config does not list the last of these, and not every release has it.
    let archives = ["coregrind", "vex", "gcc-sup"]
        .map(|name| valgrind.libraries.join(format!("lib{name}-amd64-linux.a")));
    compiler.args(archives.iter().filter(|archive| archive.exists())).arg("-lgcc");
    if compiler.status()?.success() { Ok(()) } else { Err("the capture tool does not compile".into()) }
}
