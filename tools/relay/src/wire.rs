//! Frames, as the link and the feed carry them: a line of text and its tag, in the 5-bit code.
//!
//! Numbers and tags are written in lower-case letters, which need no shift in that code.

use std::fmt;

use iccpack::codec::text::{self, Code, Decoder};

const TAG_LETTERS: usize = 12;
/// Room for the longest IRC line, with a frame's own fields.
const MAX_FRAME: u64 = 640;

/// The latest version of the `text` format that this relay reads.
pub const TEXT_VERSION: u64 = 2;

/// A number in base 26, with `a` for zero.
pub struct Letters(pub u64);

impl Letters {
    pub fn parse(text: &str) -> Option<u64> {
        let append = |high: u64, letter: u8| {
            let digit = letter.is_ascii_lowercase().then(|| letter - b'a')?;
            high.checked_mul(26)?.checked_add(digit.into())
        };
        text.bytes()
            .try_fold(0, append)
            .filter(|_| !text.is_empty())
    }
}

impl fmt::Display for Letters {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        if self.0 >= 26 {
            Self(self.0 / 26).fmt(formatter)?;
        }
        char::from(b'a' + (self.0 % 26) as u8).fmt(formatter)
    }
}

/// A key that tags frames. A frame that was damaged or forged does not open.
#[derive(Clone)]
pub struct Seal([u8; 32]);

impl Seal {
    pub fn for_link(secret: &[u8]) -> Self {
        Self(blake3::derive_key("iccpack-relay 1 link", secret))
    }

    pub fn for_feed(secret: &[u8]) -> Self {
        Self(blake3::derive_key("iccpack-relay 1 feed", secret))
    }

    /// The key for one direction of one connection.
    pub fn for_session(&self, senders_hello: &str, receivers_hello: &str) -> Self {
        let material = [
            &self.0,
            senders_hello.as_bytes(),
            b"\n",
            receivers_hello.as_bytes(),
        ];
        Self(blake3::derive_key(
            "iccpack-relay 1 session",
            &material.concat(),
        ))
    }

    /// The bytes to send for `body`, which a relay of any release can read.
    pub fn close(&self, body: &str) -> Vec<u8> {
        self.close_in(Code::Codebook, body)
    }

    pub fn close_in(&self, code: Code, body: &str) -> Vec<u8> {
        text::encode(
            &[body.as_bytes(), &self.tag(body.as_bytes())].concat(),
            code,
        )
    }

    /// The body of a message from [`decoder`], if its tag is right.
    pub fn open<'a>(&self, message: &'a [u8]) -> Option<&'a str> {
        let (body, tag) = message.split_last_chunk::<TAG_LETTERS>()?;
        // Without a branch, so that the time taken does not tell how much of a guess was right.
        let difference = self
            .tag(body)
            .iter()
            .zip(tag)
            .fold(0, |sum, (a, b)| sum | (a ^ b));
        str::from_utf8(body).ok().filter(|_| difference == 0)
    }

    fn tag(&self, body: &[u8]) -> [u8; TAG_LETTERS] {
        let mut bytes = [0; 16];
        blake3::Hasher::new_keyed(&self.0)
            .update(body)
            .finalize_xof()
            .fill(&mut bytes);
        let number = u128::from_le_bytes(bytes);
        std::array::from_fn(|place| b'a' + (number / 26u128.pow(place as u32) % 26) as u8)
    }
}

pub fn decoder() -> Decoder {
    Decoder::new(MAX_FRAME)
}
