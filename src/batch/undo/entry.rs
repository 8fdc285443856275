//! What a frame holds.

use std::ops::Range;
use std::path::{Component, Path, PathBuf};

use super::Digest;
use crate::batch::platform;
use crate::codec::Error;
use crate::codec::wire::{Reader, damaged, push_varint};

const BEGIN: u8 = 1;
const END: u8 = 2;
const WHOLE_PIECE: u8 = 3;
const DERIVED_PIECE: u8 = 4;
const FILE: u8 = 5;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Entry {
    /// A run starts. The paths of its files are relative to this folder.
    Begin(PathBuf),
    /// The run has ended, and left no temporary file.
    End,
    Piece(Digest, Piece),
    File(Step),
}

/// Bytes that many files may need back, stored once.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Piece {
    /// In the hint codec.
    Whole(Vec<u8>),
    /// A delta against a whole piece, such as a profile's JPEG segments against the profile.
    Derived { base: Digest, patch: Vec<u8> },
}

/// One replacement of one file, as the delta that reverses it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Step {
    /// Relative, and made of plain names only.
    pub path: PathBuf,
    pub before: Digest,
    pub after: Digest,
    /// The original's modification time in nanoseconds since 1970, or zero if unknown.
    pub modified: u64,
    pub piece: Digest,
    /// Ranges of the new file, in order, and what stood in their place.
    pub edits: Vec<(Range<u64>, Old)>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Old {
    Literal(Vec<u8>),
    /// The next so many bytes of the step's piece.
    FromPiece(usize),
}

impl Entry {
    pub fn write(&self, out: &mut Vec<u8>) {
        match self {
            Self::Begin(root) => {
                out.push(BEGIN);
                push_bytes(out, root.as_os_str().as_encoded_bytes());
            }
            Self::End => out.push(END),
            Self::Piece(name, Piece::Whole(stream)) => {
                out.push(WHOLE_PIECE);
                out.extend(name);
                push_bytes(out, stream);
            }
            Self::Piece(name, Piece::Derived { base, patch }) => {
                out.push(DERIVED_PIECE);
                out.extend(name.iter().chain(base));
                push_bytes(out, patch);
            }
            Self::File(step) => {
                out.push(FILE);
                step.write(out);
            }
        }
    }

    /// Reads all the entries of a frame.
    pub fn read_all(body: &[u8]) -> Result<Vec<Self>, Error> {
        let mut input = Reader::new(body);
        std::iter::from_fn(|| (!input.is_empty()).then(|| Self::read(&mut input))).collect()
    }

    fn read(input: &mut Reader<'_>) -> Result<Self, Error> {
        Ok(match input.byte()? {
            BEGIN => Self::Begin(read_path(input)?.to_owned()),
            END => Self::End,
            WHOLE_PIECE => {
                Self::Piece(read_digest(input)?, Piece::Whole(read_bytes(input)?.into()))
            }
            DERIVED_PIECE => {
                let (name, base) = (read_digest(input)?, read_digest(input)?);
                let patch = read_bytes(input)?.into();
                Self::Piece(name, Piece::Derived { base, patch })
            }
            FILE => Self::File(Step::read(input)?),
            _ => return Err(damaged("an entry is of no known kind")),
        })
    }
}

impl Step {
    fn write(&self, out: &mut Vec<u8>) {
        let names = Vec::from_iter(self.path.iter().map(|name| name.as_encoded_bytes()));
        push_bytes(out, &names.join(&b'/'));
        out.extend([self.before, self.after, self.piece].as_flattened());
        push_varint(out, self.modified);
        push_varint(out, self.edits.len() as u64);
        let mut at = 0;
        for (range, old) in &self.edits {
            push_varint(out, range.start - at);
            push_varint(out, range.end - range.start);
            match old {
                Old::FromPiece(length) => push_varint(out, *length as u64 * 2),
                Old::Literal(bytes) => {
                    push_varint(out, bytes.len() as u64 * 2 + 1);
                    out.extend(bytes);
                }
            }
            at = range.end;
        }
    }

    fn read(input: &mut Reader<'_>) -> Result<Self, Error> {
        let path = read_path(input)?.to_owned();
        let is_plain = |part| matches!(part, Component::Normal(_));
        if path.as_os_str().is_empty() || !path.components().all(is_plain) {
            return Err(damaged("a path leads out of the tree"));
        }
        Ok(Self {
            path,
            before: read_digest(input)?,
            after: read_digest(input)?,
            piece: read_digest(input)?,
            modified: input.varint()?,
            edits: read_edits(input)?,
        })
    }
}

fn read_edits(input: &mut Reader<'_>) -> Result<Vec<(Range<u64>, Old)>, Error> {
    let mut edits = Vec::new();
    let mut at: u64 = 0;
    for _ in 0..input.varint()? {
        let start = at.checked_add(input.varint()?).ok_or_else(too_large)?;
        at = start.checked_add(input.varint()?).ok_or_else(too_large)?;
        let code = read_length(input)?;
        let old = match code % 2 {
            0 => Old::FromPiece(code / 2),
            _ => Old::Literal(input.bytes(code / 2)?.into()),
        };
        edits.push((start..at, old));
    }
    Ok(edits)
}

fn too_large() -> Error {
    damaged("a number is too large")
}

fn push_bytes(out: &mut Vec<u8>, bytes: &[u8]) {
    push_varint(out, bytes.len() as u64);
    out.extend(bytes);
}

fn read_length(input: &mut Reader<'_>) -> Result<usize, Error> {
    usize::try_from(input.varint()?).map_err(|_| too_large())
}

fn read_bytes<'a>(input: &mut Reader<'a>) -> Result<&'a [u8], Error> {
    let length = read_length(input)?;
    input.bytes(length)
}

fn read_path<'a>(input: &mut Reader<'a>) -> Result<&'a Path, Error> {
    let path = platform::path_from_bytes(read_bytes(input)?);
    path.ok_or_else(|| Error::Invalid("a path in the log is not valid on this system".into()))
}

fn read_digest(input: &mut Reader<'_>) -> Result<Digest, Error> {
    let mut digest = Digest::default();
    digest.copy_from_slice(input.bytes(size_of::<Digest>())?);
    Ok(digest)
}
