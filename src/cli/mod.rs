//! The `iccpack` command, one file a subcommand. Not part of the library's API.

mod arguments;
mod codec;
mod completions;
mod embed;
mod extract;
mod failure;
mod files;
mod inspect;
mod man;
mod optimize;
mod progress;
mod restore;
#[cfg(feature = "server")]
mod serve;
mod verify;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::report::Escaped;
use failure::Failure;

/// Shrinks the ICC profiles inside images, and checks that a pipeline kept their colours
#[derive(Parser)]
#[command(name = "iccpack", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Shrink the profiles in images, and bare profiles
    Optimize(optimize::Optimize),
    /// Check that colours did not move between two images, two profiles or two folders
    Verify(verify::Verify),
    /// Show what is in a profile, and what each level would save
    Inspect(inspect::Inspect),
    /// Copy an image's profile to a file
    Extract(extract::Extract),
    /// Give an image a profile, without touching its pixels
    Embed(embed::Embed),
    /// Offer optimize, inspect and verify over HTTP
    #[cfg(feature = "server")]
    Serve(serve::Serve),
    /// Bring back the originals that an undo log records
    Restore(restore::Restore),
    /// Encode and decode with the supporting codecs
    #[command(subcommand)]
    Codec(codec::Codec),
    /// Print a shell's completion script
    Completions(completions::Completions),
    /// Print the manual page
    Man(man::Man),
}

/// Runs the command line of this process.
pub fn main() -> ExitCode {
    run(&Vec::from_iter(std::env::args_os()))
}

/// Runs a command line, whose first word is the program's name.
pub fn run(arguments: &[OsString]) -> ExitCode {
    let status = match parse(arguments).command {
        Command::Optimize(optimize) => optimize.run(),
        Command::Verify(verify) => verify.run(),
        Command::Inspect(inspect) => inspect.run(),
        Command::Extract(extract) => extract.run(),
        Command::Embed(embed) => embed.run(),
        #[cfg(feature = "server")]
        Command::Serve(serve) => serve.run(),
        Command::Restore(restore) => restore.run(),
        Command::Codec(codec) => codec::run(codec),
        Command::Completions(completions) => completions.run(),
        Command::Man(man) => man.run(),
    };
    status.unwrap_or_else(Failure::report)
}

/// A usage error quotes the argument, which may be a file's name that a shell pattern matched.
/// So the error that is shown comes from parsing the arguments again, escaped.
fn parse(arguments: &[OsString]) -> Cli {
    Cli::try_parse_from(arguments).unwrap_or_else(|error| {
        let escaped = arguments
            .iter()
            .map(|raw| Escaped::path(raw.as_ref()).to_string());
        let again = Cli::try_parse_from(escaped).err();
        again
            .unwrap_or_else(|| clap::Error::new(error.kind()))
            .exit()
    })
}
