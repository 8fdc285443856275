//! A sequence is some literal bytes and then a copy. The codec adds where the copy comes from.

use crate::codec::Error;
use crate::codec::wire::{Reader, push_varint};

pub const SHORTEST_COPY: usize = 4;

/// The first byte of a sequence: three bits of literal count, a flag, four bits of copy length.
#[derive(Clone, Copy)]
pub struct Token(pub u8);

impl Token {
    /// The counts from which a varint carries the rest.
    pub const MANY_LITERALS: usize = 7;
    pub const LONG_COPY: usize = 18;

    #[inline]
    fn new(literals: usize, flag: bool, copy: usize) -> Self {
        let literals = literals.min(Self::MANY_LITERALS) as u8;
        let copy = copy.min(Self::LONG_COPY).saturating_sub(SHORTEST_COPY - 1) as u8;
        Self(literals << 5 | u8::from(flag) << 4 | copy)
    }

    #[inline]
    pub fn literals(self) -> usize {
        usize::from(self.0 >> 5)
    }

    #[inline]
    pub fn flag(self) -> bool {
        self.0 & 0x10 != 0
    }

    /// Zero if the sequence has no copy.
    #[inline]
    pub fn copy(self) -> usize {
        match self.0 & 0x0F {
            0 => 0,
            code => usize::from(code) + SHORTEST_COPY - 1,
        }
    }
}

pub struct Sequence<'a> {
    pub literals: &'a [u8],
    /// Tells the codec's two kinds of copy apart.
    pub flag: bool,
    /// Bytes to copy: zero, or at least [`SHORTEST_COPY`].
    pub copy: usize,
}

impl<'a> Sequence<'a> {
    #[inline]
    pub fn write(&self, output: &mut Vec<u8>) {
        debug_assert!(self.copy == 0 || self.copy >= SHORTEST_COPY);
        output.push(Token::new(self.literals.len(), self.flag, self.copy).0);
        if let Some(rest) = self.literals.len().checked_sub(Token::MANY_LITERALS) {
            push_varint(output, rest as u64);
        }
        output.extend_from_slice(self.literals);
        if let Some(rest) = self.copy.checked_sub(Token::LONG_COPY) {
            push_varint(output, rest as u64);
        }
    }

    /// Reads a sequence, and checks that it decodes to no more than `room` bytes.
    #[inline]
    pub fn read(input: &mut Reader<'a>, room: usize) -> Result<Self, Error> {
        let token = Token(input.byte()?);
        let count = read_count(input, token.literals(), Token::MANY_LITERALS, room)?;
        Ok(Self {
            literals: input.bytes(count)?,
            flag: token.flag(),
            copy: read_count(input, token.copy(), Token::LONG_COPY, room - count)?,
        })
    }
}

/// Ends a block with the literals that no copy follows.
pub fn write_tail(literals: &[u8], output: &mut Vec<u8>) {
    if !literals.is_empty() {
        let (flag, copy) = (false, 0);
        Sequence {
            literals,
            flag,
            copy,
        }
        .write(output);
    }
}

#[inline]
fn read_count(
    input: &mut Reader,
    short: usize,
    escape: usize,
    room: usize,
) -> Result<usize, Error> {
    let rest = if short == escape { input.varint()? } else { 0 };
    match rest.saturating_add(short as u64) {
        count if count <= room as u64 => Ok(count as usize),
        _ => Err(super::block::too_long()),
    }
}

/// Fills `length` bytes at `at` from `distance` bytes earlier. A copy that overlaps itself repeats.
#[inline]
pub fn copy_back(data: &mut [u8], at: usize, distance: usize, length: usize) {
    let mut done = 0;
    while done < length {
        let step = (distance + done).min(length - done);
        data.copy_within(at - distance..at - distance + step, at + done);
        done += step;
    }
}
