//! `iccpack codec hint`.

use std::time::Duration;

use clap::{Subcommand, value_parser};

use super::input::Input;
use super::{MaxStreamSize, stream};
use crate::cli::failure::Status;
use crate::codec::hint::{self, Options};

#[derive(Subcommand)]
pub(in crate::cli) enum Action {
    /// Compress a file
    Encode {
        #[command(flatten)]
        input: Input,
        /// Generate no hints, and so find only short, nearby matches
        #[arg(long)]
        no_hints: bool,
        /// After this many milliseconds of work, write the rest uncompressed
        #[arg(long, value_name = "MS")]
        budget: Option<u64>,
        /// Find repeats up to 2^N bytes apart; both ends need that much memory
        #[arg(long, value_name = "N", value_parser = value_parser!(u8).range(10..=30))]
        #[arg(default_value_t = Options::default().window_log)]
        window_log: u8,
    },
    /// Decompress a file
    Decode {
        #[command(flatten)]
        input: Input,
        #[command(flatten)]
        max_size: MaxStreamSize,
    },
}

pub(super) fn run(action: Action) -> Status {
    let (Action::Encode { input, .. } | Action::Decode { input, .. }) = &action;
    let (file, mut output) = (input.open()?, stream::output());
    let result = match action {
        Action::Encode {
            no_hints,
            budget,
            window_log,
            ..
        } => {
            let options = Options {
                hints: no_hints.then(Vec::new),
                budget: budget.map(Duration::from_millis),
                window_log,
            };
            hint::encode_stream(file, &mut output, &options)
        }
        Action::Decode { ref max_size, .. } => {
            hint::decode_stream(file, &mut output, max_size.bytes())
        }
    };
    output.status(result, |error| input.blame(error))
}
