//! The 82 characters, and the escapes that spell every other byte in them.
//!
//! The rest of the codec works on digits: positions in [`ALPHABET`].

use crate::codec::Error;

pub(super) const BASE: usize = 82;
pub(super) const ALPHABET: &[u8; BASE] =
    b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789.-_!$&()+,;=:@/?*~[]";

/// `*` stands for `%`, which is far more common, but is not valid reversed.
const PERCENT: u8 = 78;
/// `~`, `[` and `]` each begin a pair of digits that numbers a byte in [`ESCAPED`].
const FIRST_ESCAPE: u8 = 79;

/// The digit of each character of the alphabet.
const DIGITS: [Option<u8>; 256] = {
    let mut digits = [None; 256];
    let mut digit = 0;
    while digit < BASE {
        digits[ALPHABET[digit] as usize] = Some(digit as u8);
        digit += 1;
    }
    digits
};

/// The bytes that have no digit of their own, in ascending order.
const ESCAPED: [u8; 256 - FIRST_ESCAPE as usize] = {
    let mut escaped = [0; 256 - FIRST_ESCAPE as usize];
    let (mut byte, mut count) = (0, 0);
    while byte < 256 {
        if own_digit(byte as u8).is_none() {
            escaped[count] = byte as u8;
            count += 1;
        }
        byte += 1;
    }
    escaped
};

const fn own_digit(byte: u8) -> Option<u8> {
    match DIGITS[byte as usize] {
        Some(digit) if digit < PERCENT => Some(digit),
        _ if byte == b'%' => Some(PERCENT),
        _ => None,
    }
}

/// `number` as two digits, the high one first.
pub(super) fn pair(number: usize) -> [u8; 2] {
    [(number / BASE) as u8, (number % BASE) as u8]
}

/// The inverse of [`pair`].
pub(super) fn number(high: u8, low: u8) -> usize {
    usize::from(high) * BASE + usize::from(low)
}

/// The digits of an encoded URL.
pub(super) fn digits(query: &str) -> Result<Vec<u8>, Error> {
    let digit = |(index, character): (usize, char)| {
        let found = DIGITS.get(character as usize).copied().flatten();
        found.ok_or_else(|| {
            let column = index + 1;
            Error::Damaged(format!(
                "{character:?} in column {column} is not in the alphabet"
            ))
        })
    };
    query.chars().enumerate().map(digit).collect()
}

pub(super) fn escape(text: &[u8]) -> Vec<u8> {
    let mut digits = Vec::with_capacity(text.len());
    for &byte in text {
        if let Some(digit) = own_digit(byte) {
            digits.push(digit);
        } else {
            let [high, low] = pair(ESCAPED.partition_point(|&other| other < byte));
            digits.extend([FIRST_ESCAPE + high, low]);
        }
    }
    digits
}

pub(super) fn unescape(digits: &[u8]) -> Result<Vec<u8>, Error> {
    let mut text = Vec::with_capacity(digits.len());
    let mut digits = digits.iter().copied();
    while let Some(digit) = digits.next() {
        text.push(match digit {
            ..PERCENT => ALPHABET[usize::from(digit)],
            PERCENT => b'%',
            FIRST_ESCAPE.. => *digits
                .next()
                .and_then(|low| ESCAPED.get(number(digit - FIRST_ESCAPE, low)))
                .ok_or_else(|| super::damaged("an escape names no byte"))?,
        });
    }
    Ok(text)
}
