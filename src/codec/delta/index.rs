//! Finds earlier occurrences of a place's first bytes, in bounded memory.

use std::ops::Range;

use crate::codec::lz::{slot, word_at};

/// The most places that an index holds. In longer data it holds every second, third and so on.
const MOST_PLACES: usize = 1 << 20;
/// How many places with the same four bytes are tried: fewer in an index of more than
/// `CACHED_PLACES`, where each try waits for memory.
const DEEP: usize = 24;
const SHALLOW: usize = 4;
const CACHED_PLACES: usize = 1 << 18;
const NONE: u32 = u32::MAX;

/// A hash table of overlapping 4-byte sequences, chained from the latest back.
///
/// Tables of numbers have so few distinct sequences that the right place lies too deep in its
/// chain, so a second table keeps the latest place of each 16-byte sequence.
pub struct Index {
    stride: usize,
    bits: u32,
    depth: usize,
    latest_short: Vec<u32>,
    latest_long: Vec<u32>,
    previous: Vec<u32>,
}

impl Index {
    /// An empty index for data of `length` bytes.
    pub fn new(length: usize) -> Self {
        let stride = length.div_ceil(MOST_PLACES).max(1);
        let places = length.div_ceil(stride);
        let bits = places.max(2).ilog2();
        Self {
            stride,
            bits,
            depth: if places > CACHED_PLACES {
                SHALLOW
            } else {
                DEEP
            },
            latest_short: vec![NONE; 1 << bits],
            latest_long: vec![NONE; 1 << bits],
            previous: vec![NONE; places],
        }
    }

    pub fn of(data: &[u8]) -> Self {
        let mut index = Self::new(data.len());
        index.add(data, 0..data.len());
        index
    }

    /// Adds `places`, which must follow those added before.
    pub fn add(&mut self, data: &[u8], places: Range<usize>) {
        for entry in places.start.div_ceil(self.stride)..places.end.div_ceil(self.stride) {
            let (short, long) = self.slots(data, entry * self.stride);
            self.previous[entry] = std::mem::replace(&mut self.latest_short[short], entry as u32);
            self.latest_long[long] = entry as u32;
        }
    }

    /// Places that may hold what `data` holds at `at`.
    pub fn candidates(&self, data: &[u8], at: usize) -> impl Iterator<Item = usize> {
        let (short, long) = self.slots(data, at);
        let some = |entry: u32| (entry != NONE).then_some(entry as usize);
        let chain = std::iter::successors(some(self.latest_short[short]), move |&entry| {
            some(self.previous[entry])
        });
        (some(self.latest_long[long]).into_iter())
            .chain(chain.take(self.depth))
            .map(|entry| entry * self.stride)
    }

    #[inline]
    fn slots(&self, data: &[u8], at: usize) -> (usize, usize) {
        let short = data[at..]
            .first_chunk()
            .map_or(0, |bytes| u32::from_le_bytes(*bytes));
        (
            slot(short.into(), self.bits),
            slot(long_key(data, at), self.bits),
        )
    }
}

/// A key for the 16 bytes at `at`.
#[inline]
pub fn long_key(data: &[u8], at: usize) -> u64 {
    let first = word_at(data, at).wrapping_mul(0xFF51_AFD7_ED55_8CCD);
    first.rotate_left(32) ^ word_at(data, at + 8)
}
