//! `iccpack codec rle`.

use std::io::Write;

use clap::Subcommand;

use super::input::Input;
use super::{MaxSize, stream};
use crate::cli::failure::Status;
use crate::codec::rle;

#[derive(Subcommand)]
pub(in crate::cli) enum Action {
    /// Pack a file
    Encode {
        #[command(flatten)]
        input: Input,
        /// Write plain PackBits, as in TIFF, without version or checksum
        #[arg(long)]
        raw: bool,
    },
    /// Unpack a file
    Decode {
        #[command(flatten)]
        input: Input,
        /// Read plain PackBits, as in TIFF
        #[arg(long)]
        raw: bool,
        #[command(flatten)]
        max_size: MaxSize,
    },
}

pub(super) fn run(action: Action) -> Status {
    let (Action::Encode { input, .. } | Action::Decode { input, .. }) = &action;
    let bytes = input.read()?;
    let converted = match &action {
        Action::Encode { raw: true, .. } => Ok(rle::pack(&bytes)),
        Action::Encode { raw: false, .. } => Ok(rle::encode(&bytes)),
        Action::Decode { raw, max_size, .. } => {
            let decode = if *raw { rle::unpack } else { rle::decode };
            decode(&bytes, max_size.bytes)
        }
    };
    let mut output = stream::output();
    let written = converted.and_then(|bytes| {
        output.write_all(&bytes)?;
        Ok(output.flush()?)
    });
    output.status(written, |error| input.blame(error))
}
