//! `estimate` under its long name.

mod launch;

fn main() -> std::process::ExitCode {
    launch::main()
}
