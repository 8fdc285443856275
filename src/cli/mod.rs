//! The `iccpack` command, one file a subcommand. Not part of the library's API.

mod arguments;
mod failure;

use std::process::ExitCode;

use clap::Parser;

/// Shrinks the ICC profiles inside JPEG and PNG files, and proves that the colours did not move
#[derive(Parser)]
#[command(name = "iccpack", version)]
struct Cli {}

/// Runs the command line of this process.
pub fn main() -> ExitCode {
    let Cli {} = Cli::parse();
    ExitCode::SUCCESS
}
