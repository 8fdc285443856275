//! `iccpack codec`: the supporting codecs as filters, one file a codec.

mod delta;
mod hint;
mod input;
mod lines;
mod rle;
mod stream;
mod text;
mod url;
mod xml;

use clap::{Args, Subcommand};

use super::arguments::parse_size;
use super::failure::Status;
use crate::codec::Error;

#[derive(Subcommand)]
pub(super) enum Codec {
    /// Patches from one version of a file to the next
    #[command(subcommand)]
    Delta(delta::Action),
    /// Fast compression of bulk data, with repeats far apart
    #[command(subcommand)]
    Hint(hint::Action),
    /// Run-length coding (PackBits), for sending bare profiles
    #[command(subcommand)]
    Rle(rle::Action),
    /// Shorten URLs, one a line, to strings that can be the query of another URL
    #[command(subcommand)]
    Url(url::Action),
    /// A 5-bit code for short messages, one a line, in a stream that survives lost bits
    #[command(subcommand)]
    Text(text::Action),
    /// Code an XML document, or stanzas one a line, with tag tables from their schema
    #[command(subcommand)]
    Xml(xml::Action),
}

pub(super) fn run(codec: Codec) -> Status {
    match codec {
        Codec::Delta(action) => delta::run(action),
        Codec::Hint(action) => hint::run(action),
        Codec::Rle(action) => rle::run(action),
        Codec::Url(action) => url::run(action),
        Codec::Text(action) => text::run(action),
        Codec::Xml(action) => xml::run(action),
    }
}

/// The limit on decoded size.
#[derive(Args)]
pub(super) struct MaxSize {
    /// Refuse to decode more than this; the size may end in K, M or G
    #[arg(long = "max-size", value_name = "BYTES", default_value = "1G")]
    #[arg(value_parser = |text: &str| parse_size(text).map(|size| size as u64))]
    bytes: u64,
}

/// The limit on decoded size where the result is never held whole, and so needs none by default.
#[derive(Args)]
pub(super) struct MaxStreamSize {
    /// Refuse to decode more than this; the size may end in K, M or G [default: no limit]
    #[arg(long, value_name = "BYTES", value_parser = parse_size)]
    max_size: Option<usize>,
}

impl MaxStreamSize {
    fn bytes(&self) -> u64 {
        self.max_size.map_or(u64::MAX, |size| size as u64)
    }
}

/// The error's message, with the option that helps where there is one.
fn explain(error: Error) -> String {
    match error {
        Error::OverLimit(_) => format!("{error}; --max-size raises it"),
        _ => error.to_string(),
    }
}
