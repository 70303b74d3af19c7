//! The `rdd-extract` tool.

fn main() -> std::process::ExitCode {
    simstrata::rdd_extract()
}
