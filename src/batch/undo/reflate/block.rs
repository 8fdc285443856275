//! The header and the tokens of a block (RFC 1951, sections 3.2.3 to 3.2.7).

use std::iter::repeat_n;

use super::bits::{BitReader, BitWriter, Huffman};

pub const MIN_MATCH: usize = 3;
pub const MAX_MATCH: usize = 258;
const END_OF_BLOCK: usize = 256;
const FIRST_LENGTH: usize = 257;
const LONGEST_LENGTH: usize = 285;
const CODE_LENGTH_ORDER: [usize; 19] = [
    16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15,
];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Token {
    Literal(u8),
    Match { length: usize, distance: usize },
    EndOfBlock,
}

pub struct Header {
    pub is_last: bool,
    /// `None` in a stored block.
    pub codes: Option<Codes>,
}

pub struct Codes {
    literals: Huffman,
    distances: Huffman,
}

impl Header {
    pub fn read(input: &mut BitReader<'_>) -> Option<Self> {
        let is_last = input.read(1)? == 1;
        let (lengths, literals) = match input.read(2)? {
            0 => {
                return Some(Self {
                    is_last,
                    codes: None,
                });
            }
            1 => {
                let runs = [(8, 144), (9, 112), (7, 24), (8, 8), (5, 30)];
                (
                    runs.into_iter()
                        .flat_map(|(length, count)| repeat_n(length, count))
                        .collect(),
                    288,
                )
            }
            2 => read_code_lengths(input)?,
            _ => return None,
        };
        let codes = Some(Codes {
            literals: Huffman::new(&lengths[..literals]),
            distances: Huffman::new(&lengths[literals..]),
        });
        Some(Self { is_last, codes })
    }
}

/// What follows the header of a stored block: a length, its complement, and the data.
pub fn read_stored<'a>(input: &mut BitReader<'a>) -> Option<&'a [u8]> {
    let length = u16::from_le_bytes(*input.read_bytes(4)?.first_chunk()?);
    input.read_bytes(length.into())
}

pub fn write_stored(data: &[u8], out: &mut BitWriter) -> Option<()> {
    let length = u16::try_from(data.len()).ok()?;
    out.write_bytes([length, !length].map(u16::to_le_bytes).as_flattened());
    out.write_bytes(data);
    Some(())
}

impl Codes {
    pub fn read(&self, input: &mut BitReader<'_>) -> Option<Token> {
        let length = match self.literals.read(input)? {
            byte @ ..END_OF_BLOCK => return Some(Token::Literal(byte as u8)),
            END_OF_BLOCK => return Some(Token::EndOfBlock),
            LONGEST_LENGTH => MAX_MATCH,
            symbol => MIN_MATCH + LENGTHS.read(symbol - FIRST_LENGTH, input)?,
        };
        let distance = 1 + DISTANCES.read(self.distances.read(input)?, input)?;
        Some(Token::Match { length, distance })
    }

    /// `None` if the block's codes cannot say it.
    pub fn write(&self, token: Token, out: &mut BitWriter) -> Option<()> {
        let (length, distance) = match token {
            Token::Literal(byte) => return self.literals.write(byte.into(), out),
            Token::EndOfBlock => return self.literals.write(END_OF_BLOCK, out),
            Token::Match { length, distance } => (length, distance),
        };
        match length {
            MAX_MATCH => self.literals.write(LONGEST_LENGTH, out)?,
            _ => LENGTHS.write(
                length.checked_sub(MIN_MATCH)?,
                &self.literals,
                FIRST_LENGTH,
                out,
            )?,
        }
        DISTANCES.write(distance.checked_sub(1)?, &self.distances, 0, out)
    }
}

/// The code lengths of both alphabets, and how many belong to the first.
fn read_code_lengths(input: &mut BitReader<'_>) -> Option<(Vec<u8>, usize)> {
    let (literals, distances) = (257 + input.read(5)?, 1 + input.read(5)?);
    let mut own_lengths = [0; CODE_LENGTH_ORDER.len()];
    for &symbol in &CODE_LENGTH_ORDER[..4 + input.read(4)?] {
        own_lengths[symbol] = input.read(3)? as u8;
    }
    let (code, mut lengths) = (Huffman::new(&own_lengths), Vec::new());
    while lengths.len() < literals + distances {
        let (length, count) = match code.read(input)? {
            16 => (*lengths.last()?, 3 + input.read(2)?),
            17 => (0, 3 + input.read(3)?),
            18 => (0, 11 + input.read(7)?),
            length => (length as u8, 1),
        };
        lengths.extend(repeat_n(length, count));
    }
    (lengths.len() == literals + distances).then_some((lengths, literals))
}

/// Numbers as a symbol and extra bits. The symbols come in groups, and each group after the
/// second has one more extra bit.
struct Scale {
    group: usize,
    symbols: usize,
}

const LENGTHS: Scale = Scale {
    group: 4,
    symbols: 28,
};
const DISTANCES: Scale = Scale {
    group: 2,
    symbols: 30,
};

impl Scale {
    /// The least number of a symbol, and how many extra bits follow it.
    fn start(&self, symbol: usize) -> (usize, u8) {
        let bits = (symbol / self.group).saturating_sub(1);
        ((symbol - bits * self.group) << bits, bits as u8)
    }

    fn read(&self, symbol: usize, input: &mut BitReader<'_>) -> Option<usize> {
        let (least, bits) = (symbol < self.symbols).then(|| self.start(symbol))?;
        Some(least + input.read(bits)?)
    }

    /// `first` is the place of the scale's symbols in `code`.
    fn write(
        &self,
        number: usize,
        code: &Huffman,
        first: usize,
        out: &mut BitWriter,
    ) -> Option<()> {
        let symbol = (0..self.symbols).find(|&symbol| number < self.start(symbol + 1).0)?;
        let (least, bits) = self.start(symbol);
        code.write(first + symbol, out)?;
        out.write(number - least, bits);
        Some(())
    }
}
