//! Finds a value in another, or hanging over its end, in linear time.
//!
//! This is Knuth-Morris-Pratt. A plain substring search would not do: it knows neither overlaps
//! nor alignment, and restarting it after each misaligned hit is quadratic on periodic data.

use std::iter;
use std::ops::Range;

use memchr::memmem::Finder;

use super::step_limit::StepLimit;

/// How many leading bytes the vectorised search looks for while nothing is matched.
const ANCHOR_LEN: usize = 16;

/// How many bytes can be skipped or compared in about the time of one slide.
const BYTES_PER_STEP: usize = 32;

/// Looks for one value, the needle, at the aligned offsets of others.
pub(super) struct OverlapFinder<'a> {
    needle: &'a [u8],
    alignment: usize,
    anchor: Finder<'a>,
    /// For each `n`, the longest proper prefix of `needle[..n]` that is also its suffix. It grows
    /// on demand, since most matches fail within a few bytes.
    borders: Vec<usize>,
}

impl<'a> OverlapFinder<'a> {
    pub(super) fn new(needle: &'a [u8], alignment: usize) -> Self {
        Self {
            needle,
            alignment,
            anchor: Finder::new(&needle[..needle.len().min(ANCHOR_LEN)]),
            borders: vec![0, 0],
        }
    }

    /// The first offset at which `text` holds the whole needle, if the limit lasts to find it.
    pub(super) fn find(&mut self, text: &[u8], limit: &mut StepLimit) -> Option<usize> {
        let last = text.len().checked_sub(self.needle.len())?;
        if self.needle.is_empty() {
            return Some(0);
        }
        self.scan(text, 0..last + 1, limit).next()
    }

    /// Those `offsets` of `text` at which the needle agrees with it for as far as both go, in
    /// rising order. They end early if the limit runs out.
    pub(super) fn scan(
        &mut self,
        text: &[u8],
        offsets: Range<usize>,
        limit: &mut StepLimit,
    ) -> impl Iterator<Item = usize> {
        // `text[start..]` is known to begin with `matched` bytes of the needle.
        let (mut start, mut matched) = (offsets.start.next_multiple_of(self.alignment), 0);
        iter::from_fn(move || {
            while start < offsets.end {
                limit.spend(1)?;
                let skipped = match matched {
                    0 => self.skip(&text[start..]),
                    _ => 0,
                };
                start += skipped;
                let more = common_prefix(&text[start + matched..], &self.needle[matched..]);
                limit.spend((skipped + more) / BYTES_PER_STEP)?;
                matched += more;

                let offset = start;
                let agrees = matched == self.needle.len() || start + matched == text.len();
                (start, matched) = self.slide(start, matched);
                if agrees && offset < offsets.end && offset.is_multiple_of(self.alignment) {
                    return Some(offset);
                }
            }
            None
        })
    }

    /// A number of leading bytes of `text` at which no match starts.
    fn skip(&self, text: &[u8]) -> usize {
        if text.len() <= 2 * ANCHOR_LEN {
            return 0;
        }
        // Over the last few bytes, a match need not hold the whole anchor.
        self.anchor.find(text).unwrap_or(text.len() - ANCHOR_LEN)
    }

    /// The next start that may match after this one, and how much is known to match there.
    fn slide(&mut self, start: usize, matched: usize) -> (usize, usize) {
        match self.border(matched) {
            0 => ((start + matched.max(1)).next_multiple_of(self.alignment), 0),
            border => (start + matched - border, border),
        }
    }

    fn border(&mut self, len: usize) -> usize {
        for known in self.borders.len() - 1..len {
            let byte = self.needle[known];
            let mut border = self.borders[known];
            while border > 0 && self.needle[border] != byte {
                border = self.borders[border];
            }
            self.borders
                .push(border + usize::from(self.needle[border] == byte));
        }
        self.borders[len]
    }
}

fn common_prefix(a: &[u8], b: &[u8]) -> usize {
    fn leading_equals<T: PartialEq>(a: &[T], b: &[T]) -> usize {
        a.iter().zip(b).take_while(|(a, b)| a == b).count()
    }
    let whole = 16 * leading_equals(a.as_chunks::<16>().0, b.as_chunks().0);
    whole + leading_equals(&a[whole..], &b[whole..])
}
