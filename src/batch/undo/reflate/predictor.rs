//! Guesses the token that a compressor chose, much as zlib's default level chooses.
//!
//! Every rule and number here is part of the log's format, and must never change.

use std::collections::HashMap;

use super::block::{MAX_MATCH, MIN_MATCH, Token};

const WINDOW: usize = 32 << 10;
const MAX_CANDIDATES: usize = 128;
/// A shortest match from further back costs more than its literals.
const MAX_SHORT_DISTANCE: usize = 4 << 10;
/// A shorter match gives way to a longer one that starts at the next byte.
const LAZY_BELOW: usize = 16;

pub struct Predictor<'a> {
    data: &'a [u8],
    /// For each position, the last one before it where the same three bytes start.
    previous: Vec<Option<u32>>,
}

impl<'a> Predictor<'a> {
    pub fn new(data: &'a [u8]) -> Self {
        let mut last = HashMap::new();
        let starts = data.windows(MIN_MATCH).zip(0..);
        let previous = starts.map(|(bytes, at)| last.insert(bytes, at)).collect();
        Self { data, previous }
    }

    pub fn token_at(&self, at: usize) -> Token {
        let Some(&byte) = self.data.get(at) else {
            return Token::EndOfBlock;
        };
        let (length, distance) = self.longest_match(at);
        match length == 0 || (length < LAZY_BELOW && self.longest_match(at + 1).0 > length) {
            true => Token::Literal(byte),
            false => Token::Match { length, distance },
        }
    }

    /// The length and distance of the nearest among the longest. The length is zero if none.
    fn longest_match(&self, at: usize) -> (usize, usize) {
        let wanted = &self.data[at..self.data.len().min(at + MAX_MATCH)];
        let before = |&at: &usize| Some((*self.previous.get(at)?)? as usize);
        let candidates = std::iter::successors(before(&at), before).take(MAX_CANDIDATES);
        let mut best = (0, 0);
        for from in candidates.take_while(|from| at - from <= WINDOW) {
            // Only a candidate that has the byte at which the best one ends can be longer.
            let Some(&next) = wanted.get(best.0) else {
                break;
            };
            if self.data[from + best.0] == next {
                let length = self.data[from..]
                    .iter()
                    .zip(wanted)
                    .take_while(|(a, b)| a == b)
                    .count();
                if length > best.0 {
                    best = (length, at - from);
                }
            }
        }
        match best {
            (MIN_MATCH, distance) if distance > MAX_SHORT_DISTANCE => (0, 0),
            _ => best,
        }
    }
}
