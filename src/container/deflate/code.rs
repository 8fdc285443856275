//! The code of one block, and how the block is written with it.

use super::huffman;
use super::parse::{Coded, FIRST_DISTANCE, SYMBOLS};

/// The order in which a block lists the code for its code lengths (3.2.7).
const LENGTH_ORDER: [usize; 19] = [
    16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15,
];

pub(super) fn count(symbols: &[Coded]) -> [u32; SYMBOLS] {
    let mut counts = [0; SYMBOLS];
    symbols.iter().for_each(|coded| counts[coded.symbol] += 1);
    counts
}

pub(super) struct Code {
    pub lengths: [u8; SYMBOLS],
    /// What a block needs to say which code it has.
    header: BitWriter,
}

impl Code {
    /// The code that needs no description (3.2.6).
    pub fn fixed() -> Self {
        let mut header = BitWriter::default();
        header.put(1, 2);
        let lengths = std::array::from_fn(|symbol| match symbol {
            144..256 => 9,
            256..280 => 7,
            FIRST_DISTANCE.. => 5,
            _ => 8,
        });
        Self { lengths, header }
    }

    /// The best code for these counts (3.2.7).
    pub fn dynamic(counts: &[u32; SYMBOLS]) -> Self {
        let main = huffman::lengths::<FIRST_DISTANCE>(&std::array::from_fn(|i| counts[i]), 15);
        let distances =
            huffman::lengths::<32>(&std::array::from_fn(|i| counts[FIRST_DISTANCE + i]), 15);
        let listed = [&main[..], &distances].map(without_last_zeros);
        let runs = run_lengths(&listed.concat());
        let counts = count(&runs);
        let run_code = huffman::lengths::<19>(&std::array::from_fn(|i| counts[i]), 7);
        let reordered = LENGTH_ORDER.map(|symbol| run_code[symbol]);
        let reordered = &reordered[..without_last_zeros(&reordered).len().max(4)];

        let mut header = BitWriter::default();
        header.put(2, 2);
        header.put((listed[0].len() - 257) as u32, 5);
        header.put((listed[1].len() - 1) as u32, 5);
        header.put((reordered.len() - 4) as u32, 4);
        reordered
            .iter()
            .for_each(|&length| header.put(length.into(), 3));
        header.put_all(&runs, &huffman::codes(&run_code), &run_code);
        let lengths = std::array::from_fn(|i| {
            *main
                .get(i)
                .unwrap_or_else(|| &distances[i - FIRST_DISTANCE])
        });
        Self { lengths, header }
    }

    /// The size of a block with these counts, less its plain bits.
    pub fn bits(&self, counts: &[u32; SYMBOLS]) -> u32 {
        let bits = counts
            .iter()
            .zip(self.lengths)
            .map(|(count, length)| count * u32::from(length));
        self.header.bits as u32 + bits.sum::<u32>()
    }

    pub fn write(&self, symbols: &[Coded], out: &mut BitWriter) {
        let Self { lengths, header } = self;
        for (index, &byte) in header.bytes.iter().enumerate() {
            out.put(byte.into(), (header.bits - 8 * index).min(8) as u32);
        }
        let main = huffman::codes::<FIRST_DISTANCE>(&std::array::from_fn(|i| lengths[i]));
        let distances = huffman::codes::<32>(&std::array::from_fn(|i| lengths[FIRST_DISTANCE + i]));
        out.put_all(symbols, &[&main[..], &distances].concat(), lengths);
    }
}

fn without_last_zeros(lengths: &[u8]) -> &[u8] {
    &lengths[..lengths
        .iter()
        .rposition(|&length| length > 0)
        .map_or(0, |last| last + 1)]
}

/// Code lengths, with symbol 16 for repeats, and 17 and 18 for zeros.
fn run_lengths(lengths: &[u8]) -> Vec<Coded> {
    let mut symbols = Vec::with_capacity(lengths.len());
    for run in lengths.chunk_by(|a, b| a == b) {
        let mut left = run.len();
        while left > 0 {
            let (coded, taken) = match (run[0], left) {
                (0, 11..) => (Coded::new(18, left.min(138) - 11, 7), left.min(138)),
                (0, 3..) => (Coded::new(17, left - 3, 3), left),
                (_, 3..) if left < run.len() => {
                    let taken = if matches!(left, 7 | 8) {
                        4
                    } else {
                        left.min(6)
                    };
                    (Coded::new(16, taken - 3, 2), taken)
                }
                (length, _) => (Coded::plain(length.into()), 1),
            };
            symbols.push(coded);
            left -= taken;
        }
    }
    symbols
}

/// Fills each byte from its lowest bit.
#[derive(Default)]
pub(super) struct BitWriter {
    pub bytes: Vec<u8>,
    bits: usize,
}

impl BitWriter {
    pub fn put(&mut self, value: u32, bits: u32) {
        let (first, shifted) = (self.bits / 8, value << (self.bits % 8));
        self.bits += bits as usize;
        self.bytes.resize(self.bits.div_ceil(8), 0);
        for (byte, part) in self.bytes[first..].iter_mut().zip(shifted.to_le_bytes()) {
            *byte |= part;
        }
    }

    fn put_all(&mut self, symbols: &[Coded], codes: &[u32], lengths: &[u8]) {
        for coded in symbols {
            self.put(codes[coded.symbol], lengths[coded.symbol].into());
            self.put(coded.extra, coded.extra_bits);
        }
    }
}
