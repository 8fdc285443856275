//! Finds long repeats anywhere in the window, by remembering only a few places: the anchors.
//!
//! A place is an anchor if the rolling hash of the 64 bytes before it is under a threshold. That
//! depends on content alone, so a repeat has its anchors at the same places as the original.

use super::recognise::Landmark;
use super::{Hint, Kind, Span};
use crate::codec::lz::{common_prefix, common_suffix, slot};

/// One place in 2 to this power is under the threshold.
const RARITY: u8 = 9;
const THRESHOLD: u64 = 1 << (64 - RARITY);
/// In a run the hash stands still, and without this every place in it could be an anchor.
const LEAST_SPACING: usize = 64;
/// Shorter repeats are left to the coder.
const SHORTEST_REPEAT: usize = 48;

/// A random number for each byte, from SplitMix64.
static GEAR: [u64; 256] = {
    let mut table = [0; 256];
    let mut byte = 0;
    while byte < 256 {
        let mut mixed = (byte as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        mixed = (mixed ^ mixed >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        table[byte] = mixed ^ mixed >> 31;
        byte += 1;
    }
    table
};

#[derive(Clone, Copy, Default)]
struct Entry {
    /// Spares a look at distant memory when two keys merely share a slot.
    check: u32,
    /// The low 32 bits of the anchor's offset in the input.
    offset: u32,
}

pub struct Repeats {
    table: Vec<Entry>,
    hash: u64,
    /// The distance of the latest repeat, which may go on in the next block.
    distance: usize,
}

impl Repeats {
    pub fn new(window_log: u8) -> Self {
        Self {
            table: vec![Entry::default(); 2 << (window_log - RARITY).max(8)],
            hash: 0,
            distance: 0,
        }
    }

    /// The repeats in the next block, in order. `landmarks` serve as further anchors.
    pub fn find(&mut self, span: Span, landmarks: &[Landmark]) -> Vec<Hint> {
        let mut anchors = self.anchors(span);
        anchors.extend_from_slice(landmarks);
        anchors.sort_by_key(|anchor| anchor.offset);
        // In a loop of their own, the table's cache misses overlap.
        let candidates: Vec<_> = anchors
            .iter()
            .filter_map(|anchor| self.replace(anchor))
            .collect();

        let carried_on = (span.offset(span.start), self.distance);
        let (mut repeats, mut covered) = (Vec::new(), span.start);
        for (offset, distance) in std::iter::once(carried_on).chain(candidates) {
            let at = span.nearest(offset);
            if at < covered || !span.reaches(at, distance) {
                continue;
            }
            let (bytes, source) = (span.bytes, at - distance);
            let start = at - common_suffix(&bytes[..source], &bytes[covered..at]);
            let end = at + common_prefix(&bytes[source..], &bytes[at..]);
            if end - start >= SHORTEST_REPEAT {
                let source = span.offset(start - distance);
                repeats.push(Hint::new(
                    span.offset(start)..span.offset(end),
                    Kind::Match { source },
                ));
                (covered, self.distance) = (end, distance);
            }
        }
        repeats
    }

    /// Rolls a gear hash over the block: each byte is shifted out of it 64 bytes later.
    fn anchors(&mut self, span: Span) -> Vec<Landmark> {
        let (mut anchors, mut hash, mut allowed_from) = (Vec::new(), self.hash, 0);
        for (index, &byte) in span.block().iter().enumerate() {
            hash = (hash << 1).wrapping_add(GEAR[usize::from(byte)]);
            if hash < THRESHOLD && index >= allowed_from {
                let offset = span.offset(span.start + index);
                anchors.push(Landmark { offset, key: hash });
                allowed_from = index + LEAST_SPACING;
            }
        }
        self.hash = hash;
        anchors
    }

    /// Enters `anchor`. If its key was there, gives its offset and the distance to that place.
    fn replace(&mut self, anchor: &Landmark) -> Option<(u64, usize)> {
        let new = Entry {
            check: (anchor.key >> 16) as u32,
            offset: anchor.offset as u32,
        };
        let bits = self.table.len().trailing_zeros();
        let old = std::mem::replace(&mut self.table[slot(anchor.key, bits)], new);
        let distance = new.offset.wrapping_sub(old.offset) as usize;
        (old.check == new.check).then_some((anchor.offset, distance))
    }
}
