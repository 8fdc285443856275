//! `iccpack codec xml`.

use std::path::PathBuf;

use clap::{Args, Subcommand};

use super::input::Input;
use super::lines::{Filter, LineDecoder, warn};
use super::{MaxSize, stream};
use crate::cli::failure::{Failure, Status};
use crate::codec::Error;
use crate::codec::xml::{self, Decoder, Schema};

#[derive(Subcommand)]
pub(in crate::cli) enum Action {
    /// Code an XML document, or several that each begin on a new line, as one bit stream
    Encode {
        #[command(flatten)]
        input: Input,
        #[command(flatten)]
        schema: SchemaFile,
        /// Refuse an element or attribute that the schema does not allow where it stands
        #[arg(long)]
        strict: bool,
    },
    /// Write the documents of a bit stream as UTF-8, going on after damage
    Decode {
        #[command(flatten)]
        input: Input,
        #[command(flatten)]
        schema: SchemaFile,
        #[command(flatten)]
        max_size: MaxSize,
    },
}

#[derive(Args)]
pub(in crate::cli) struct SchemaFile {
    /// The XSD that gives the tag tables; decoding needs the same one
    #[arg(long = "schema", value_name = "XSD")]
    path: PathBuf,
}

pub(super) fn run(action: Action) -> Status {
    match action {
        Action::Encode {
            input,
            schema: file,
            strict,
        } => {
            let mut schema = file.open()?;
            if strict {
                schema = schema
                    .strict()
                    .map_err(|error| Failure::at(&file.path, error))?;
            }
            let mut output = stream::output();
            let result = xml::encode_stream(input.open()?, &mut output, &schema);
            output.status(result, |error| input.blame(error))
        }
        Action::Decode {
            input,
            schema,
            max_size,
        } => Filter::new(&input)?.recover(Decoder::new(&schema.open()?, max_size.bytes)),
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
