//! The `cluster` tool.

fn main() -> std::process::ExitCode {
    simstrata::cluster()
}
