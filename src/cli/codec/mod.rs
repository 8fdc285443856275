//! `iccpack codec`: the supporting codecs as filters, one file a codec.

mod rle;

use std::io::{self, Read, Write};
use std::process::ExitCode;

use clap::{Args, Subcommand};

use super::failure::{Failure, Status};
use crate::codec::Error;

#[derive(Subcommand)]
pub(super) enum Codec {
    /// Run-length coding (PackBits), for sending bare profiles
    #[command(subcommand)]
    Rle(rle::Action),
}

pub(super) fn run(codec: Codec) -> Status {
    match codec {
        Codec::Rle(action) => rle::run(action),
    }
}

/// The limit on decoded size, for the codecs that decode into memory.
#[derive(Args)]
pub(super) struct MaxSize {
    /// Refuse to decode more than this many bytes
    #[arg(long = "max-size", value_name = "BYTES", default_value_t = 1 << 30)]
    bytes: u64,
}

/// Blames standard input for `error`.
fn bad_input(error: impl Into<Error>) -> Failure {
    Failure::Fault(format!("standard input: {}", explain(error.into())))
}

/// The error's message, with the option that helps where there is one.
fn explain(error: Error) -> String {
    match error {
        Error::OverLimit(_) => format!("{error}; --max-size raises it"),
        _ => error.to_string(),
    }
}

fn read_input() -> Result<Vec<u8>, Failure> {
    let mut input = Vec::new();
    io::stdin().read_to_end(&mut input).map_err(bad_input)?;
    Ok(input)
}

fn write_output(bytes: &[u8]) -> Status {
    let mut output = io::stdout().lock();
    output.write_all(bytes).map_err(Failure::output)?;
    output.flush().map_err(Failure::output)?;
    Ok(ExitCode::SUCCESS)
}
