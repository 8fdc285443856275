//! The `iccpack` command.

fn main() -> std::process::ExitCode {
    iccpack::cli::main()
}
