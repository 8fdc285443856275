//! The `iccpack` command, one file a subcommand. Not part of the library's API.

mod arguments;
mod codec;
mod failure;
mod optimize;
mod progress;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::report::Escaped;
use failure::Failure;

/// Shrinks the ICC profiles inside JPEG and PNG files, and proves that the colours did not move
#[derive(Parser)]
#[command(name = "iccpack", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Shrink the profiles in JPEG and PNG files, and bare profiles
    Optimize(optimize::Optimize),
    /// Encode and decode with the supporting codecs
    #[command(subcommand)]
    Codec(codec::Codec),
}

/// Runs the command line of this process.
pub fn main() -> ExitCode {
    let status = match parse().command {
        Command::Optimize(optimize) => optimize.run(),
        Command::Codec(codec) => codec::run(codec),
    };
    status.unwrap_or_else(Failure::report)
}

/// A usage error quotes the argument, which may be a file's name that a shell pattern matched.
/// So the error that is shown comes from parsing the arguments again, escaped.
fn parse() -> Cli {
    Cli::try_parse().unwrap_or_else(|error| {
        let escaped = std::env::args_os().map(|raw| Escaped::path(raw.as_ref()).to_string());
        let again = Cli::try_parse_from(escaped).err();
        again
            .unwrap_or_else(|| clap::Error::new(error.kind()))
            .exit()
    })
}
