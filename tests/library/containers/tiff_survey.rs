//! Finds the profiles of a TIFF, and every field that must follow their size, with no code of the
//! library's. The fuzz targets use this file too.

use std::collections::BTreeSet;

/// The file without its profiles and with those fields zeroed, and where in it each field leads.
pub fn parts(file: &[u8]) -> (Vec<u8>, Vec<i64>) {
    let word = if file[2..4].contains(&b'+') { 8 } else { 4 };
    let mut survey = Survey {
        file,
        word,
        rest: file.to_vec(),
        targets: Vec::new(),
        profiles: BTreeSet::new(),
        pending: Vec::new(),
    };
    let first = survey.offset(word, word);
    survey.pending.push(first);
    let mut seen = BTreeSet::from([0]);
    while let Some(at) = survey.pending.pop() {
        if seen.insert(at) {
            survey.directory(at);
        }
    }
    // The zeros after a profile go with it, as padding cannot be told from data.
    let (mut rest, mut cuts) = (survey.rest, Vec::new());
    let mut limit = file.len();
    for &(start, end) in survey.profiles.iter().rev() {
        let zeros = rest[end..limit]
            .iter()
            .take_while(|&&byte| byte == 0)
            .count();
        cuts.push((end, rest.drain(start..end + zeros).len()));
        limit = start;
    }
    let place = |target: usize| {
        let passed = cuts.iter().filter(|(end, _)| *end <= target);
        target as i64 - passed.map(|(_, len)| *len as i64).sum::<i64>()
    };
    (rest, survey.targets.into_iter().map(place).collect())
}

struct Survey<'f> {
    file: &'f [u8],
    word: usize,
    rest: Vec<u8>,
    targets: Vec<usize>,
    profiles: BTreeSet<(usize, usize)>,
    pending: Vec<usize>,
}

impl Survey<'_> {
    fn number(&self, at: usize, width: usize) -> usize {
        let weight = |index| {
            if self.file[0] == b'I' {
                index
            } else {
                width - 1 - index
            }
        };
        (0..width)
            .map(|index| usize::from(self.file[at + index]) << (8 * weight(index)))
            .sum()
    }

    fn offset(&mut self, at: usize, width: usize) -> usize {
        self.rest[at..at + width].fill(0);
        self.targets.push(self.number(at, width));
        self.number(at, width)
    }

    fn directory(&mut self, at: usize) {
        let (word, count_width) = (self.word, if self.word == 4 { 2 } else { 8 });
        let mut row = at + count_width;
        for _ in 0..self.number(at, count_width) {
            self.entry(row);
            row += 4 + 2 * word;
        }
        let next = self.offset(row, word);
        self.pending.push(next);
    }

    fn entry(&mut self, row: usize) {
        const WIDTHS: [usize; 19] = [0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4, 0, 0, 8, 8, 8];
        let (tag, kind, word) = (self.number(row, 2), self.number(row + 2, 2), self.word);
        let (count, width) = (self.number(row + 4, word), *WIDTHS.get(kind).unwrap_or(&0));
        let mut value = row + 4 + word;
        if count * width > word {
            value = self.offset(value, word);
        }
        let is_blocks = matches!(tag, 273 | 288 | 324 | 513);
        let is_directories =
            matches!(tag, 330 | 400 | 34665 | 34853 | 40965) || matches!(kind, 13 | 18);
        if is_blocks || is_directories {
            for index in 0..count {
                let target = self.offset(value + index * width, width);
                self.pending.extend((!is_blocks).then_some(target));
            }
        } else if tag == 34675 {
            self.rest[row + 4..][..word].fill(0);
            self.profiles.insert((value, value + count));
        }
    }
}
