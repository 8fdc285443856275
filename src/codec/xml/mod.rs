//! Codes XML documents, such as XMPP stanzas, with tag tables drawn from their schema.
//!
//! A tag becomes a small number that depends on its parent, and values become 5-bit text. What
//! the schema lacks is spelt out, so a document decodes to one with the same canonical form.
//! Stanzas are framed as the messages of [`text`](super::text) are, and
//! a reader can join a stream at any bit. `docs/formats/xml.md` specifies the format.
//!
//! ```
//! use iccpack::codec::xml::{self, Schema};
//!
//! let schema = Schema::parse(
//!     br#"<schema xmlns="http://www.w3.org/2001/XMLSchema">
//!           <element name="temperature">
//!             <complexType mixed="true"><attribute name="station"/></complexType>
//!           </element>
//!         </schema>"#,
//! )?;
//! let stanza = r#"<temperature station="north">12</temperature>"#;
//! let encoded = xml::encode(stanza, &schema)?;
//! assert!(encoded.len() < stanza.len() / 3);
//! assert_eq!(xml::decode(&encoded, &schema, 4096)?, stanza);
//! # Ok::<(), iccpack::codec::Error>(())
//! ```

mod document;
mod input;
mod read;
mod schema;
mod tags;
mod value;
mod write;

use std::io::{Read, Write};

use super::Error;
use super::text::frame;
use super::text::stream::{Receiver, Sender, VERSION};
use document::Fault;
use input::Documents;
pub use schema::Schema;

/// No byte of a decoded stanza takes more, whatever the size of the tables.
const MAX_CODES_PER_BYTE: u64 = 4;

/// Encodes one document, with its closing zeros. A blank one is allowed, and decodes to nothing.
///
/// # Errors
///
/// [`Error::Invalid`] if it is not well-formed, holds a DTD, nests more than 128 deep, has more
/// than 256 attributes on an element and its ancestors together, or has a name that a
/// [strict](Schema::strict) schema does not allow.
pub fn encode(stanza: &str, schema: &Schema) -> Result<Vec<u8>, Error> {
    Ok(frame::pack(
        &write::stanza(stanza, schema).map_err(invalid)?,
    ))
}

/// Encodes a file of XML as a stream for a [`Decoder`], and writes each document as it arrives.
///
/// The file may hold one document or several, each from the start of a line and of at most 16 MiB.
/// It may be in UTF-8, UTF-16 or an encoding that it declares, with any line ends.
/// A document that takes several lines is decoded with its line breaks.
///
/// # Errors
///
/// Those of [`encode`], with the number of the line in the file.
pub fn encode_stream(
    input: impl Read,
    mut output: impl Write,
    schema: &Schema,
) -> Result<(), Error> {
    let mut sender = Encoder::new(schema).sender;
    let mut documents = Documents::new(input)?;
    let (mut lines_before, mut has_root) = (0, false);
    while let Some(text) = documents.next(lines_before)? {
        let is_rootless = document::root(text).is_none();
        let codes = match text.trim_ascii_end() {
            rest if has_root && is_rootless && !rest.is_empty() => write::epilogue(rest, schema),
            lines if lines.contains('\n') => write::whole(lines, schema),
            line => write::stanza(line, schema),
        };
        let codes = codes.map_err(|fault| invalid(fault.below(lines_before)))?;
        output.write_all(&sender.push(&codes))?;
        output.flush()?;
        lines_before += text.matches('\n').count();
        has_root |= !is_rootless;
    }
    output.write_all(&sender.finish())?;
    Ok(output.flush()?)
}

fn invalid(fault: Fault) -> Error {
    Error::Invalid(fault.to_string())
}

/// Decodes what one call of [`encode`] made, to well-formed XML of at most `limit` bytes.
///
/// Line breaks in text and attribute values are written as character references.
pub fn decode(encoded: &[u8], schema: &Schema, limit: u64) -> Result<String, Error> {
    read::stanza(
        &frame::unpack(encoded, limit, MAX_CODES_PER_BYTE)?,
        schema,
        limit,
    )
}

/// Writes a stream to be stored: stanzas between a start mark, which has the format's version and
/// the schema's fingerprint, and an end mark, which has a checksum of them all.
#[derive(Debug)]
pub struct Encoder<'a> {
    sender: Sender,
    schema: &'a Schema,
}

impl<'a> Encoder<'a> {
    /// Begins a stream.
    pub fn new(schema: &'a Schema) -> Self {
        Self {
            sender: Sender::new(VERSION, &label(schema)),
            schema,
        }
    }

    /// The bytes that add `stanza` to the stream. Fails as [`encode`] does, and can go on after.
    pub fn push(&mut self, stanza: &str) -> Result<Vec<u8>, Error> {
        let codes = write::stanza(stanza, self.schema).map_err(invalid)?;
        Ok(self.sender.push(&codes))
    }

    /// The bytes that end the stream.
    pub fn finish(self) -> Vec<u8> {
        self.sender.finish()
    }
}

/// Reads a stream, with or without marks, from any bit on.
#[derive(Debug)]
pub struct Decoder<'a> {
    receiver: Receiver,
    schema: &'a Schema,
    limit: u64,
}

impl<'a> Decoder<'a> {
    /// A decoder for stanzas of at most `limit` bytes each.
    pub fn new(schema: &'a Schema, limit: u64) -> Self {
        Self {
            receiver: Receiver::new(&label(schema), limit, MAX_CODES_PER_BYTE),
            schema,
            limit,
        }
    }

    /// Takes the next bytes, and gives the stanzas that they complete.
    ///
    /// An error stands where something was lost, and decoding goes on after it.
    pub fn push(&mut self, bytes: &[u8]) -> Vec<Result<String, Error>> {
        let frames = self.receiver.push(bytes);
        frames
            .map(|codes| read::stanza(&codes?, self.schema, self.limit))
            .collect()
    }

    /// Checks that the stream ended with an [`Encoder`]'s end mark.
    pub fn finish(self) -> Result<(), Error> {
        self.receiver.finish()
    }
}

fn label(schema: &Schema) -> Vec<u8> {
    frame::digits(schema.fingerprint as usize, 6).collect()
}
