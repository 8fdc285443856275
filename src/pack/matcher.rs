//! Finds a value in another, or hanging over its end, in linear time.
//!
//! This is Knuth-Morris-Pratt. A plain substring search would not do: it knows neither overlaps
//! nor alignment, and restarting it after each misaligned hit is quadratic on periodic data.

use std::ops::ControlFlow;

use memchr::memmem::Finder;

use super::shifts::Shifts;

/// How many leading bytes the vectorised search looks for while nothing is matched.
const ANCHOR_LEN: usize = 16;

/// Looks for one value, the needle, at the aligned offsets of others.
pub(super) struct Matcher<'a> {
    needle: &'a [u8],
    alignment: usize,
    anchor: Finder<'a>,
    /// For each `n`, the longest proper prefix of `needle[..n]` that is also its suffix. It grows
    /// on demand, since most matches fail within a few bytes.
    borders: Vec<usize>,
}

impl<'a> Matcher<'a> {
    pub(super) fn new(needle: &'a [u8], alignment: usize) -> Self {
        Self {
            needle,
            alignment,
            anchor: Finder::new(&needle[..needle.len().min(ANCHOR_LEN)]),
            borders: vec![0, 0],
        }
    }

    /// The first offset at which `text` holds the whole needle.
    pub(super) fn find(&mut self, text: &[u8]) -> Option<usize> {
        let last = text.len().checked_sub(self.needle.len())?;
        if last < self.alignment || self.needle.is_empty() {
            return text.starts_with(self.needle).then_some(0);
        }
        let first = self.scan(text, 0, ControlFlow::Break).break_value();
        first.filter(|&offset| offset <= last)
    }

    /// The offsets within `text`, from `from` on, at which the needle agrees with it for as far
    /// as both go.
    pub(super) fn shifts(&mut self, text: &[u8], from: usize) -> Shifts {
        let mut shifts = Shifts::default();
        let _ = self.scan(text, from, |shift| {
            shifts.push(shift);
            ControlFlow::Continue(())
        });
        shifts
    }

    /// Visits what [`Self::shifts`] describes, in rising order.
    fn scan(
        &mut self,
        text: &[u8],
        from: usize,
        mut visit: impl FnMut(usize) -> ControlFlow<usize>,
    ) -> ControlFlow<usize> {
        // `text[start..]` is known to begin with `matched` bytes of the needle.
        let (mut start, mut matched) = (from.next_multiple_of(self.alignment), 0);
        while start < text.len() {
            if matched == 0 {
                start += self.skip(&text[start..]);
            }
            let more = common_prefix(&text[start + matched..], &self.needle[matched..]);
            #[cfg(test)]
            super::tests::count_steps(1 + more);
            matched += more;
            let agrees = matched == self.needle.len() || start + matched == text.len();
            if agrees && start < text.len() && start.is_multiple_of(self.alignment) {
                visit(start)?;
            }
            let border = self.border(matched);
            start += (matched - border).max(1);
            if border == 0 {
                start = start.next_multiple_of(self.alignment);
            }
            matched = border;
        }
        ControlFlow::Continue(())
    }

    /// A number of leading bytes of `text` at which no match starts.
    fn skip(&self, text: &[u8]) -> usize {
        let anchor_len = self.anchor.needle().len();
        if text.len() <= 2 * anchor_len {
            return 0;
        }
        // Over the last few bytes, a match need not hold the whole anchor.
        let skipped = self.anchor.find(text).unwrap_or(text.len() - anchor_len);
        #[cfg(test)]
        super::tests::count_steps(skipped);
        skipped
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
    a.iter().zip(b).take_while(|(a, b)| a == b).count()
}
