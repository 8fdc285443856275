//! Chooses the copies for one block: from the base, or from earlier in the block.

use super::index::Index;
use super::window::View;
use crate::codec::lz::sequence::{SHORTEST_COPY, Sequence, Token, write_tail};
use crate::codec::lz::{common_prefix, common_suffix};
use crate::codec::wire::push_varint;

/// A copy this long is taken without looking for a better one.
const LONG_ENOUGH: usize = 256;
/// How far past the reference pointer the base is tried byte by byte, to get over a small edit.
const NEARBY: usize = 16;
/// After each run of this many literals, the search steps one byte further.
const PATIENCE: usize = 256;
/// From this many on, a block is also tried without them.
const MANY_SHORT_COPIES: usize = 64;

/// Where a copy comes from: a place in the view of the base, or in the block itself.
#[derive(Clone, Copy)]
enum Source {
    Base(usize),
    Block(usize),
}

#[derive(Clone, Copy)]
struct Match {
    at: usize,
    length: usize,
    source: Source,
    /// Bytes saved against literals.
    gain: isize,
}

impl Match {
    fn end(&self) -> usize {
        self.at + self.length
    }

    /// Whether it pays even beside deflate, which can copy from the block but not from the base.
    fn is_long(&self) -> bool {
        match self.source {
            Source::Base(_) => self.length >= 12,
            Source::Block(_) => self.length >= 32,
        }
    }
}

/// Sequences that make `target`, each with where it leaves the reference pointer. The first has
/// every copy that saves a byte. A second may leave the short ones to deflate, which codes them in
/// fewer bits.
pub fn encode(base: &View, target: &[u8], pointer: u64) -> impl Iterator<Item = (Vec<u8>, u64)> {
    let mut matcher = Matcher {
        base,
        target,
        own: None,
        indexed: 0,
        pointer,
        pointer_at: 0,
        chosen: Vec::new(),
    };
    matcher.choose();
    let all = matcher.chosen;
    let long = Vec::from_iter(all.iter().copied().filter(Match::is_long));
    let is_worth = all.len() - long.len() >= MANY_SHORT_COPIES;
    let ways = std::iter::once(all).chain(is_worth.then_some(long));
    ways.map(move |matches| write(&matches, base.start, target, pointer))
}

struct Matcher<'a> {
    base: &'a View,
    target: &'a [u8],
    /// The index of `target` up to `indexed`, once one is needed.
    own: Option<Index>,
    indexed: usize,
    pointer: u64,
    /// Where in `target` the copy ended that left the pointer there.
    pointer_at: usize,
    chosen: Vec<Match>,
}

impl Matcher<'_> {
    fn choose(&mut self) {
        let mut at = 0;
        while at + SHORTEST_COPY <= self.target.len() {
            let Some(mut best) = self.best_at(at) else {
                // The step is odd, so that it meets every phase of a thinned index.
                at += ((at - self.covered()) / PATIENCE).min(30) | 1;
                continue;
            };
            while best.length < LONG_ENOUGH
                && let Some(later) = self.best_at(best.at + 1)
                && later.gain > best.gain
            {
                best = later;
            }
            at = best.end();
            self.take(best);
        }
    }

    fn covered(&self) -> usize {
        self.chosen.last().map_or(0, Match::end)
    }

    fn best_at(&mut self, at: usize) -> Option<Match> {
        let mut best = None;
        if let Some(here) = self.pointer_in_view() {
            let in_step = here + (at - self.pointer_at);
            let places = std::iter::once(in_step).chain(here..here + NEARBY);
            self.try_all(places.map(Source::Base), at, &mut best);
        }
        if best.is_some_and(|best| best.length >= LONG_ENOUGH) {
            return best;
        }
        let in_base = self.base.index().candidates(self.target, at);
        self.try_all(in_base.map(Source::Base), at, &mut best);

        let mut own = self
            .own
            .take()
            .unwrap_or_else(|| Index::new(self.target.len()));
        own.add(self.target, self.indexed..at);
        self.indexed = self.indexed.max(at);
        self.try_all(
            own.candidates(self.target, at).map(Source::Block),
            at,
            &mut best,
        );
        self.own = Some(own);
        best
    }

    fn pointer_in_view(&self) -> Option<usize> {
        let here = self.pointer.checked_sub(self.base.start)?;
        (here <= self.base.bytes.len() as u64).then_some(here as usize)
    }

    fn try_all(&self, sources: impl Iterator<Item = Source>, at: usize, best: &mut Option<Match>) {
        for source in sources {
            let (data, from) = self.resolve(source);
            let length = common_prefix(data.get(from..).unwrap_or_default(), &self.target[at..]);
            let to_beat = best.map_or(0, |best| best.gain);
            if length < SHORTEST_COPY || length as isize <= to_beat {
                continue;
            }
            let gain = length as isize - self.cost(source, at, length) as isize;
            if gain > to_beat {
                *best = Some(Match {
                    at,
                    length,
                    source,
                    gain,
                });
            }
        }
    }

    fn resolve(&self, source: Source) -> (&[u8], usize) {
        match source {
            Source::Base(from) => (&self.base.bytes, from),
            Source::Block(from) => (self.target, from),
        }
    }

    fn cost(&self, source: Source, at: usize, length: usize) -> usize {
        let place = match source {
            // A leap of the pointer is paid for twice, as the next copy usually leaps back.
            Source::Base(from) => {
                2 * varint_size(offset_code(self.base.start + from as u64, self.pointer)) - 1
            }
            Source::Block(from) => varint_size((at - from) as u64),
        };
        1 + place + usize::from(length >= Token::LONG_COPY)
    }

    /// Grows `found` backwards, over literals and over the shorter copies that it makes needless.
    fn take(&mut self, mut found: Match) {
        let (data, from) = self.resolve(found.source);
        let floor = self.covered().saturating_sub(LONG_ENOUGH);
        let reach = found.at - common_suffix(&data[..from], &self.target[floor..found.at]);
        while self.chosen.pop_if(|earlier| earlier.at >= reach).is_some() {}
        let growth = found.at - reach.max(self.covered());
        found.at -= growth;
        found.length += growth;
        found.source = match found.source {
            Source::Base(from) => Source::Base(from - growth),
            Source::Block(from) => Source::Block(from - growth),
        };
        if let Source::Base(from) = found.source {
            self.pointer = self.base.start + (from + found.length) as u64;
            self.pointer_at = found.end();
            // What came from the base can be found there again.
            if found.length >= LONG_ENOUGH {
                self.indexed = found.end();
            }
        }
        self.chosen.push(found);
    }
}

fn write(matches: &[Match], view_start: u64, target: &[u8], mut pointer: u64) -> (Vec<u8>, u64) {
    let (mut output, mut covered) = (Vec::new(), 0);
    for found in matches {
        let (flag, place) = match found.source {
            Source::Block(from) => (true, (found.at - from) as u64),
            Source::Base(from) => {
                let start = view_start + from as u64;
                let before = std::mem::replace(&mut pointer, start + found.length as u64);
                (false, offset_code(start, before))
            }
        };
        let (literals, copy) = (&target[covered..found.at], found.length);
        Sequence {
            literals,
            flag,
            copy,
        }
        .write(&mut output);
        push_varint(&mut output, place);
        covered = found.end();
    }
    write_tail(&target[covered..], &mut output);
    (output, pointer)
}

/// The offset of `start` from `pointer`, zigzagged: 0, -1, 1, -2 become 0, 1, 2, 3.
fn offset_code(start: u64, pointer: u64) -> u64 {
    2 * start.abs_diff(pointer) - u64::from(start < pointer)
}

fn varint_size(value: u64) -> usize {
    value.max(1).ilog2() as usize / 7 + 1
}
