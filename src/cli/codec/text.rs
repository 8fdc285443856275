//! `iccpack codec text`.
//!
//! A line is a message, without its newline. A last line that has none is sent with one, which no
//! other message can hold, so every input comes back exactly.

use clap::Subcommand;

use super::MaxSize;
use super::input::Input;
use super::lines::{Filter, LineDecoder, MAX_LINE};
use crate::cli::failure::Status;
use crate::codec::Error;
use crate::codec::text::{Code, Decoder, Encoder};

#[derive(Subcommand)]
pub(in crate::cli) enum Action {
    /// Code each line of a file as a message of one bit stream
    Encode {
        #[command(flatten)]
        input: Input,
        /// Give common English words short codes
        #[arg(long)]
        codebook: bool,
    },
    /// Write the messages of a bit stream as lines, going on after damage
    Decode {
        #[command(flatten)]
        input: Input,
        /// Has no effect: each message says whether it uses the codebook
        #[arg(long)]
        codebook: bool,
        #[command(flatten)]
        max_size: MaxSize,
    },
}

pub(super) fn run(action: Action) -> Status {
    let (Action::Encode { input, .. } | Action::Decode { input, .. }) = &action;
    let mut filter = Filter::new(input)?;
    match &action {
        Action::Encode { codebook, .. } => {
            let mut encoder = Encoder::new(if *codebook {
                Code::UnicodeCodebook
            } else {
                Code::Unicode
            });
            filter.map_lines(MAX_LINE, |line| {
                Ok(encoder.push(&toggle_newline(line.bytes.into())))
            })?;
            filter.finish(&encoder.finish())
        }
        Action::Decode { max_size, .. } => filter.recover(Decoder::new(max_size.bytes)),
    }
}

/// Turns a line into its message, or a message into its line.
fn toggle_newline(mut bytes: Vec<u8>) -> Vec<u8> {
    if bytes.pop_if(|last| *last == b'\n').is_none() {
        bytes.push(b'\n');
    }
    bytes
}

impl LineDecoder for Decoder {
    fn lines(&mut self, bytes: &[u8]) -> Vec<Result<Vec<u8>, Error>> {
        self.push(bytes)
            .into_iter()
            .map(|message| message.map(toggle_newline))
            .collect()
    }

    fn end(self) -> Result<(), Error> {
        self.finish()
    }
}
