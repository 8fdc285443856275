//! Frames: 5-bit codes, packed high bit first, between homing sequences.
//!
//! No code in a frame is zero, so at most eight zero bits stand together in it, and the first code
//! has its high bit set. A frame therefore begins at the first 1 after nine or more zeros.

use std::mem;

use super::HOMING;
use crate::codec::Error;

const CODE_BITS: u32 = 5;
const HOMING_ZEROS: u32 = 9;
/// How many values a code can hold, as it is never zero.
pub(crate) const RADIX: usize = 31;
const SEAL_CODES: u32 = 2;

/// The first code of a frame says what it is. 27 to 30 begin a plain message in that subset.
pub(crate) mod kind {
    /// This and the next three begin a codebook message, in subset 27 to 30.
    pub const CODEBOOK: u8 = 16;
    pub const STANZA: u8 = 20;
    pub const START_MARK: u8 = 21;
    pub const END_MARK: u8 = 22;
    /// This and the next three begin a Unicode message, in subset 27 to 30.
    pub const UNICODE: u8 = 23;
    /// XML that is decoded with its line breaks.
    pub const DOCUMENT: u8 = 31;
}

/// Packs a frame, then zeros until there are nine and the byte is full.
pub(crate) fn pack(codes: &[u8]) -> Vec<u8> {
    let own_zeros = codes.last().map_or(0, |code| code.trailing_zeros());
    let bits = codes.len() * CODE_BITS as usize + (HOMING_ZEROS - own_zeros) as usize;
    let mut bytes = vec![0; bits.div_ceil(8)];
    for (index, &code) in codes.iter().enumerate() {
        let bit = index * CODE_BITS as usize;
        let [high, low] = (u16::from(code) << (16 - CODE_BITS) >> (bit % 8)).to_be_bytes();
        bytes[bit / 8] |= high;
        bytes[bit / 8 + 1] |= low;
    }
    bytes
}

/// The codes of `bytes`, which must hold exactly one frame.
pub(crate) fn unpack(bytes: &[u8], limit: u64, codes_per_byte: u64) -> Result<Vec<u8>, Error> {
    let mut framer = Framer::new(limit, codes_per_byte);
    let mut frames = HOMING
        .iter()
        .chain(bytes)
        .filter_map(|&byte| framer.push(byte));
    match (frames.next(), frames.next()) {
        (Some(frame), None) if framer.is_between_frames() => frame,
        (None, _) => Err(Error::Damaged("the message is cut short".into())),
        _ => Err(Error::Damaged("more follows the end of the message".into())),
    }
}

/// The low `width` digits of `number` in base 31, the high one first, each as a code.
pub(crate) fn digits(number: usize, width: u32) -> impl Iterator<Item = u8> + Clone {
    (0..width)
        .rev()
        .map(move |place| (number / RADIX.pow(place) % RADIX) as u8 + 1)
}

fn checksum(codes: &[u8], seed: u32) -> impl Iterator<Item = u8> + use<> {
    let mut hasher = crc32fast::Hasher::new_with_initial(seed);
    hasher.update(codes);
    digits(hasher.finalize() as usize, SEAL_CODES)
}

/// Appends a check of `codes`.
pub(crate) fn seal(codes: &mut Vec<u8>, seed: u32) {
    codes.extend(checksum(codes, seed));
}

/// The codes before the check, if it matches.
pub(crate) fn unseal(sealed: &[u8], seed: u32) -> Option<&[u8]> {
    let (codes, check) = sealed.split_at(sealed.len().checked_sub(SEAL_CODES as usize)?);
    checksum(codes, seed)
        .eq(check.iter().copied())
        .then_some(codes)
}

/// The codes of a frame that are still to be read.
pub(crate) struct Cursor<'a>(pub &'a [u8]);

impl<'a> Cursor<'a> {
    pub fn peek(&self) -> Option<u8> {
        self.0.first().copied()
    }

    pub fn code(&mut self) -> Result<u8, Error> {
        Ok(self.codes(1)?[0])
    }

    pub fn codes(&mut self, count: usize) -> Result<&'a [u8], Error> {
        let codes = self.0.split_off(..count);
        codes.ok_or_else(|| Error::Damaged("a message ends too early".into()))
    }

    /// The inverse of [`digits`].
    pub fn number(&mut self, width: u32) -> Result<usize, Error> {
        (0..width).try_fold(
            0,
            |high, _| Ok(high * RADIX + usize::from(self.code()? - 1)),
        )
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Place {
    /// Nothing but zeros since the last frame, or since the reader joined.
    Between,
    Inside,
    /// In a frame whose beginning was missed.
    Joined,
    Overflowed,
}

/// Finds the frames in a bit stream.
#[derive(Debug)]
pub(crate) struct Framer {
    place: Place,
    zeros: u32,
    /// The bits of the unfinished code, behind a leading 1.
    partial: u8,
    codes: Vec<u8>,
    limit: u64,
    max_codes: u64,
}

impl Framer {
    /// Frames too long to decode to `limit` bytes are dropped as they arrive.
    pub fn new(limit: u64, codes_per_byte: u64) -> Self {
        /// Enough for a mark, or for a message's kind and check.
        const OVERHEAD: u64 = 16;
        Self {
            place: Place::Between,
            zeros: 0,
            partial: 1,
            codes: Vec::new(),
            limit,
            max_codes: limit
                .saturating_mul(codes_per_byte)
                .saturating_add(OVERHEAD),
        }
    }

    pub fn is_between_frames(&self) -> bool {
        self.place == Place::Between
    }

    /// Takes a byte. It ends at most one frame, as ends are ten bits apart or more.
    pub fn push(&mut self, byte: u8) -> Option<Result<Vec<u8>, Error>> {
        let mut ended = None;
        for bit in (0..8).rev().map(|shift| byte >> shift & 1) {
            if bit == 1 && self.place == Place::Between {
                self.place = if self.zeros >= HOMING_ZEROS {
                    Place::Inside
                } else {
                    Place::Joined
                };
            }
            if self.place == Place::Inside {
                self.gather(bit);
            }
            self.zeros = if bit == 1 {
                0
            } else {
                self.zeros.saturating_add(1)
            };
            if self.zeros == HOMING_ZEROS {
                ended = self.end_frame();
            }
        }
        ended
    }

    fn gather(&mut self, bit: u8) {
        self.partial = self.partial << 1 | bit;
        if self.partial >> CODE_BITS == 1 {
            self.codes
                .push(mem::replace(&mut self.partial, 1) ^ (1 << CODE_BITS));
            if self.codes.len() as u64 > self.max_codes {
                self.place = Place::Overflowed;
            }
        }
    }

    fn end_frame(&mut self) -> Option<Result<Vec<u8>, Error>> {
        self.partial = 1;
        let mut codes = mem::take(&mut self.codes);
        // Nine zeros always hold one whole code: the end of the message.
        codes.pop();
        let damaged = |cause: &str| Some(Err(Error::Damaged(cause.into())));
        match mem::replace(&mut self.place, Place::Between) {
            Place::Between => None,
            Place::Inside if codes.contains(&0) => damaged("a message has an end code inside it"),
            Place::Inside => Some(Ok(codes)),
            Place::Joined => damaged("the stream begins in the middle of a message"),
            Place::Overflowed => Some(Err(Error::OverLimit(self.limit))),
        }
    }
}
