//! One pass of LZ77, from digits to digits: the control string, then the literals reversed.

use super::alphabet::{number, pair};
use super::damaged;
use crate::codec::Error;

pub(super) const WINDOW: usize = 128;
const MIN_MATCH: usize = 3;
/// 41 lengths at 128 distances fill the 64 × 82 pairs.
const MAX_MATCH: u8 = 43;
/// The control digits from here to [`LAST_RUN`] announce 1 to 17 literals.
const FIRST_RUN: u8 = 64;
const LAST_RUN: u8 = 80;
const MAX_RUN: usize = (LAST_RUN - FIRST_RUN) as usize + 1;

#[derive(Clone, Copy)]
struct Token {
    length: u8,
    /// Zero for a run of literals.
    distance: u8,
}

pub(super) fn compress(text: &[u8], dictionary: &[u8]) -> Vec<u8> {
    let tokens = cheapest_tokens(text, dictionary);
    let (mut control, mut literals) = (Vec::new(), Vec::new());
    let mut at = 0;
    while let Some(token) = tokens.get(at) {
        let length = usize::from(token.length);
        if let Some(back) = token.distance.checked_sub(1) {
            control.extend(pair((length - MIN_MATCH) * WINDOW + usize::from(back)));
        } else {
            control.push(FIRST_RUN + token.length - 1);
            literals.extend_from_slice(&text[at..at + length]);
        }
        at += length;
    }
    control.extend(literals.iter().rev());
    control
}

/// For each position, the first token of the shortest coding of the text from there on.
///
/// All matches cost the same, so the longest one at a position and its prefixes are the only ones
/// worth trying.
fn cheapest_tokens(text: &[u8], dictionary: &[u8]) -> Vec<Token> {
    // Padded with a value that is no digit, so that every position has a whole window before it.
    let padding = [u8::MAX; WINDOW];
    let padded = [&padding[dictionary.len()..], dictionary, text].concat();
    let mut match_lengths = [0u8; WINDOW];
    let mut costs = vec![0; text.len() + 1];
    let mut tokens = Vec::with_capacity(text.len());

    for (at, &digit) in text.iter().enumerate().rev() {
        for (length, &earlier) in match_lengths.iter_mut().zip(&padded[at..at + WINDOW]) {
            *length = if earlier == digit {
                MAX_MATCH.min(*length + 1)
            } else {
                0
            };
        }
        let longest = match_lengths.iter().copied().max().unwrap_or(0);
        let nearest = match_lengths
            .iter()
            .rev()
            .take_while(|&&length| length < longest);
        let distance = nearest.count() as u8 + 1;

        let matches = (MIN_MATCH..=longest.into()).map(|length| (2, length, distance));
        let runs = (1..=MAX_RUN.min(text.len() - at)).map(|length| (1 + length, length, 0));
        let mut best = (
            usize::MAX,
            Token {
                length: 1,
                distance: 0,
            },
        );
        // A tie goes to the longest match, so that repeats look alike to the next pass.
        for (price, length, distance) in runs.chain(matches) {
            let cost = price + costs[at + length];
            if cost <= best.0 {
                best = (
                    cost,
                    Token {
                        length: length as u8,
                        distance,
                    },
                );
            }
        }
        costs[at] = best.0;
        tokens.push(best.1);
    }
    tokens.reverse();
    tokens
}

/// Undoes [`compress`], on the way to a URL of at most `limit` bytes.
pub(super) fn expand(body: &[u8], dictionary: &[u8], limit: u64) -> Result<Vec<u8>, Error> {
    // Escapes at most double a URL, a first pass adds an eighteenth, and later ones only shrink it.
    let most_digits = limit.saturating_mul(3);
    let cut_short = || Error::Damaged("the control string runs into the literals".into());
    let mut text = dictionary.to_vec();
    let mut digits = body.iter().copied();

    while let Some(control) = digits.next() {
        match control {
            ..FIRST_RUN => {
                let code = number(control, digits.next().ok_or_else(cut_short)?);
                let start = text.len().checked_sub(code % WINDOW + 1);
                let start = start.ok_or_else(|| damaged("a match begins before the dictionary"))?;
                // One at a time, as a match may overlap what it writes.
                for from in start..start + code / WINDOW + MIN_MATCH {
                    text.push(text[from]);
                }
            }
            FIRST_RUN..=LAST_RUN => {
                for _ in FIRST_RUN..=control {
                    text.push(digits.next_back().ok_or_else(cut_short)?);
                }
            }
            _ => return Err(Error::Damaged("a recompression mark inside a pass".into())),
        }
        if (text.len() - dictionary.len()) as u64 > most_digits {
            return Err(Error::OverLimit(limit));
        }
    }
    Ok(text.split_off(dictionary.len()))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    /// Tries every token at every position, with none of the encoder's short cuts.
    fn shortest_by_search(text: &[u8], start: usize) -> usize {
        let mut costs = vec![usize::MAX; text.len() + 1];
        costs[start] = 0;
        for at in start..text.len() {
            for end in at + 1..=text.len() {
                let length = end - at;
                let mut sources = at.saturating_sub(128)..at;
                if (3..=43).contains(&length)
                    && sources.any(|from| text[from..].starts_with(&text[at..end]))
                {
                    costs[end] = costs[end].min(costs[at] + 2);
                } else if length <= 17 {
                    costs[end] = costs[end].min(costs[at] + 1 + length);
                }
            }
        }
        costs[text.len()]
    }

    proptest! {
        #![proptest_config(Config {
            cases: 64,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..Config::default()
        })]

        #[test]
        fn no_coding_is_shorter(
            dictionary in prop::collection::vec(0..5u8, 0..=WINDOW),
            text in prop::collection::vec(0..5u8, 0..200),
        ) {
            let shortest = shortest_by_search(&[&dictionary[..], &text].concat(), dictionary.len());
            prop_assert_eq!(compress(&text, &dictionary).len(), shortest);
        }
    }
}
