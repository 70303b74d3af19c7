//! The recorder that runs a program under Valgrind. Its capture tool, `capture/`, is embedded in this program
//! and runs from memory.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::{self, Read, Write};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{self, Child, Command};
use std::{env, iter};

use rustix::fs::{Access, MemfdFlags, access, memfd_create};

use super::error::RecordError;
use super::request::{MAX_TRANSACTION_FUNCTIONS, Request};
use super::ring::{Ring, path_of};
use crate::isa::{Isa, x86::X86};

/// The instruction set of the programs that it records.
pub(super) const ISA: &dyn Isa = &X86;

static TOOL: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/capture"));

const TOOL_FLAG: &str = "--tool=simstrata";
const TOOL_PATH_FLAG: &str = "--capture-tool=";

const VALGRIND_FLAGS: [&str; 11] = [
    "--quiet",
    "--command-line-only=yes",
    "--vgdb=no",
    "--trace-children=yes",
    "--read-inline-info=no",
    // The capture tool has a lower limit, and says so in its own words.
    "--max-threads=2304",
    // Otherwise a thread that spins can keep the one that it waits for from running.
    "--fair-sched=yes",
    // Chasing and unrolling run instructions that the program would not, and so change the count.
    "--vex-guest-chase=no",
    "--vex-iropt-unroll-thresh=0",
    // Without these, a load is dropped if its value is overwritten before use.
    "--vex-iropt-register-updates=allregs-at-each-insn",
    "--px-file-backed=allregs-at-each-insn",
];

fn find_program(program: &OsStr) -> Option<PathBuf> {
    if program.as_encoded_bytes().contains(&b'/') {
        return Path::new(program).exists().then(|| program.into());
    }
    let path = env::var_os("PATH")?;
    env::split_paths(&path).map(|folder| folder.join(program)).find(|path| is_executable(path))
}

fn is_executable(path: &Path) -> bool {
    path.is_file() && access(path, Access::EXEC_OK).is_ok()
}

/// Refuses what cannot be recorded, before a byte of the trace is written.
pub(super) fn check(request: &Request) -> Result<(), RecordError> {
    if TOOL.is_empty() {
        return Err(RecordError::NoRecorder);
    }
    let program = request.command.first().map_or(OsStr::new(""), OsString::as_os_str);
    let refuse = |cause| RecordError::Program(request.program(), cause);
    if request.transaction_functions.len() > MAX_TRANSACTION_FUNCTIONS {
        return Err(refuse("over 64 functions mark its transactions"));
    }
    if request.transaction_functions.iter().chain(&request.region_function).any(|name| name.trim().is_empty())
    {
        return Err(refuse("the name of a function is empty"));
    }
    let path = find_program(program).ok_or_else(|| refuse("no such program"))?;
    if !is_executable(&path) {
        return Err(refuse("not an executable file"));
    }
    let mut start = [0; 20];
    let _ = File::open(path)
        .map_err(|_| refuse("Valgrind must be able to read the program"))?
        .read(&mut start)?;
    const CLASS_64: u8 = 2;
    match start {
        [0x7f, b'E', b'L', b'F', class, .., machine, _]
            if (class, machine.into()) != (CLASS_64, ISA.elf_machine()) =>
        {
            Err(refuse("not an x86-64 program"))
        }
        _ => Ok(()),
    }
}

/// Starts the program under the tool. The returned file is the tool, and must outlive every `exec`.
pub(super) fn spawn(request: &Request, ring: &Ring) -> io::Result<(Child, File)> {
    let mut tool = File::from(memfd_create("simstrata-capture", MemfdFlags::CLOEXEC)?);
    tool.write_all(TOOL)?;
    // Some kernels refuse to run a file that is open for writing.
    tool = File::open(path_of(&tool))?;
    let mut command = Command::new(path_of(&tool));
    command
        .arg(TOOL_FLAG)
        .arg(format!("{TOOL_PATH_FLAG}{}", path_of(&tool)))
        .args(VALGRIND_FLAGS)
        .args(ring.flags())
        .args(request.watchlist().flags());
    if let Some((name, occurrence)) = &request.child {
        command.args([format!("--child={name}"), format!("--occurrence={occurrence}")]);
    }
    command.args(request.real_random.then_some("--real-random=yes"));
    command.arg("--").args(&request.command).env("VALGRIND_LAUNCHER", format!("/proc/{}/exe", process::id()));
    if request.divert_stdout {
        command.stdout(io::stderr());
    }
    Ok((command.spawn()?, tool))
}

/// Valgrind follows an `exec` by running its launcher, which is this program. If that is why this
/// program runs, becomes the capture tool and does not return. Otherwise does nothing.
pub fn relaunch_after_exec() -> io::Result<()> {
    let mut args = env::args_os().skip(1);
    let Some(first) = args.next().filter(|first| first == TOOL_FLAG) else { return Ok(()) };
    let args: Vec<OsString> = iter::once(first).chain(args).collect();
    let tool = args.get(1).and_then(|flag| flag.to_str()?.strip_prefix(TOOL_PATH_FLAG));
    let Some((tool, (recorder, _))) = tool.and_then(|tool| Some((tool, tool.split_once("/fd/")?))) else {
        return Ok(());
    };
    // Valgrind has just added VALGRIND_LIB, which the program should not see.
    Err(Command::new(tool)
        .args(&args)
        .env("VALGRIND_LAUNCHER", format!("{recorder}/exe"))
        .env_remove("VALGRIND_LIB")
        .exec())
}
