//! Short codes for common English words.
//!
//! A word brings the space before it, except at the start of a message. Read in the upper-case
//! subset it takes a capital. Either way the lower-case subset follows, ready for an ending.

use std::collections::HashMap;
use std::sync::LazyLock;

use super::frame::{self, Cursor, RADIX};
use super::spelling::{Step, Subset};
use crate::codec::Error;

/// Begins one of the first 31 words, which one more code names.
pub(super) const COMMON: u8 = 30;
/// Begins one of the other 961, which two more codes name.
const OTHER: u8 = 31;
const MAX_LETTERS: usize = 12;

/// Part of the format: no word may ever be changed or moved.
static WORDS: LazyLock<Vec<&[u8]>> = LazyLock::new(|| {
    include_str!("words.txt")
        .split_whitespace()
        .map(str::as_bytes)
        .collect()
});

static NUMBERS: LazyLock<HashMap<&[u8], usize>> =
    LazyLock::new(|| WORDS.iter().copied().zip(0..).collect());

/// Offers each word that the text has at `at`, whole or as the stem of a longer one.
pub(super) fn steps(text: &[u8], at: usize, mut offer: impl FnMut(Step)) {
    let space = usize::from(at > 0);
    if at > 0 && text[at] != b' ' {
        return;
    }
    let rest = &text[at + space..];
    let Some((subset, _)) = rest.first().copied().and_then(Subset::of_letter) else {
        return;
    };
    let mut stem = [rest[0].to_ascii_lowercase(); MAX_LETTERS];
    let letters = rest
        .iter()
        .take(MAX_LETTERS)
        .take_while(|&&byte| byte != b' ');
    for (index, &letter) in letters.enumerate() {
        if index > 0 {
            stem[index] = letter;
        }
        if let Some(&number) = NUMBERS.get(&stem[..=index]) {
            let (lead, digits) = match number.checked_sub(RADIX) {
                None => (COMMON, frame::digits(number, 1)),
                Some(number) => (OTHER, frame::digits(number, 2)),
            };
            let codes = [lead].into_iter().chain(digits);
            offer(Step::new(subset, space + index + 1, codes).ending_in(Subset::Lower));
        }
    }
}

/// Appends the word that `lead` begins.
pub(super) fn read(
    lead: u8,
    cursor: &mut Cursor,
    subset: Subset,
    message: &mut Vec<u8>,
) -> Result<(), Error> {
    let number = if lead == COMMON {
        cursor.number(1)?
    } else {
        RADIX + cursor.number(2)?
    };
    if !message.is_empty() {
        message.push(b' ');
    }
    let initial = message.len();
    message.extend_from_slice(WORDS[number]);
    if subset == Subset::Upper {
        message[initial].make_ascii_uppercase();
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_number_has_a_word_of_its_own() {
        assert_eq!(WORDS.len(), RADIX + RADIX * RADIX);
        assert_eq!(NUMBERS.len(), WORDS.len());
        assert!(
            WORDS
                .iter()
                .all(|word| word.len() <= MAX_LETTERS && word[0].is_ascii_lowercase())
        );
    }

    #[test]
    fn the_words_are_those_of_version_1() {
        assert_eq!(crc32fast::hash(&WORDS.join(&b' ')), 0x8E75_0ED3);
    }
}
