//! Compiles the capture tool against the Valgrind that `pkg-config` finds. Without Valgrind it leaves the tool
//! empty, so that everything else still builds, and `tracegen record` says what to install.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

const OLDEST_VALGRIND: [u32; 2] = [3, 19];

/// Valgrind's headers select the platform by these, and its tools run without a C library.
const COMPILE: &str = "-O2 -Wall -Werror -fno-stack-protector -fno-builtin -fno-strict-aliasing -fno-pie \
    -DVGA_amd64=1 -DVGO_linux=1 -DVGP_amd64_linux=1 -DVGPV_amd64_linux_vanilla=1";
/// The core must lie below 2 GiB, and takes 13 MiB. This is as high as it can go, which leaves the most room for
/// a program at a fixed address.
const LINK: &str = "-static -nodefaultlibs -nostartfiles -u _start -s -Wl,-Ttext-segment=0x7d000000";

struct Valgrind {
    headers: String,
    libraries: PathBuf,
}

fn find_valgrind() -> Result<Valgrind, String> {
    let missing = || "pkg-config finds no Valgrind for x86-64 Linux".to_owned();
    let target = |key: &str| env::var(format!("CARGO_CFG_TARGET_{key}")).unwrap_or_default();
    if (target("ARCH").as_str(), target("OS").as_str()) != ("x86_64", "linux") {
        return Err(missing());
    }
    let found = pkg_config::Config::new().cargo_metadata(false).probe("valgrind").map_err(|_| missing())?;
    if found.version.split('.').map(|number| number.parse().unwrap_or(0)).lt(OLDEST_VALGRIND) {
        return Err(format!("Valgrind {} is older than 3.19", found.version));
    }
    let variable = |name: &str| pkg_config::get_variable("valgrind", name).map_err(|_| missing());
    let libraries = Path::new(&variable("libdir")?).join("valgrind");
    if !libraries.join("libcoregrind-amd64-linux.a").exists() {
        return Err(missing());
    }
    Ok(Valgrind { headers: variable("includedir")?, libraries })
}

fn sources() -> io::Result<Vec<PathBuf>> {
    let mut paths =
        fs::read_dir("capture")?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "c"));
    paths.sort();
    Ok(paths)
}

/// The linker's flags for the functions of the core that `source` stands in for. See `capture/core.h`.
fn stand_ins(source: &str) -> impl Iterator<Item = String> {
    let symbols = source.lines().filter_map(|line| line.strip_prefix("STAND_IN(")?.split(',').next());
    symbols.map(|symbol| format!("-Wl,--wrap={symbol}"))
}

fn main() -> Result<(), Box<dyn Error>> {
    let tool = PathBuf::from(env::var("OUT_DIR")?).join("capture");
    println!("cargo::rerun-if-changed=capture");
    let valgrind = match find_valgrind() {
        Ok(valgrind) => valgrind,
        Err(cause) => {
            println!("cargo::warning={cause}, so `tracegen record` is left out");
            // A path that does not exist makes every build look again.
            println!("cargo::rerun-if-changed=valgrind-is-missing");
            return Ok(fs::write(tool, [])?);
        }
    };
    println!("cargo::rerun-if-changed={}", valgrind.libraries.display());
    let mut compiler = std::process::Command::new(cc::Build::new().try_get_compiler()?.path());
    compiler.args(COMPILE.split_whitespace()).arg("-isystem").arg(&valgrind.headers);
    for source in sources()? {
        compiler.args(stand_ins(&fs::read_to_string(&source)?)).arg(source);
    }
    compiler.arg("-o").arg(tool).args(LINK.split_whitespace());
    // pkg-config does not list the last of these, and not every release has it.
    let archives = ["coregrind", "vex", "gcc-sup"]
        .map(|name| valgrind.libraries.join(format!("lib{name}-amd64-linux.a")));
    compiler.args(archives.iter().filter(|archive| archive.exists())).arg("-lgcc");
    if compiler.status()?.success() { Ok(()) } else { Err("the capture tool does not compile".into()) }
}
