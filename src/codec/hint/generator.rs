//! Makes the hints for a block out of what was recognised in it and what repeats.

use std::ops::Range;

use super::recognise::Recogniser;
use super::repeats::Repeats;
use super::{Hint, Kind, Span};
use crate::codec::lz::slot;

/// The literals of a block are sampled in about 2 to this power places.
const SAMPLE_BITS: u32 = 12;

pub struct Generator {
    recogniser: Recogniser,
    repeats: Repeats,
}

impl Generator {
    pub fn new(window_log: u8) -> Self {
        Self {
            recogniser: Recogniser::default(),
            repeats: Repeats::new(window_log),
        }
    }

    /// The hints for the next block: in order, and without overlap.
    pub fn hints(&mut self, span: Span) -> Vec<Hint> {
        let findings = self.recogniser.read(span);
        let mut matches = self
            .repeats
            .find(span, &findings.landmarks)
            .into_iter()
            .peekable();
        let mut hints = Vec::new();
        // Compressed pixels are literals, except where they repeat.
        for pixels in findings.pixels {
            let covered = hints.last().map_or(0, |hint: &Hint| hint.range.end);
            let mut from = pixels.start.max(covered).max(span.offset(span.start));
            while let Some(found) = matches.next_if(|found| found.range.start < pixels.end) {
                hints.extend(literal(from..found.range.start));
                from = from.max(found.range.end);
                hints.push(found);
            }
            hints.extend(literal(from..pixels.end));
        }
        hints.extend(matches);
        if literals_repeat(span, &hints) {
            hints.retain(|hint| hint.kind != Kind::Literal);
        }
        hints
    }
}

/// Whether two samples of the literals are equal. Flat areas, as in a screenshot, leave runs and
/// short repeats even after deflate or JPEG coding, and those are worth a search.
fn literals_repeat(span: Span, hints: &[Hint]) -> bool {
    let mut seen = [None; 1 << SAMPLE_BITS];
    let literals = hints.iter().filter(|hint| hint.kind == Kind::Literal);
    let ranges = literals.map(|hint| span.nearest(hint.range.start)..span.nearest(hint.range.end));
    let bytes: usize = ranges.clone().map(|range| range.len()).sum();
    let places = ranges.flat_map(|range| range.step_by(bytes >> SAMPLE_BITS | 1));
    places
        .filter_map(|at| {
            span.bytes[at..]
                .first_chunk()
                .copied()
                .map(u32::from_le_bytes)
        })
        .any(|sample| seen[slot(sample.into(), SAMPLE_BITS)].replace(sample) == Some(sample))
}

fn literal(range: Range<u64>) -> Option<Hint> {
    (!range.is_empty()).then(|| Hint::new(range, Kind::Literal))
}
