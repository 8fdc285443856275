//! What a frame holds.

use std::ops::Range;
use std::path::{Component, Path, PathBuf};

use super::Digest;
use super::edits::EditList;
use super::patch::Patch;
use super::version1::{Piece, PieceEdits};
use crate::batch::platform;
use crate::codec::Error;
use crate::codec::wire::{Reader, damaged, push_varint};

const BEGIN: u8 = 1;
const END: u8 = 2;
const WHOLE_PIECE: u8 = 3;
const DERIVED_PIECE: u8 = 4;
const PIECE_FILE: u8 = 5;
const PATCH: u8 = 6;
const FILE: u8 = 7;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum LogEntry {
    /// A run starts. The paths of its files are relative to this folder.
    Begin(PathBuf),
    /// The run has ended, and left no temporary file.
    End,
    Piece(Digest, Piece),
    Patch(Digest, Patch),
    File(Step, Reversal),
}

/// One replacement of one file.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Step {
    /// Relative, and made of plain names only.
    pub path: PathBuf,
    pub before: Digest,
    pub after: Digest,
    /// The original's modification time in nanoseconds since 1970, or zero if unknown.
    pub modified: u64,
}

/// How a step is taken back.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Reversal {
    Version1(PieceEdits),
    Version2(EditList),
}

pub fn write_begin(out: &mut Vec<u8>, root: &Path) {
    out.push(BEGIN);
    push_bytes(out, root.as_os_str().as_encoded_bytes());
}

pub fn write_end(out: &mut Vec<u8>) {
    out.push(END);
}

pub fn write_patch(out: &mut Vec<u8>, name: &Digest, patch: &Patch) {
    out.push(PATCH);
    out.extend(name);
    out.push(patch.flags);
    push_bytes(out, &patch.delta);
}

pub fn write_file(out: &mut Vec<u8>, step: &Step, edits: &EditList) {
    let names = Vec::from_iter(step.path.iter().map(|name| name.as_encoded_bytes()));
    out.push(FILE);
    push_bytes(out, &names.join(&b'/'));
    out.extend([step.before, step.after].as_flattened());
    push_varint(out, step.modified);
    push_varint(
        out,
        edits.bytes.len() as u64 * 2 + u64::from(edits.is_compressed),
    );
    out.extend(&edits.bytes);
}

impl LogEntry {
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
            PATCH => {
                let (name, flags) = (read_digest(input)?, input.byte()?);
                let delta = read_bytes(input)?.into();
                Self::Patch(name, Patch { flags, delta })
            }
            kind @ (PIECE_FILE | FILE) => Self::read_file(input, kind == PIECE_FILE)?,
            _ => return Err(damaged("an entry is of no known kind")),
        })
    }

    fn read_file(input: &mut Reader<'_>, has_piece: bool) -> Result<Self, Error> {
        let path = read_path(input)?.to_owned();
        let is_plain = |part| matches!(part, Component::Normal(_));
        if path.as_os_str().is_empty() || !path.components().all(is_plain) {
            return Err(damaged("a path leads out of the tree"));
        }
        let (before, after) = (read_digest(input)?, read_digest(input)?);
        let piece = has_piece.then(|| read_digest(input)).transpose()?;
        let modified = input.varint()?;
        let reversal = match piece {
            Some(piece) => Reversal::Version1(PieceEdits::read(piece, input)?),
            None => {
                let code = read_length(input)?;
                Reversal::Version2(EditList {
                    is_compressed: code % 2 == 1,
                    bytes: input.bytes(code / 2)?.into(),
                })
            }
        };
        Ok(Self::File(
            Step {
                path,
                before,
                after,
                modified,
            },
            reversal,
        ))
    }
}

fn too_large() -> Error {
    damaged("a number is too large")
}

pub fn push_bytes(out: &mut Vec<u8>, bytes: &[u8]) {
    push_varint(out, bytes.len() as u64);
    out.extend(bytes);
}

pub fn read_length(input: &mut Reader<'_>) -> Result<usize, Error> {
    usize::try_from(input.varint()?).map_err(|_| too_large())
}

pub fn read_bytes<'a>(input: &mut Reader<'a>) -> Result<&'a [u8], Error> {
    let length = read_length(input)?;
    input.bytes(length)
}

/// Reads a range as its distance from `at` and its length, and moves `at` to its end.
pub fn read_range(input: &mut Reader<'_>, at: &mut u64) -> Result<Range<u64>, Error> {
    let start = at.checked_add(input.varint()?).ok_or_else(too_large)?;
    *at = start.checked_add(input.varint()?).ok_or_else(too_large)?;
    Ok(start..*at)
}

fn read_path<'a>(input: &mut Reader<'a>) -> Result<&'a Path, Error> {
    let path = platform::path_from_bytes(read_bytes(input)?);
    path.ok_or_else(|| Error::Invalid("a path in the log is not valid on this system".into()))
}

pub fn read_digest(input: &mut Reader<'_>) -> Result<Digest, Error> {
    let mut digest = Digest::default();
    digest.copy_from_slice(input.bytes(size_of::<Digest>())?);
    Ok(digest)
}
