//! `iccpack codec rle`.

use clap::Subcommand;

use super::{MaxSize, bad_input, read_input, write_output};
use crate::cli::failure::Status;
use crate::codec::rle;

#[derive(Subcommand)]
pub(in crate::cli) enum Action {
    /// Pack standard input to standard output
    Encode {
        /// Write plain PackBits, as in TIFF, without version or checksum
        #[arg(long)]
        raw: bool,
    },
    /// Unpack standard input to standard output
    Decode {
        /// Read plain PackBits, as in TIFF
        #[arg(long)]
        raw: bool,
        #[command(flatten)]
        max_size: MaxSize,
    },
}

pub(super) fn run(action: Action) -> Status {
    let input = read_input()?;
    let output = match action {
        Action::Encode { raw: true } => rle::pack(&input),
        Action::Encode { raw: false } => rle::encode(&input),
        Action::Decode { raw, max_size } => {
            let decode = if raw { rle::unpack } else { rle::decode };
            decode(&input, max_size.bytes).map_err(bad_input)?
        }
    };
    write_output(&output)
}
