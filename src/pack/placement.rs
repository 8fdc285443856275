//! Patterns at fixed positions: whether two of them agree, and the block that they make.

use std::iter;
use std::ops::Range;

use super::pattern::{ByteSet, Pattern, PatternPart};

/// A pattern at a position, with a length chosen for its gap.
#[derive(Debug, Clone, Copy)]
pub(super) struct Placement<'p> {
    /// The index of the pattern among those being laid out.
    pub(super) id: usize,
    pub(super) pattern: &'p Pattern<'p>,
    pub(super) start: usize,
    /// How much longer the gap is than it has to be.
    pub(super) stretch: usize,
}

impl<'p> Placement<'p> {
    /// The pattern at `start`, as short as it can be.
    pub(super) fn new(id: usize, pattern: &'p Pattern<'p>, start: usize) -> Self {
        Self {
            id,
            pattern,
            start,
            stretch: 0,
        }
    }

    pub(super) fn end(&self) -> usize {
        self.start + self.pattern.min_len() + self.stretch
    }

    pub(super) fn span(&self) -> Range<usize> {
        self.start..self.end()
    }

    /// Whether the two can share their common bytes, given that their leads can.
    pub(super) fn agrees_beyond_leads(&self, other: &Self) -> bool {
        if self.end() <= other.start || other.end() <= self.start {
            return true;
        }
        other.rest().all(|theirs| self.lead().agrees(&theirs))
            && self
                .rest()
                .all(|ours| other.runs().all(|theirs| ours.agrees(&theirs)))
    }

    fn runs(&self) -> impl Iterator<Item = Constraint<'p>> {
        iter::once(self.lead()).chain(self.rest())
    }

    fn lead(&self) -> Constraint<'p> {
        let bytes = self.pattern.lead();
        Constraint {
            span: self.start..self.start + bytes.len(),
            demand: Demand::Bytes(bytes),
        }
    }

    /// The runs after the lead. Wildcards demand nothing, and so make none.
    fn rest(&self) -> impl Iterator<Item = Constraint<'p>> {
        let mut end = self.lead().span.end;
        self.pattern.rest().iter().filter_map(move |part| {
            let (len, demand) = match part {
                PatternPart::Bytes(bytes) => (bytes.len(), Some(Demand::Bytes(bytes))),
                PatternPart::Wild(len) => (*len, None),
                PatternPart::Gap { min_len, allowed } => {
                    (min_len + self.stretch, Some(Demand::AnyOf(allowed)))
                }
            };
            let span = end..end + len;
            end = span.end;
            demand.map(|demand| Constraint { span, demand })
        })
    }
}

/// What a placement demands of a range of the block.
struct Constraint<'p> {
    span: Range<usize>,
    demand: Demand<'p>,
}

#[derive(Clone, Copy)]
enum Demand<'p> {
    Bytes(&'p [u8]),
    AnyOf(&'p ByteSet),
}

impl<'p> Constraint<'p> {
    fn agrees(&self, other: &Self) -> bool {
        let shared = self.span.start.max(other.span.start)..self.span.end.min(other.span.end);
        if shared.is_empty() {
            return true;
        }
        match (self.demand_on(&shared), other.demand_on(&shared)) {
            (Demand::Bytes(ours), Demand::Bytes(theirs)) => ours == theirs,
            (Demand::Bytes(bytes), Demand::AnyOf(set))
            | (Demand::AnyOf(set), Demand::Bytes(bytes)) => {
                bytes.iter().all(|&byte| set.contains(byte))
            }
            // Where gaps cross, `render` writes the highest of their fillers. If that suits each
            // pair of them, it suits them all.
            (Demand::AnyOf(ours), Demand::AnyOf(theirs)) => {
                let filler = ours.lowest().max(theirs.lowest());
                ours.contains(filler) && theirs.contains(filler)
            }
        }
    }

    fn demand_on(&self, part: &Range<usize>) -> Demand<'p> {
        match self.demand {
            Demand::Bytes(bytes) => {
                Demand::Bytes(&bytes[part.start - self.span.start..][..part.len()])
            }
            any_of @ Demand::AnyOf(_) => any_of,
        }
    }
}

/// Where the last byte of a layout ends.
pub(super) fn end_of(layout: &[Placement]) -> usize {
    layout.iter().map(Placement::end).max().unwrap_or(0)
}

/// The block that a sound layout describes, with its sentinels zeroed.
pub(super) fn render(layout: &[Placement]) -> Vec<u8> {
    let mut data = vec![0; end_of(layout)];
    let runs = || layout.iter().flat_map(Placement::runs);
    for run in runs() {
        if let Demand::AnyOf(set) = run.demand {
            for byte in &mut data[run.span] {
                *byte = set.lowest().max(*byte);
            }
        }
    }
    for run in runs() {
        if let Demand::Bytes(bytes) = run.demand {
            data[run.span].copy_from_slice(bytes);
        }
    }
    data
}
