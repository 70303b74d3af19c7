//! The `bbv-extract` tool.

fn main() -> std::process::ExitCode {
    simstrata::bbv_extract()
}
