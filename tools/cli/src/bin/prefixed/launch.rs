//! Runs the `simstrata` beside this program, under this program's name. It links none of the library, so
//! that a tool's second name costs next to nothing to build.

use std::os::unix::process::CommandExt;
use std::process::{Command, ExitCode};

const NAME: &str = env!("CARGO_BIN_NAME");

pub fn main() -> ExitCode {
    let error = match std::env::current_exe() {
        Ok(own) => {
            Command::new(own.with_file_name("simstrata")).arg0(NAME).args(std::env::args_os().skip(1)).exec()
        }
        Err(error) => error,
    };
    eprintln!("{NAME}: cannot run `simstrata`, which must be in the same folder: {error}");
    ExitCode::from(2)
}
