//! Makes the hints for a block out of what was recognised in it and what repeats.

use std::ops::Range;

use super::recognise::Recogniser;
use super::repeats::Repeats;
use super::{Hint, Kind, Span};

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
        hints
    }
}

fn literal(range: Range<u64>) -> Option<Hint> {
    (!range.is_empty()).then(|| Hint::new(range, Kind::Literal))
}
