//! Splits data into the literals and copies that cost the fewest bits.

use std::ops::Range;

const SHORTEST_COPY: usize = 3;
const LONGEST_COPY: usize = 258;
/// How far back a copy can reach.
pub(super) const WINDOW: usize = 32 << 10;
/// How many earlier places that start alike are compared with each place.
const MOST_TRIES: usize = 48;
const HASH_BITS: u32 = 12;

const END_OF_BLOCK: usize = 256;
/// The symbols for bytes, the end of a block and lengths.
pub(super) const MAIN_SYMBOLS: usize = 286;
/// Those for distances have a code of their own. Here they follow the others, and two unused ones.
pub(super) const FIRST_DISTANCE: usize = 288;
pub(super) const SYMBOLS: usize = FIRST_DISTANCE + 32;

/// A copy of earlier bytes, or with a length of 1, a literal byte.
#[derive(Debug, Clone, Copy)]
pub(super) struct Token {
    pub length: u16,
    pub distance: u16,
}

/// A symbol, and the plain bits that follow its code.
#[derive(Debug, Clone, Copy)]
pub(super) struct Coded {
    pub symbol: usize,
    pub extra: u32,
    pub extra_bits: u32,
}

impl Coded {
    pub fn plain(symbol: usize) -> Self {
        Self::new(symbol, 0, 0)
    }

    pub fn new(symbol: usize, extra: usize, extra_bits: u32) -> Self {
        Self {
            symbol,
            extra: extra as u32,
            extra_bits,
        }
    }

    fn length(length: usize) -> Self {
        match length {
            LONGEST_COPY => Self::plain(285),
            _ => Self::by_magnitude(END_OF_BLOCK + 1, length - SHORTEST_COPY, 2),
        }
    }

    fn distance(distance: u16) -> Self {
        Self::by_magnitude(FIRST_DISTANCE, usize::from(distance) - 1, 1)
    }

    /// The symbol holds the place of the highest set bit, and the `kept` bits after it (3.2.5).
    fn by_magnitude(first: usize, value: usize, kept: u32) -> Self {
        let extra_bits = (value | 1).ilog2().saturating_sub(kept);
        let symbol = first + ((extra_bits as usize) << kept) + (value >> extra_bits);
        Self::new(symbol, value & ((1 << extra_bits) - 1), extra_bits)
    }
}

/// The copies that each place of some data could start: for each length, the nearest.
pub(super) struct Parser<'a> {
    data: &'a [u8],
    copies: Vec<Token>,
    /// Where each place's copies start. They are in the order of their lengths.
    starts: Vec<usize>,
    /// The length of the longest copy.
    longest: usize,
}

impl<'a> Parser<'a> {
    /// `data` is no longer than the window.
    pub fn new(data: &'a [u8]) -> Self {
        let (mut copies, mut starts) = (Vec::new(), vec![0]);
        let (mut latest, mut earlier) = (vec![None; 1 << HASH_BITS], vec![None; data.len()]);
        for (at, &[a, b, c]) in data.array_windows().enumerate() {
            let hash = u32::from_le_bytes([a, b, c, 0]).wrapping_mul(0x9E37_79B1);
            earlier[at] = latest[(hash >> (32 - HASH_BITS)) as usize].replace(at as u16);
            let ahead = &data[at..data.len().min(at + LONGEST_COPY)];
            let mut longest = SHORTEST_COPY - 1;
            let sources = std::iter::successors(earlier[at], |&from| earlier[usize::from(from)]);
            for from in sources.take(MOST_TRIES).map(usize::from) {
                if ahead.get(longest) != Some(&data[from + longest]) {
                    continue;
                }
                let length = ahead
                    .iter()
                    .zip(&data[from..])
                    .take_while(|(a, b)| a == b)
                    .count();
                if length > longest {
                    longest = length;
                    copies.push(Token {
                        length: length as u16,
                        distance: (at - from) as u16,
                    });
                }
            }
            starts.push(copies.len());
        }
        starts.resize(data.len() + 1, copies.len());
        Self {
            longest: copies
                .iter()
                .map(|copy| copy.length)
                .max()
                .map_or(0, usize::from),
            data,
            copies,
            starts,
        }
    }

    /// The cheapest symbols for a block, given the bits that each costs.
    pub fn parse(&self, block: Range<usize>, costs: &[f32; SYMBOLS]) -> Vec<Coded> {
        let cost = |coded: Coded| costs[coded.symbol] + coded.extra_bits as f32;
        let lengths = (0..=self.longest).map(|length| length.max(SHORTEST_COPY));
        let by_length = Vec::from_iter(lengths.map(|length| cost(Coded::length(length))));
        let literal = Token {
            length: 1,
            distance: 0,
        };
        // From each place to the end of the block: the least cost, and its first token.
        let mut best = vec![(0.0, literal); block.len() + 1];
        for (index, at) in block.clone().enumerate().rev() {
            let rest = &best[index..];
            let mut choice = (costs[usize::from(self.data[at])] + rest[1].0, literal);
            let mut shortest = SHORTEST_COPY;
            for &Token { length, distance } in &self.copies[self.starts[at]..self.starts[at + 1]] {
                let (reach, longest) = (cost(Coded::distance(distance)), usize::from(length));
                for length in shortest..rest.len().min(longest + 1) {
                    let total = reach + by_length[length] + rest[length].0;
                    if total < choice.0 {
                        let length = length as u16;
                        choice = (total, Token { length, distance });
                    }
                }
                shortest = longest + 1;
            }
            best[index] = choice;
        }

        let (mut symbols, mut at) = (Vec::with_capacity(block.len() + 1), block.start);
        while at < block.end {
            let Token { length, distance } = best[at - block.start].1;
            match length {
                1 => symbols.push(Coded::plain(self.data[at].into())),
                _ => symbols.extend([Coded::length(length.into()), Coded::distance(distance)]),
            }
            at += usize::from(length);
        }
        symbols.push(Coded::plain(END_OF_BLOCK));
        symbols
    }
}
