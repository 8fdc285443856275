//! A fast LZ coder for bulk data that is told where to look.
//!
//! A [`Hint`] says that a stretch of the input repeats an earlier one, will not compress, or is to
//! be searched as usual. Hints come from the caller, or from a generator that finds repeats far
//! apart and knows JPEG, PNG and tar. `docs/formats/hint.md` specifies the stream.
//!
//! ```
//! use iccpack::codec::hint::{self, Hint, Kind, Options};
//!
//! let data = b"a frame of pixels, a frame of pixels";
//! assert_eq!(hint::decode(&hint::encode(data), 1024)?, data);
//!
//! let mut options = Options::default();
//! options.hints = Some(vec![
//!     Hint::new(0..19, Kind::Literal),
//!     Hint::new(19..36, Kind::Match { source: 0 }),
//! ]);
//! assert_eq!(hint::decode(&hint::encode_with(data, &options), 1024)?, data);
//! # Ok::<(), iccpack::codec::Error>(())
//! ```

mod coder;
mod decode;
mod encode;
mod generator;
mod recognise;
mod repeats;
mod ring;

use std::ops::{Range, RangeInclusive};
use std::time::Duration;

pub use decode::{decode, decode_stream};
pub use encode::{encode, encode_stream, encode_with, generate};

const MAGIC: u8 = b'H';
const VERSION: u8 = 1;
/// The most that one block decodes to.
const BLOCK: usize = 256 << 10;
const WINDOW_LOGS: RangeInclusive<u8> = 10..=30;

/// Advice on one stretch of the input. Wrong advice costs size or time, never correctness.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Hint {
    /// The stretch, in bytes from the start of the input.
    pub range: Range<u64>,
    /// What to do with it.
    pub kind: Kind,
}

impl Hint {
    /// Advice of this `kind` on `range`.
    pub fn new(range: Range<u64>, kind: Kind) -> Self {
        Self { range, kind }
    }
}

/// What a [`Hint`] says.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// The stretch repeats earlier bytes. The coder compares them, and codes normally from the
    /// first that differs, or throughout if the source is not within the window.
    Match {
        /// Where the earlier bytes start.
        source: u64,
    },
    /// The stretch will not compress, and is copied without a search.
    Literal,
    /// The stretch is searched for short matches, as is any stretch without a hint.
    Normal,
}

/// How to encode.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// The caller's hints, in any order, or `None` to generate them. Where two overlap, the one
    /// that starts first holds.
    pub hints: Option<Vec<Hint>>,
    /// Once coding has taken this long, the rest of the input is written as literals. Time spent
    /// on reading and writing does not count. With a budget, the output can differ between runs.
    pub budget: Option<Duration>,
    /// Matches reach back 2 to this power bytes, which is also what a streaming encoder or decoder
    /// keeps in memory. It is held between 10 and 30. The default is 27, for 128 MiB.
    pub window_log: u8,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            hints: None,
            budget: None,
            window_log: 27,
        }
    }
}

/// One block of the input, in one slice with the bytes before it.
#[derive(Clone, Copy)]
struct Span<'a> {
    /// At most a window of earlier input, then the block.
    bytes: &'a [u8],
    /// Where in `bytes` the block starts.
    start: usize,
    /// The offset of `bytes` in the whole input.
    origin: u64,
    /// The furthest that a match may reach back.
    window: usize,
    last: bool,
}

impl Span<'_> {
    fn block(&self) -> &[u8] {
        &self.bytes[self.start..]
    }

    /// The offset in the whole input of `bytes[index]`.
    fn offset(&self, index: usize) -> u64 {
        self.origin + index as u64
    }

    fn end(&self) -> u64 {
        self.offset(self.bytes.len())
    }

    /// The index in `bytes` of the place in the block that is nearest to `offset`.
    fn nearest(&self, offset: u64) -> usize {
        (offset.clamp(self.offset(self.start), self.end()) - self.origin) as usize
    }

    /// Whether a match at `index` may come from `distance` bytes earlier.
    #[inline]
    fn reaches(&self, index: usize, distance: usize) -> bool {
        (1..=index.min(self.window)).contains(&distance)
    }
}
