//! XML as people save it: from the bytes of a file to its text, and from that to its documents.

use std::io::{BufRead, BufReader, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::document::{Fault, Piece, markup};
use super::invalid;
use crate::codec::Error;

const MAX_DOCUMENT: usize = 16 << 20;
/// Markup that a read cuts in two is scanned again, so reads are large.
const READ_SIZE: usize = 256 << 10;
/// More than an XML declaration takes.
const MAX_DECLARATION: u64 = 1024;

/// Turns bytes into text whose lines all end in a line feed (XML 1.0, 2.11).
struct Transcoder {
    /// None for ISO 8859-1, which `encoding_rs` would read as Windows-1252.
    decoder: Option<Decoder>,
    after_return: bool,
    /// The name of the encoding, once bytes have come that it does not allow.
    broken: Option<&'static str>,
}

impl Transcoder {
    /// `start` must reach past the XML declaration, if there is one.
    fn new(start: &[u8]) -> Self {
        let encoding = match (start, declared_encoding(start).as_deref()) {
            ([1..=0x7F, 0, ..], _) => Some(UTF_16LE),
            ([0, 1..=0x7F, ..], _) => Some(UTF_16BE),
            (_, Some(b"iso-8859-1")) => None,
            (_, None | Some(b"ascii" | b"us-ascii")) => Some(UTF_8),
            // A declaration that can be read as ASCII is wrong if it says UTF-16.
            (_, Some(label)) => {
                Some(Encoding::for_label(label).map_or(UTF_8, Encoding::output_encoding))
            }
        };
        Self {
            // A byte-order mark overrules the encoding that a decoder is made for.
            decoder: encoding.map(Encoding::new_decoder),
            after_return: false,
            broken: None,
        }
    }

    /// Appends `bytes` to `text`, as far as they are valid.
    fn push(&mut self, bytes: &[u8], last: bool, text: &mut String) {
        let mut decoded = String::with_capacity(3 * bytes.len() + 16);
        match &mut self.decoder {
            None => decoded.extend(bytes.iter().copied().map(char::from)),
            Some(decoder) => {
                let (result, _) =
                    decoder.decode_to_string_without_replacement(bytes, &mut decoded, last);
                self.broken =
                    (result != DecoderResult::InputEmpty).then(|| decoder.encoding().name());
            }
        }
        for character in decoded.chars() {
            match character {
                '\n' if self.after_return => {}
                '\r' => text.push('\n'),
                _ => text.push(character),
            }
            self.after_return = character == '\r';
        }
    }

    /// Fails if what follows `text` is not valid.
    fn check(&self, text: &str) -> Result<(), Fault> {
        self.broken.map_or(Ok(()), |name| {
            let cause = format!("not valid {name}; save the file as UTF-8");
            Err(Fault::after(text, cause))
        })
    }
}

/// In lower case.
fn declared_encoding(start: &[u8]) -> Option<Vec<u8>> {
    let declaration = start.strip_prefix(b"<?xml")?.split(|&b| b == b'>').next()?;
    let rest = &declaration[memchr::memmem::find(declaration, b"encoding")?..];
    let label = rest.split(|byte| b"'\"".contains(byte)).nth(1)?;
    Some(label.to_ascii_lowercase())
}

/// The text of a schema file.
pub(super) fn to_text(bytes: &[u8]) -> Result<String, Fault> {
    let (mut transcoder, mut text) = (Transcoder::new(bytes), String::new());
    // Stored streams depend on it: valid UTF-8 is taken as such, unless it claims to be ISO 8859-1.
    if bytes.starts_with(b"<?") && transcoder.decoder.is_some() && str::from_utf8(bytes).is_ok() {
        transcoder = Transcoder::new(b"");
    }
    transcoder.push(bytes, true, &mut text);
    transcoder.check(&text).map(|()| text)
}

/// Cuts a stream into documents. Each ends with the line on which its root element closes, and a
/// blank line between two is a blank document.
pub(super) struct Documents<R> {
    input: BufReader<R>,
    transcoder: Transcoder,
    at_end: bool,
    text: String,
    /// Where in `text` the next document starts.
    start: usize,
}

impl<R: Read> Documents<R> {
    pub fn new(input: R) -> Result<Self, Error> {
        let mut input = BufReader::with_capacity(READ_SIZE, input);
        let mut start = Vec::new();
        (input.by_ref().take(MAX_DECLARATION)).read_until(b'>', &mut start)?;
        let (mut transcoder, mut text) = (Transcoder::new(&start), String::new());
        transcoder.push(&start, false, &mut text);
        Ok(Self {
            input,
            transcoder,
            at_end: false,
            text,
            start: 0,
        })
    }

    /// The next document, which has `lines_before` in the file. It need not be well-formed.
    pub fn next(&mut self, lines_before: usize) -> Result<Option<&str>, Error> {
        let locate = |fault: Fault| invalid(fault.below(lines_before));
        let mut scan = Scan::default();
        let length = loop {
            let text = &self.text[self.start..];
            let end = scan.end_of_document(text);
            if end.unwrap_or(text.len()) > MAX_DOCUMENT {
                let cause = format!("the document is longer than {MAX_DOCUMENT} bytes");
                return Err(locate(Fault::after("", cause)));
            } else if let Some(end) = end {
                break end;
            }
            self.transcoder.check(text).map_err(locate)?;
            if self.at_end {
                break text.len();
            }
            self.read()?;
        };
        self.start += length;
        Ok((length > 0).then(|| &self.text[self.start - length..self.start]))
    }

    fn read(&mut self) -> Result<(), Error> {
        self.text.drain(..std::mem::take(&mut self.start));
        let bytes = self.input.fill_buf()?;
        let length = bytes.len();
        self.at_end = length == 0;
        self.transcoder.push(bytes, self.at_end, &mut self.text);
        self.input.consume(length);
        Ok(())
    }
}

/// How far the search for a document's end has come.
#[derive(Default)]
struct Scan {
    offset: usize,
    depth: usize,
    has_root: bool,
}

impl Scan {
    /// Goes on through `text`, which may have grown since the last call.
    fn end_of_document(&mut self, text: &str) -> Option<usize> {
        loop {
            let rest = &text[self.offset..];
            if self.depth == 0 && (self.has_root || self.offset == 0) {
                let next = rest.find(['<', '\n'])?;
                if rest[next..].starts_with('\n') {
                    return Some(self.offset + next + 1);
                }
            }
            // Markup that reaches the end of the text may yet go on.
            let (range, piece) = markup(rest).next().filter(|(at, _)| at.end < rest.len())?;
            self.offset += range.end;
            match piece {
                Piece::Start { empty, .. } => self.depth += usize::from(!empty),
                Piece::End => self.depth = self.depth.saturating_sub(1),
                Piece::PrefixedXmlns => {}
                Piece::Declarations | Piece::Other => continue,
            }
            self.has_root = true;
        }
    }
}
