//! Code pages: which characters are short in a Unicode message. The tables are part of the format.

use super::frame::{self, Cursor, RADIX};
use crate::codec::Error;

/// On every page, this code is followed by a character of [`COMMON`].
const ESCAPE: u8 = 31;
/// The characters that follow [`ESCAPE`] as one code.
const PUNCTUATION: &[u8; 17] = b",.!?-:()\"[]#*_/\n\r";
/// How many characters of a message are looked at to choose its page.
const SAMPLE: usize = 64;

/// A numbering in which small numbers are short. Entry `n` is how many first codes begin a number
/// that has `n` more codes.
#[derive(Clone, Copy)]
struct Tiers(&'static [usize]);

impl Tiers {
    /// For each length: the codes that follow the first, the lowest first code, and the numbers.
    fn each(self) -> impl Iterator<Item = (u32, usize, std::ops::Range<usize>)> {
        let (mut lead, mut number) = (1, 0);
        (0..).zip(self.0).map(move |(more, leads)| {
            let tier = (more, lead, number..number + leads * RADIX.pow(more));
            (lead, number) = (lead + leads, tier.2.end);
            tier
        })
    }

    fn codes(self, number: usize) -> Option<impl Iterator<Item = u8> + Clone> {
        let (more, lead, numbers) = self.each().find(|tier| tier.2.contains(&number))?;
        let rest = number - numbers.start;
        let first = (lead + rest / RADIX.pow(more)) as u8;
        Some([first].into_iter().chain(frame::digits(rest, more)))
    }

    /// The number that begins with the code `first`.
    fn read(self, first: u8, cursor: &mut Cursor) -> Result<usize, Error> {
        let begun = self.each().take_while(|tier| tier.1 <= first.into());
        let (more, lead, numbers) = begun.last().ok_or_else(no_character)?;
        Ok(numbers.start + (usize::from(first) - lead) * RADIX.pow(more) + cursor.number(more)?)
    }
}

/// Code points at even steps.
#[derive(Clone, Copy)]
struct Run {
    first: usize,
    count: usize,
    step: usize,
}

const fn run(first: usize, count: usize) -> Run {
    Run {
        first,
        count,
        step: 1,
    }
}

/// Numbers the characters of some runs, taken in order.
struct Table<Runs>(Tiers, Runs);

impl<Runs: AsRef<[Run]>> Table<Runs> {
    fn codes(&self, character: char) -> Option<impl Iterator<Item = u8> + Clone + use<Runs>> {
        let mut number = 0;
        for run in self.1.as_ref() {
            let offset = (character as usize).wrapping_sub(run.first);
            if offset < run.count * run.step && offset.is_multiple_of(run.step) {
                return self.0.codes(number + offset / run.step);
            }
            number += run.count;
        }
        None
    }

    fn read(&self, first: u8, cursor: &mut Cursor) -> Result<char, Error> {
        let mut number = self.0.read(first, cursor)?;
        for run in self.1.as_ref() {
            if number < run.count {
                let point = run.first + number * run.step;
                return char::from_u32(point as u32).ok_or_else(no_character);
            }
            number -= run.count;
        }
        Err(no_character())
    }
}

/// Every character, with the punctuation that all scripts borrow first.
const COMMON: Table<[Run; 21]> = {
    let mut runs = [run(0, 0x11_0000); 21];
    let mut index = 0;
    while index < PUNCTUATION.len() {
        runs[index] = run(PUNCTUATION[index] as usize, 1);
        index += 1;
    }
    runs[17] = run(0x20, 95); // ASCII
    runs[18] = run(0xA0, 96); // Latin-1
    runs[19] = run(0x200C, 26); // Joiners, dashes and quotes
    Table(Tiers(&[17, 7, 0, 5, 2]), runs)
};

const HAN: [Run; 8] = [
    run(0x3001, 2),      // 、。
    run(0xFF0C, 1),      // ，
    run(0x30FC, 1),      // ー
    run(0x3041, 83),     // Hiragana
    run(0x30A1, 91),     // Katakana
    run(0x3000, 32),     // Brackets and marks
    run(0xFF01, 94),     // Full-width ASCII
    run(0x4E00, 20_902), // Ideographs
];

const HANGUL: [Run; 3] = [
    // The syllables without a final consonant, which make up about half of a text.
    Run {
        step: 28,
        ..run(0xAC00, 399)
    },
    run(0x3131, 51), // Single letters
    run(0xAC00, 11_172),
];

/// Page 0 is for Chinese and Japanese, and page 1 for Korean. Each later page `n` is a window at
/// the code point `8 * n`, which serves any alphabet.
pub(super) struct Page {
    number: usize,
    table: Table<Vec<Run>>,
}

impl Page {
    const NUMBERS: Tiers = Tiers(&[2, 20, 8, 1]);
    const WINDOW_STEP: usize = 8;

    fn new(number: usize) -> Self {
        let table = match number {
            0 => Table(Tiers(&[0, 4, 22]), HAN.into()),
            1 => Table(Tiers(&[0, 14, 12]), HANGUL.into()),
            _ => {
                let start = number * Self::WINDOW_STEP;
                let from = |back, count| run(start.saturating_sub(back), count);
                let runs = vec![from(0, 17), from(100, 217), from(480, 961), run(0, 961)];
                Table(Tiers(&[17, 7, 2]), runs)
            }
        };
        Self { number, table }
    }

    /// The page on which a sample of `text` is shortest.
    pub fn for_text(text: &str) -> Self {
        let others = || text.chars().filter(|character| !character.is_ascii());
        let sample: Vec<_> = others().step_by(others().count() / SAMPLE + 1).collect();
        let mut numbers = vec![0, 1];
        for &character in &sample {
            if !matches!(character, '\u{4E00}'..='\u{9FA5}' | '\u{AC00}'..='\u{D7A3}') {
                let own = character as usize / Self::WINDOW_STEP;
                numbers.extend([own - 1, own]);
            }
        }
        numbers.sort_unstable();
        numbers.dedup();
        let size = |page: &Self| {
            let codes = sample
                .iter()
                .map(|&character| page.codes(character).count());
            Some(Self::NUMBERS.codes(page.number)?.count() + codes.sum::<usize>())
        };
        let pages = numbers.into_iter().map(Self::new);
        let best = pages.min_by_key(|page| size(page).unwrap_or(usize::MAX));
        best.unwrap_or_else(|| Self::new(0))
    }

    /// The codes that name this page.
    pub fn name(&self) -> impl Iterator<Item = u8> {
        Self::NUMBERS.codes(self.number).into_iter().flatten()
    }

    pub fn read_name(cursor: &mut Cursor) -> Result<Self, Error> {
        Self::NUMBERS.read(cursor.code()?, cursor).map(Self::new)
    }

    pub fn codes(&self, character: char) -> impl Iterator<Item = u8> + Clone + use<> {
        let is_punctuation = u8::try_from(character).is_ok_and(|byte| PUNCTUATION.contains(&byte));
        let own = self.table.codes(character).filter(|_| !is_punctuation);
        let common = own.is_none().then(|| COMMON.codes(character)).flatten();
        let escaped = common.map(|codes| [ESCAPE].into_iter().chain(codes));
        (own.into_iter().flatten()).chain(escaped.into_iter().flatten())
    }

    /// The character that begins with the code `first`.
    pub fn read(&self, first: u8, cursor: &mut Cursor) -> Result<char, Error> {
        match first {
            ESCAPE => COMMON.read(cursor.code()?, cursor),
            27.. => Err(no_character()),
            _ => self.table.read(first, cursor),
        }
    }
}

fn no_character() -> Error {
    Error::Damaged("some codes stand for no character".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_character_comes_back_from_each_kind_of_page() {
        for page in [0, 1, 2, 0x430 / 8].map(Page::new) {
            let characters = ('\0'..='\u{FFFF}').chain(('\u{10000}'..=char::MAX).rev().step_by(97));
            for character in characters {
                let codes: Vec<_> = page.codes(character).collect();
                assert!(codes.iter().all(|code| (1..=31).contains(code)));
                let mut rest = Cursor(&codes[1..]);
                assert_eq!(page.read(codes[0], &mut rest).unwrap(), character);
                assert_eq!(rest.peek(), None);
            }
        }
    }
}
