//! A 5-bit code for short messages, in a stream that a reader can join at any bit.
//!
//! Each message is coded alone and ends in the homing sequence, nine zero bits, which no content
//! can produce. `docs/formats/text.md` specifies the format.
//!
//! ```
//! use iccpack::codec::text::{self, Code, Decoder};
//!
//! let mut stream = text::HOMING.to_vec();
//! for message in ["is anybody there?", "yes, I can hear you"] {
//!     stream.extend(text::encode(message.as_bytes(), Code::UnicodeCodebook));
//! }
//!
//! // A reader that joins late is told so, and gets the next whole message.
//! let heard = Decoder::new(512).push(&stream[5..]);
//! assert!(heard[0].is_err());
//! assert_eq!(heard[1].as_deref().unwrap(), b"yes, I can hear you");
//! ```

mod codebook;
pub(super) mod frame;
mod message;
mod page;
pub(super) mod spelling;
pub(super) mod stream;
pub(super) mod unicode;

use super::Error;
use stream::{Receiver, Sender};

/// What must come before the first message of a stream. Later ones follow the zeros that end the
/// one before.
pub const HOMING: [u8; 2] = [0; 2];

/// A byte takes at most two shifts and a literal.
const MAX_CODES_PER_BYTE: u64 = 4;

/// How to code a message. A decoder reads each without being told.
///
/// `Plain` and `Codebook` write version 1 of the format, which every release reads, but in which
/// scripts other than Latin grow by a fifth. The other two write version 2.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Code {
    /// One character at a time.
    #[default]
    Plain,
    /// With short codes for about a thousand common English words.
    Codebook,
    /// As `Plain`, or with a code page for the message's script if that is shorter.
    Unicode,
    /// As `Codebook`, or with a code page for the message's script if that is shorter.
    UnicodeCodebook,
}

/// Encodes one message of any bytes, with its closing zeros.
pub fn encode(message: &[u8], code: Code) -> Vec<u8> {
    frame::pack(&message::write(message, code))
}

/// Decodes what one call of [`encode`] made, to at most `limit` bytes.
///
/// A single message carries no checksum, so some damage gives other text instead of an error.
pub fn decode(encoded: &[u8], limit: u64) -> Result<Vec<u8>, Error> {
    message::read(&frame::unpack(encoded, limit, MAX_CODES_PER_BYTE)?, limit)
}

/// Writes a stream to be stored: messages between a start mark, which has the format's version,
/// and an end mark, which has a checksum of them all.
#[derive(Debug)]
pub struct Encoder {
    sender: Sender,
    code: Code,
}

impl Encoder {
    /// Begins a stream.
    pub fn new(code: Code) -> Self {
        Self {
            sender: Sender::new(code.version(), &[]),
            code,
        }
    }

    /// The bytes that add `message` to the stream.
    pub fn push(&mut self, message: &[u8]) -> Vec<u8> {
        self.sender.push(&message::write(message, self.code))
    }

    /// The bytes that end the stream.
    pub fn finish(self) -> Vec<u8> {
        self.sender.finish()
    }
}

/// Reads a stream, with or without marks, from any bit on.
#[derive(Debug)]
pub struct Decoder {
    receiver: Receiver,
    limit: u64,
}

impl Decoder {
    /// A decoder for messages of at most `limit` bytes each.
    pub fn new(limit: u64) -> Self {
        Self {
            receiver: Receiver::new(&[], limit, MAX_CODES_PER_BYTE),
            limit,
        }
    }

    /// Takes the next bytes, and gives the messages that they complete.
    ///
    /// An error stands where something was lost, and decoding goes on after it. A damaged message
    /// may also come out as other text; the end mark then reports it.
    pub fn push(&mut self, bytes: &[u8]) -> Vec<Result<Vec<u8>, Error>> {
        let frames = self.receiver.push(bytes);
        frames
            .map(|codes| message::read(&codes?, self.limit))
            .collect()
    }

    /// Checks that the stream ended with an [`Encoder`]'s end mark.
    pub fn finish(self) -> Result<(), Error> {
        self.receiver.finish()
    }
}
