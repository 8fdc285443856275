//! The entries that only version 1 wrote. It stored each old profile whole, as a *piece*.

use std::collections::HashMap;
use std::ops::Range;

use super::entry::{read_length, read_range};
use super::{Digest, MAX_STRETCH};
use crate::codec::wire::{Reader, damaged};
use crate::codec::{Error, delta, hint};
use crate::container::{Edit, Splice};

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Piece {
    /// In the hint codec.
    Whole(Vec<u8>),
    /// A delta against a whole piece, such as a profile's JPEG segments against the profile.
    Derived { base: Digest, patch: Vec<u8> },
}

/// Ranges of the new file, in order, and what stood in their place.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct PieceEdits {
    piece: Digest,
    edits: Vec<(Range<u64>, Old)>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
enum Old {
    Literal(Vec<u8>),
    /// The next so many bytes of the piece.
    FromPiece(usize),
}

impl PieceEdits {
    pub fn read(piece: Digest, input: &mut Reader<'_>) -> Result<Self, Error> {
        let (mut edits, mut at) = (Vec::new(), 0);
        for _ in 0..input.varint()? {
            let (range, code) = (read_range(input, &mut at)?, read_length(input)?);
            let old = match code % 2 {
                0 => Old::FromPiece(code / 2),
                _ => Old::Literal(input.bytes(code / 2)?.into()),
            };
            edits.push((range, old));
        }
        Ok(Self { piece, edits })
    }

    /// The splice that takes a file of `size` bytes one step back.
    pub fn splice(&self, size: u64, pieces: &HashMap<Digest, Piece>) -> Result<Splice, Error> {
        let whole = |name| match pieces.get(name) {
            Some(Piece::Whole(stream)) => hint::decode(stream, MAX_STRETCH),
            _ => Err(damaged("the original profile is missing from the log")),
        };
        let piece = match pieces.get(&self.piece) {
            Some(Piece::Derived { base, patch }) => {
                delta::apply(&whole(base)?, patch, MAX_STRETCH)?
            }
            _ => whole(&self.piece)?,
        };
        let mut unused = &piece[..];
        let mut edits = Vec::new();
        for (range, old) in &self.edits {
            let bytes = match old {
                Old::Literal(bytes) => Some(&bytes[..]),
                Old::FromPiece(length) => unused.split_off(..*length),
            };
            let bytes = bytes.filter(|_| range.end <= size);
            let bytes = bytes.ok_or_else(|| damaged("the entry does not fit the file"))?;
            edits.push(Edit::new(range.clone(), bytes));
        }
        Ok(Splice::new(edits))
    }
}
