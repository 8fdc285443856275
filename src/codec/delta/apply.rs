//! Rebuilding the new version from the base and a patch.

use std::io::{BufReader, Read, Seek, Write};

use flate2::bufread::DeflateDecoder;

use super::window::Fingerprint;
use super::{BLOCK, LONGEST_BODY, MAGIC, VERSION};
use crate::codec::Error;
use crate::codec::lz::block::{BlockReader, too_long};
use crate::codec::lz::sequence::{Sequence, copy_back};
use crate::codec::wire::{Reader, damaged};

/// As [`apply`](super::apply), for files of any size, in a few megabytes of memory.
///
/// Nothing is written for the wrong base. From a damaged patch, only the blocks that passed their
/// checksum are written.
pub fn apply_stream(
    mut old: impl Read + Seek,
    patch: impl Read,
    mut new: impl Write,
    limit: u64,
) -> Result<(), Error> {
    let mut blocks = BlockReader::new(patch, limit);
    blocks.signature(MAGIC, VERSION, "a delta patch")?;
    let wanted = Fingerprint {
        length: blocks.varint()?,
        crc: u32::from_le_bytes(blocks.array()?),
    };
    let found = Fingerprint::of(&mut old, |_, _| {})?;
    if found != wanted {
        let message = format!("the patch is for another base: it needs {wanted}, not {found}");
        return Err(Error::Mismatch(message));
    }
    old.rewind()?;
    let mut base = Base {
        file: BufReader::new(old),
        length: found.length,
        pointer: 0,
    };
    let mut decoded = Vec::new();
    while let Some(block) = blocks.next(LONGEST_BODY)? {
        decoded.clear();
        if block.flag {
            assemble(&inflate(block.body)?, &mut base, &mut decoded)?;
        } else {
            assemble(block.body, &mut base, &mut decoded)?;
        }
        blocks.check(&decoded)?;
        new.write_all(&decoded)?;
    }
    Ok(new.flush()?)
}

/// The old version, with the reference pointer as its position.
struct Base<R> {
    file: BufReader<R>,
    length: u64,
    pointer: u64,
}

impl<R: Read + Seek> Base<R> {
    fn copy(&mut self, offset: i64, target: &mut [u8]) -> Result<(), Error> {
        self.pointer = (self.pointer.checked_add_signed(offset))
            .and_then(|start| start.checked_add(target.len() as u64))
            .filter(|&end| end <= self.length)
            .ok_or_else(|| damaged("a copy lies outside the base"))?;
        self.file.seek_relative(offset)?;
        Ok(self.file.read_exact(target)?)
    }
}

fn inflate(body: &[u8]) -> Result<Vec<u8>, Error> {
    let mut sequences = Vec::new();
    let mut inflater = DeflateDecoder::new(body).take(LONGEST_BODY as u64 + 1);
    match inflater.read_to_end(&mut sequences) {
        Ok(length) if length > LONGEST_BODY => Err(too_long()),
        Ok(_) if inflater.into_inner().into_inner().is_empty() => Ok(sequences),
        _ => Err(damaged("a block does not inflate")),
    }
}

fn assemble(
    sequences: &[u8],
    base: &mut Base<impl Read + Seek>,
    decoded: &mut Vec<u8>,
) -> Result<(), Error> {
    let mut input = Reader::new(sequences);
    while !input.is_empty() {
        let sequence = Sequence::read(&mut input, BLOCK - decoded.len())?;
        decoded.extend_from_slice(sequence.literals);
        if sequence.copy == 0 {
            continue;
        }
        let (at, place) = (decoded.len(), input.varint()?);
        decoded.resize(at + sequence.copy, 0);
        if !sequence.flag {
            base.copy(unzigzag(place), &mut decoded[at..])?;
        } else if (1..=at as u64).contains(&place) {
            copy_back(decoded, at, place as usize, sequence.copy);
        } else {
            return Err(damaged("a copy starts outside its block"));
        }
    }
    Ok(())
}

fn unzigzag(code: u64) -> i64 {
    (code >> 1) as i64 ^ -((code & 1) as i64)
}
