//! `iccpack codec xml`.

use std::path::PathBuf;

use clap::{Args, Subcommand};

use super::MaxSize;
use super::lines::{Filter, LineDecoder, MAX_LINE, warn};
use crate::cli::failure::{Failure, Status};
use crate::codec::Error;
use crate::codec::xml::{Decoder, Encoder, Schema};

#[derive(Subcommand)]
pub(in crate::cli) enum Action {
    /// Code each line of standard input, a whole XML document, as a stanza of one bit stream
    Encode {
        #[command(flatten)]
        schema: SchemaFile,
    },
    /// Write the stanzas of a bit stream as lines, going on after damage
    Decode {
        #[command(flatten)]
        schema: SchemaFile,
        #[command(flatten)]
        max_size: MaxSize,
    },
}

#[derive(Args)]
pub(in crate::cli) struct SchemaFile {
    /// The XSD that gives the tag tables; decoding needs the same one
    #[arg(long = "schema", value_name = "FILE")]
    path: PathBuf,
}

pub(super) fn run(action: Action) -> Status {
    let mut filter = Filter::new();
    match action {
        Action::Encode { schema } => {
            let schema = schema.open()?;
            let mut encoder = Encoder::new(&schema);
            filter.map_lines(MAX_LINE, |line| {
                let [_, item, _] = line.parts()?;
                let stanza = str::from_utf8(item).map_err(|error| {
                    let column = error.valid_up_to() + 1;
                    line.fault(format!(
                        "byte {column} is not valid UTF-8; save the file as UTF-8"
                    ))
                })?;
                encoder.push(stanza).map_err(|error| line.fault(error))
            })?;
            filter.finish(&encoder.finish())
        }
        Action::Decode { schema, max_size } => {
            filter.recover(Decoder::new(&schema.open()?, max_size.bytes))
        }
    }
}

impl SchemaFile {
    fn open(&self) -> Result<Schema, Failure> {
        let schema = Schema::open(&self.path).map_err(|error| Failure::Fault(error.to_string()))?;
        for location in schema.unfetched() {
            warn(format_args!(
                "{location} is not fetched, so its tags are spelt out"
            ));
        }
        Ok(schema)
    }
}

impl LineDecoder for Decoder<'_> {
    fn lines(&mut self, bytes: &[u8]) -> Vec<Result<Vec<u8>, Error>> {
        self.push(bytes)
            .into_iter()
            .map(|stanza| Ok((stanza? + "\n").into_bytes()))
            .collect()
    }

    fn end(self) -> Result<(), Error> {
        self.finish()
    }
}
