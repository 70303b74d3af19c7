//! The `simstrata` tool, which holds all the others too.

fn main() -> std::process::ExitCode {
    simstrata::toolbox()
}
