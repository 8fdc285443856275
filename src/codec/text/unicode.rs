//! Unicode messages: UTF-8 text whose fourth subset is a code page for its script.

use super::frame::{Cursor, kind};
use super::message::DIGITS;
use super::page::Page;
use super::spelling::{Dialect, Step, Subset, code_in};
use crate::codec::Error;

/// Outside the page's subset: the next character alone is from the page.
const ONCE: u8 = 31;

impl Dialect for Page {
    fn steps(&self, text: &[u8], at: usize, mut offer: impl FnMut(Step)) {
        let ahead = text[at..text.len().min(at + 4)].utf8_chunks().next();
        let Some(character) = ahead.and_then(|chunk| chunk.valid().chars().next()) else {
            return;
        };
        if let Some((subset, code)) = Subset::of_letter(text[at]) {
            offer(Step::new(subset, 1, [code]));
        } else if let Some(code) = code_in(DIGITS, text[at]) {
            offer(Step::new(Subset::Digits, 1, [code]));
        }
        let codes = self.codes(character);
        for subset in Subset::ALL {
            let once = (subset != Subset::Symbols).then_some(ONCE);
            offer(match character {
                ' ' => Step::new(subset, 1, [subset.code()]),
                _ => {
                    let codes = once.into_iter().chain(codes.clone());
                    Step::new(subset, character.len_utf8(), codes)
                }
            });
        }
    }
}

/// The codes of `message`, if it is UTF-8 and has more than ASCII.
pub(crate) fn write(message: &[u8]) -> Option<Vec<u8>> {
    let text = str::from_utf8(message).ok();
    let page = Page::for_text(text.filter(|text| !text.is_ascii())?);
    let mut codes = vec![kind::UNICODE];
    codes.extend(page.name());
    codes[0] += page.spell(message, 0, &Subset::ALL, &mut codes).index() as u8;
    Some(codes)
}

/// The subset that a Unicode message begins in, if `first` is the first code of one.
pub(super) fn opening(first: u8) -> Option<Subset> {
    let index = first.checked_sub(kind::UNICODE)?;
    Subset::ALL.get(usize::from(index)).copied()
}

pub(crate) fn read(codes: &[u8], limit: u64) -> Result<String, Error> {
    let mut cursor = Cursor(codes);
    let subset = opening(cursor.code()?);
    let mut subset = subset.ok_or_else(|| Error::Damaged("not a Unicode message".into()))?;
    let page = Page::read_name(&mut cursor)?;
    let mut message = String::new();
    while let Ok(code) = cursor.code() {
        match (Subset::from_code(code), subset) {
            (Some(other), _) if other != subset => subset = other,
            (Some(_), _) => message.push(' '),
            (None, Subset::Symbols) => message.push(page.read(code, &mut cursor)?),
            _ if code == ONCE => message.push(page.read(cursor.code()?, &mut cursor)?),
            (None, Subset::Upper) => message.push((b'A' + code - 1).into()),
            (None, Subset::Lower) => message.push((b'a' + code - 1).into()),
            (None, Subset::Digits) => message.push(DIGITS[usize::from(code - 1)].into()),
        }
        if message.len() as u64 > limit {
            return Err(Error::OverLimit(limit));
        }
    }
    Ok(message)
}
