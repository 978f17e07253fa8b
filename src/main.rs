//! The `bioscape` command.

fn main() -> std::process::ExitCode {
    bioscape::__private::tool()
}
