//! The place of the profile in a file.

use std::ops::Range;

use super::{Edit, push_joined};

/// Where a new profile goes, and what it replaces.
#[derive(Debug)]
pub(super) struct Location {
    /// The start of the first removed range, or a position before it.
    at: u64,
    removed: Vec<Range<u64>>,
}

impl Location {
    /// `old` is in file order.
    pub fn new(at: u64, old: impl IntoIterator<Item = Range<u64>>) -> Self {
        let mut removed = Vec::new();
        for range in old {
            push_joined(&mut removed, range);
        }
        Self { at, removed }
    }

    /// The ranges that are removed with nothing in their place.
    pub fn emptied(&self) -> impl Iterator<Item = &Range<u64>> {
        self.removed.iter().filter(|range| range.start != self.at)
    }

    /// The position from which on every byte moves by the same amount.
    pub fn end(&self) -> u64 {
        self.removed.last().map_or(self.at, |range| range.end)
    }

    /// Whether a new profile changes the distance from `span.start` to `span.end`.
    pub fn lies_within(&self, span: &Range<u64>) -> bool {
        let within = |position| span.start < position && position <= span.end;
        within(self.at) || self.removed.iter().any(|range| within(range.start))
    }

    /// The edits that put a profile here, which `framed` holds in the format's framing.
    pub fn edits(&self, framed: Vec<u8>) -> Vec<Edit> {
        let replaced = self.removed.first().filter(|range| range.start == self.at);
        let insertion = Edit::new(replaced.cloned().unwrap_or(self.at..self.at), framed);
        let removals = self.emptied().map(|range| Edit::new(range.clone(), []));
        std::iter::once(insertion).chain(removals).collect()
    }
}
