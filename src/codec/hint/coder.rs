//! The LZ coder: it obeys the hints, and searches what they leave.

use super::{Hint, Kind, Span};
use crate::codec::lz::sequence::{SHORTEST_COPY, Sequence, write_tail};
use crate::codec::lz::{common_prefix, common_suffix, slot, word_at};

/// 256 KiB of table, which stays in a core's second-level cache.
const TABLE_BITS: u8 = 16;
/// The search takes a place for a match if this many bytes are equal.
const KEY_BYTES: u32 = 6;
/// The search looks no further back, as each look would wait for main memory.
const SEARCH_REACH: usize = 4 << 20;
/// After each run of this many literals, the search steps one byte further.
const PATIENCE: usize = 64;

pub struct Coder {
    /// By a hash of the bytes there, the low 32 bits of an offset in the input.
    latest: Vec<u32>,
    output: Vec<u8>,
    /// Where in the span the literals start that are not yet written.
    literals_from: usize,
}

impl Coder {
    pub fn new(window_log: u8) -> Self {
        Self {
            latest: vec![0; 1 << window_log.min(TABLE_BITS)],
            output: Vec::new(),
            literals_from: 0,
        }
    }

    /// The sequences for the span's block. `hints` are in the order of their starts.
    pub fn encode(&mut self, span: Span, hints: &[Hint]) -> &[u8] {
        self.output.clear();
        self.literals_from = span.start;
        let mut done = span.start;
        for hint in hints {
            let start = span.nearest(hint.range.start).max(done);
            let end = span.nearest(hint.range.end);
            if start >= end {
                continue;
            }
            self.search(span, done, start);
            match hint.kind {
                Kind::Literal => {}
                Kind::Normal => self.search(span, start, end),
                Kind::Match { source } => {
                    let distance = hint.range.start.saturating_sub(source);
                    let copied = self.copy_if_true(span, start, end, distance);
                    self.search(span, start + copied, end);
                }
            }
            done = end;
        }
        self.search(span, done, span.bytes.len());
        write_tail(&span.bytes[self.literals_from..], &mut self.output);
        &self.output
    }

    /// Writes as much of a hinted match as is true, and returns how much that was.
    fn copy_if_true(&mut self, span: Span, start: usize, end: usize, distance: u64) -> usize {
        let distance = usize::try_from(distance).unwrap_or(usize::MAX);
        if !span.reaches(start, distance) {
            return 0;
        }
        let length = common_prefix(&span.bytes[start - distance..], &span.bytes[start..end]);
        if length < SHORTEST_COPY {
            return 0;
        }
        self.copy(span, start, length, distance);
        length
    }

    /// Codes `start..end` greedily, with one candidate a place.
    fn search(&mut self, span: Span, start: usize, end: usize) {
        let bytes = &span.bytes[..end];
        let reach = span.window.min(SEARCH_REACH);
        let (mut at, mut last_match) = (start, start);
        while at + 8 <= end {
            let distance = self.replace(span, at);
            if !(1..=at.min(reach)).contains(&distance)
                || key(bytes, at - distance) != key(bytes, at)
            {
                at += 1 + (at - last_match) / PATIENCE;
                continue;
            }
            let (found, source) = (at, at - distance);
            let from = at - common_suffix(&bytes[..source], &bytes[last_match..at]);
            at += common_prefix(&bytes[source..], &bytes[at..]);
            self.copy(span, from, at - from, distance);
            self.replace(span, found + 1);
            self.replace(span, at - 2);
            last_match = at;
        }
    }

    /// Enters `at` in the table, and returns the distance to the place that it displaces.
    #[inline]
    fn replace(&mut self, span: Span, at: usize) -> usize {
        let bits = self.latest.len().trailing_zeros();
        let entry = &mut self.latest[slot(key(span.bytes, at), bits)];
        let here = span.offset(at) as u32;
        here.wrapping_sub(std::mem::replace(entry, here)) as usize
    }

    #[inline]
    fn copy(&mut self, span: Span, at: usize, length: usize, distance: usize) {
        let far = distance > usize::from(u16::MAX);
        let sequence = Sequence {
            literals: &span.bytes[self.literals_from..at],
            flag: far,
            copy: length,
        };
        sequence.write(&mut self.output);
        let (code, size) = match distance as u32 {
            near if !far => (near, 2),
            middling @ ..0x80_0000 => (middling << 1, 3),
            distant => (distant << 1 | 1, 4),
        };
        // Four bytes and a cut are quicker than a copy whose length varies.
        self.output.extend_from_slice(&code.to_le_bytes());
        self.output.truncate(self.output.len() - 4 + size);
        self.literals_from = at + length;
    }
}

#[inline]
fn key(bytes: &[u8], at: usize) -> u64 {
    word_at(bytes, at) << (64 - 8 * KEY_BYTES)
}
