//! Values as 5-bit text. Tag numbers take one subset, so digits, punctuation and literals share
//! another, and the shift to the tag subset ends a value.

use std::sync::LazyLock;

use memchr::memchr_iter;

use super::tags;
use crate::codec::Error;
use crate::codec::text::frame::{self, Cursor, RADIX};
use crate::codec::text::spelling::{Dialect, Step, Subset, code_in};
use crate::codec::text::unicode;

pub(super) const TAGS: Subset = Subset::Symbols;

const DIGITS: &[u8; 20] = b"1234567890-./:@,_'?#";
/// The codes from here to 26 each begin a pair that numbers a byte in [`LITERALS`].
const FIRST_LITERAL: u8 = 21;
/// The next character is from the digits if among letters, and from the lower case if not.
const ONCE: u8 = 31;
/// After [`ONCE`]: repeat earlier text of this stanza. Two codes of distance and one of length.
const COPY: u8 = 27;
/// After [`ONCE`]: a tag number, then that many codes, which are a Unicode message of `text`.
const UNICODE: u8 = 28;
const MAX_DISTANCE: usize = RADIX * RADIX;
const MIN_COPY: usize = 5;
const MAX_COPY: usize = MIN_COPY + RADIX - 1;

/// The 183 bytes that have no code of their own, in ascending order.
static LITERALS: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let has_code = |byte: &u8| byte.is_ascii_alphabetic() || *byte == b' ' || DIGITS.contains(byte);
    (0..=u8::MAX).filter(|byte| !has_code(byte)).collect()
});

/// All the values of a stanza so far, which later ones may copy from.
#[derive(Default)]
pub(super) struct History(Vec<u8>);

impl History {
    /// Appends the codes of `value`, for a reader who is in `subset`.
    pub fn write(&mut self, value: &str, subset: Subset, codes: &mut Vec<u8>) {
        let start = self.0.len();
        self.0.extend_from_slice(value.as_bytes());
        let before = codes.len();
        Values.spell(&self.0, start, &[subset], codes);
        if let Some(message) = unicode::write(value.as_bytes()) {
            let mut other = Vec::from_iter((subset == TAGS).then_some(Subset::Lower.code()));
            other.extend([ONCE, UNICODE]);
            tags::write_number(&mut other, message.len());
            other.extend(message);
            if other.len() < codes.len() - before {
                codes.splice(before.., other);
            }
        }
        codes.push(TAGS.code());
    }

    /// Reads a value that begins in `subset`.
    pub fn read(
        &mut self,
        cursor: &mut Cursor,
        mut subset: Subset,
        limit: u64,
    ) -> Result<&str, Error> {
        let start = self.0.len();
        loop {
            let code = cursor.code()?;
            match Subset::from_code(code) {
                Some(TAGS) => break,
                Some(other) if other != subset => subset = other,
                Some(_) => self.0.push(b' '),
                None if code == ONCE && subset != TAGS => match cursor.code()? {
                    COPY => self.copy(cursor)?,
                    UNICODE => {
                        let count = tags::read_number(cursor)?;
                        self.0
                            .extend(unicode::read(cursor.codes(count)?, limit)?.bytes());
                    }
                    code if subset == Subset::Digits => {
                        self.0.push(character(code, Subset::Lower, cursor)?)
                    }
                    code => self.0.push(character(code, Subset::Digits, cursor)?),
                },
                None => self.0.push(character(code, subset, cursor)?),
            }
            if self.0.len() as u64 > limit {
                return Err(Error::OverLimit(limit));
            }
        }
        str::from_utf8(&self.0[start..]).map_err(|_| Error::Damaged("a value is not UTF-8".into()))
    }

    fn copy(&mut self, cursor: &mut Cursor) -> Result<(), Error> {
        let start = self.0.len().checked_sub(cursor.number(2)? + 1);
        let start =
            start.ok_or_else(|| Error::Damaged("a copy begins before the stanza".into()))?;
        for from in start..start + cursor.number(1)? + MIN_COPY {
            self.0.push(self.0[from]);
        }
        Ok(())
    }
}

fn character(code: u8, subset: Subset, cursor: &mut Cursor) -> Result<u8, Error> {
    let byte = match (subset, code) {
        (TAGS, _) | (_, 27..) => None,
        (Subset::Upper, _) => Some(b'A' + code - 1),
        (Subset::Lower, _) => Some(b'a' + code - 1),
        (Subset::Digits, ..FIRST_LITERAL) => Some(DIGITS[usize::from(code - 1)]),
        (Subset::Digits, _) => LITERALS
            .get(usize::from(code - FIRST_LITERAL) * RADIX + cursor.number(1)?)
            .copied(),
    };
    byte.ok_or_else(|| Error::Damaged(format!("code {code} stands for no character here")))
}

struct Values;

impl Dialect for Values {
    fn steps(&self, text: &[u8], at: usize, mut offer: impl FnMut(Step)) {
        const TEXT_SUBSETS: [Subset; 3] = [Subset::Upper, Subset::Lower, Subset::Digits];
        let byte = text[at];
        if let Some((subset, code)) = Subset::of_letter(byte) {
            offer(Step::new(subset, 1, [code]));
            if subset == Subset::Lower {
                offer(Step::new(Subset::Digits, 1, [ONCE, code]));
            }
        } else {
            for subset in TEXT_SUBSETS {
                offer(match byte {
                    b' ' => Step::new(subset, 1, [subset.code()]),
                    _ => {
                        let once = subset.has_letters().then_some(ONCE);
                        Step::new(subset, 1, once.into_iter().chain(digit_codes(byte)))
                    }
                });
            }
        }
        if let Some((length, distance)) = longest_copy(text, at) {
            for subset in TEXT_SUBSETS {
                let codes = [ONCE, COPY]
                    .into_iter()
                    .chain(frame::digits(distance - 1, 2));
                offer(Step::new(
                    subset,
                    length,
                    codes.chain(frame::digits(length - MIN_COPY, 1)),
                ));
            }
        }
    }
}

/// The codes of a byte that is neither letter nor space, in the subset of the digits.
fn digit_codes(byte: u8) -> impl Iterator<Item = u8> {
    let (first, second) = code_in(DIGITS, byte)
        .map(|code| (code, None))
        .unwrap_or_else(|| {
            let number = LITERALS.partition_point(|&other| other < byte);
            (
                FIRST_LITERAL + (number / RADIX) as u8,
                frame::digits(number, 1).next(),
            )
        });
    [first].into_iter().chain(second)
}

/// The length and distance of the longest earlier occurrence of the text at `at`.
fn longest_copy(text: &[u8], at: usize) -> Option<(usize, usize)> {
    let wanted = &text[at..text.len().min(at + MAX_COPY)];
    let window = at.saturating_sub(MAX_DISTANCE);
    let mut best = None;
    let mut shortest = MIN_COPY;
    for from in memchr_iter(wanted[0], &text[window..at]).map(|offset| window + offset) {
        if text[from..].starts_with(wanted.get(..shortest)?) {
            let length = text[from..]
                .iter()
                .zip(wanted)
                .take_while(|(a, b)| a == b)
                .count();
            best = Some((length, at - from));
            if length == wanted.len() {
                break;
            }
            shortest = length + 1;
        }
    }
    best
}
