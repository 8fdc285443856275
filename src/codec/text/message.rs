//! The code tables: a message's bytes to the codes of its frame, and back.

use super::frame::{Cursor, kind};
use super::spelling::{Dialect, Step, Subset, code_in};
use super::{Code, codebook, unicode};
use crate::codec::Error;

pub(super) const DIGITS: &[u8; 26] = b"1234567890+-*/=<>.,;:?()'\"";
/// Codes 1 to 15. Eight are the bytes whose literal would end in a zero code, and so could fake
/// the homing sequence.
const EARLY_SYMBOLS: &[u8; 15] = b"!#$%&@\x00\x20\x40\x60\x80\xA0\xC0\xE0_";
/// This code and the next seven hold the high three bits of a byte, and another code the rest.
const FIRST_LITERAL: u8 = 16;
const FIRST_LATE_SYMBOL: u8 = 24;
const LATE_SYMBOLS: &[u8; 3] = b"[]\r";
const END_OF_LINE: u8 = 31;

impl Code {
    /// The version of the format that a reader needs.
    pub(super) fn version(self) -> u8 {
        match self {
            Self::Plain | Self::Codebook => 1,
            Self::Unicode | Self::UnicodeCodebook => 2,
        }
    }

    fn has_words(self) -> bool {
        matches!(self, Self::Codebook | Self::UnicodeCodebook)
    }

    /// Whether the codes 30 and 31 begin words in this subset.
    fn has_words_in(self, subset: Subset) -> bool {
        self.has_words() && subset.has_letters()
    }

    /// The first code of a message that begins in `subset`.
    fn kind(self, subset: Subset) -> u8 {
        match self.has_words() {
            false => subset.code(),
            true => kind::CODEBOOK + subset.index() as u8,
        }
    }
}

impl Dialect for Code {
    fn steps(&self, text: &[u8], at: usize, mut offer: impl FnMut(Step)) {
        let byte = text[at];
        if byte == b' ' || byte == b'\n' {
            for subset in Subset::ALL {
                if byte == b' ' {
                    offer(Step::new(subset, 1, [subset.code()]));
                } else if !self.has_words_in(subset) {
                    offer(Step::new(subset, 1, [END_OF_LINE]));
                }
            }
        } else if let Some((subset, code)) = Subset::of_letter(byte) {
            offer(Step::new(subset, 1, [code]));
        } else if let Some(code) = code_in(DIGITS, byte) {
            offer(Step::new(Subset::Digits, 1, [code]));
        }
        // Even for a letter: among literals, one more is cheaper than shifting out and back.
        offer(symbol(byte));
        if self.has_words() {
            codebook::steps(text, at, offer);
        }
    }

    fn detour(&self, from: Subset, to: Subset) -> Option<Subset> {
        (self.has_words_in(from) && to == Subset::Symbols).then_some(Subset::Digits)
    }
}

fn symbol(byte: u8) -> Step {
    let late = || Some(code_in(LATE_SYMBOLS, byte)? - 1 + FIRST_LATE_SYMBOL);
    match code_in(EARLY_SYMBOLS, byte).or_else(late) {
        Some(code) => Step::new(Subset::Symbols, 1, [code]),
        None => Step::new(Subset::Symbols, 1, [FIRST_LITERAL + (byte >> 5), byte & 31]),
    }
}

pub(super) fn write(message: &[u8], code: Code) -> Vec<u8> {
    let mut codes = vec![0];
    let first = code.spell(message, 0, &Subset::ALL, &mut codes);
    codes[0] = code.kind(first);
    match (code.version() > 1).then(|| unicode::write(message)) {
        Some(Some(shorter)) if shorter.len() < codes.len() => shorter,
        _ => codes,
    }
}

pub(super) fn read(codes: &[u8], limit: u64) -> Result<Vec<u8>, Error> {
    let mut cursor = Cursor(codes);
    let first = cursor.code()?;
    if unicode::opening(first).is_some() {
        return unicode::read(codes, limit).map(String::into_bytes);
    }
    let (dialect, mut subset) = opening(first)?;
    let mut message = Vec::with_capacity(codes.len());
    while let Ok(code) = cursor.code() {
        match Subset::from_code(code) {
            _ if dialect.has_words_in(subset) && code >= codebook::COMMON => {
                codebook::read(code, &mut cursor, subset, &mut message)?;
                subset = Subset::Lower;
            }
            Some(other) if other != subset => subset = other,
            Some(_) => message.push(b' '),
            None => message.push(character(code, subset, &mut cursor)?),
        }
        if message.len() as u64 > limit {
            return Err(Error::OverLimit(limit));
        }
    }
    Ok(message)
}

fn opening(first: u8) -> Result<(Code, Subset), Error> {
    [Code::Plain, Code::Codebook]
        .into_iter()
        .flat_map(|code| Subset::ALL.map(|subset| (code, subset)))
        .find(|&(code, subset)| code.kind(subset) == first)
        .ok_or_else(|| Error::Damaged(format!("no text message begins with code {first}")))
}

fn character(code: u8, subset: Subset, cursor: &mut Cursor) -> Result<u8, Error> {
    Ok(match (subset, code) {
        (_, END_OF_LINE) => b'\n',
        (Subset::Upper, _) => b'A' + code - 1,
        (Subset::Lower, _) => b'a' + code - 1,
        (Subset::Digits, _) => DIGITS[usize::from(code - 1)],
        (Subset::Symbols, ..FIRST_LITERAL) => EARLY_SYMBOLS[usize::from(code - 1)],
        (Subset::Symbols, FIRST_LATE_SYMBOL..) => {
            LATE_SYMBOLS[usize::from(code - FIRST_LATE_SYMBOL)]
        }
        (Subset::Symbols, _) => (code - FIRST_LITERAL) << 5 | cursor.code()?,
    })
}
