//! The list of edits that takes a file one step back: making it, and carrying it out.

use std::collections::HashMap;
use std::collections::hash_map::Entry::{Occupied, Vacant};
use std::io;
use std::ops::Range;
use std::sync::Arc;

use super::entry::{read_digest, read_length, read_range};
use super::patch::Patch;
use super::{Digest, MAX_STRETCH, shorten};
use crate::codec::wire::{Reader, damaged, push_varint};
use crate::codec::{Error, delta};
use crate::container::{Edit, Source, Splice};

/// Stretches up to this size are pointers and checksums, which differ from file to file. Longer
/// ones hold a profile, which other files and pages share.
const MAX_INLINE: u64 = 32;
/// Some ten million edits.
const MAX_LIST: usize = 64 << 20;
/// The most that the distinct patches of one file may give.
const MAX_PATCHED: usize = 1 << 30;

/// An edit list as the log holds it. It is decoded only when its file is restored.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct EditList {
    /// The list of a file with many pages repeats itself, and is a delta against nothing.
    pub is_compressed: bool,
    pub bytes: Vec<u8>,
}

/// What a [`Patch`] is made from, should the log not have it yet.
pub struct Stretches {
    pub base: Arc<[u8]>,
    pub old: Vec<u8>,
}

/// What stood in a range of the new file.
enum Old<'a> {
    /// Each byte less the new one at its place, so that pointers that moved alike look alike.
    Differences(&'a [u8]),
    Patched(Digest),
}

impl EditList {
    /// The list that reverses `splice`, and the patches that it names.
    pub fn reversing(
        splice: &Splice,
        original: &mut dyn Source,
    ) -> io::Result<(Self, HashMap<Digest, Stretches>)> {
        let too_large = || io::Error::other("the change is too large for an undo log");
        let edits = splice.edits();
        let base_of = base_chooser(edits.iter().map(|edit| edit.bytes.len() as u64).collect());
        let (mut list, mut patches) = (Vec::new(), HashMap::new());
        let (mut old_end, mut patched) = (0, 0);
        for (index, edit) in edits.iter().enumerate() {
            push_varint(&mut list, edit.range.start - old_end);
            push_varint(&mut list, edit.bytes.len() as u64);
            old_end = edit.range.end;
            let old = read(original, &edit.range)?.ok_or_else(too_large)?;
            if old.len() as u64 <= MAX_INLINE {
                push_varint(&mut list, old.len() as u64 + 1);
                list.extend(bytewise(old, &edit.bytes, u8::wrapping_sub));
                continue;
            }
            let base = &edits[base_of(index)].bytes;
            let name = name_of(base, old);
            list.push(0);
            list.extend(name);
            patches.entry(name).or_insert_with(|| {
                patched += old.len();
                let (base, old) = (Arc::clone(base), old.to_vec());
                Stretches { base, old }
            });
            if patched > MAX_PATCHED || base.len() as u64 > MAX_STRETCH {
                return Err(too_large());
            }
        }
        match list.len() <= MAX_LIST {
            true => Ok((Self::shortest(list), patches)),
            false => Err(too_large()),
        }
    }

    fn shortest(list: Vec<u8>) -> Self {
        const WORTH_TRYING: usize = 128;
        let compressed = (list.len() >= WORTH_TRYING).then(|| delta::diff(&[], &list));
        let compressed = compressed.filter(|compressed| compressed.len() < list.len());
        Self {
            is_compressed: compressed.is_some(),
            bytes: compressed.unwrap_or(list),
        }
    }

    /// The splice that turns `file` back into its original.
    pub fn splice(
        &self,
        file: &mut dyn Source,
        patches: &HashMap<Digest, Patch>,
    ) -> Result<Splice, Error> {
        let unfit = || damaged("the entry does not fit the file");
        let list = match self.is_compressed {
            true => &delta::apply(&[], &self.bytes, MAX_LIST as u64)?,
            false => &self.bytes,
        };
        let listed = parse(list)?;
        if listed
            .last()
            .is_some_and(|(range, _)| range.end > file.size())
        {
            return Err(unfit());
        }
        let base_of = base_chooser(
            listed
                .iter()
                .map(|(range, _)| range.end - range.start)
                .collect(),
        );
        let (mut edits, mut applied, mut patched) = (Vec::new(), HashMap::new(), 0);
        for (index, (range, old)) in listed.iter().enumerate() {
            let bytes: Arc<[u8]> = match *old {
                Old::Differences(differences) => {
                    let head = range.start..range.end.min(range.start + differences.len() as u64);
                    let new = read(file, &head)?.ok_or_else(unfit)?;
                    bytewise(differences, new, u8::wrapping_add).collect()
                }
                Old::Patched(name) => match applied.entry(name) {
                    Occupied(known) => Arc::clone(known.get()),
                    Vacant(place) => {
                        let missing = || damaged("the original profile is missing from the log");
                        let base = read(file, &listed[base_of(index)].0)?.ok_or_else(unfit)?;
                        let bytes = patches.get(&name).ok_or_else(missing)?.apply(base)?;
                        patched += bytes.len();
                        if patched > MAX_PATCHED {
                            return Err(Error::OverLimit(MAX_PATCHED as u64));
                        }
                        Arc::clone(place.insert(bytes.into()))
                    }
                },
            };
            edits.push(Edit::new(range.clone(), bytes));
        }
        Ok(Splice::new(edits))
    }
}

fn parse(list: &[u8]) -> Result<Vec<(Range<u64>, Old<'_>)>, Error> {
    let (mut input, mut edits, mut at) = (Reader::new(list), Vec::new(), 0);
    while !input.is_empty() {
        let range = read_range(&mut input, &mut at)?;
        let old = match read_length(&mut input)?.checked_sub(1) {
            Some(length) => Old::Differences(input.bytes(length)?),
            None => Old::Patched(read_digest(&mut input)?),
        };
        edits.push((range, old));
    }
    Ok(edits)
}

/// Given the length of each edit's new bytes, tells whose are the base of an edit's patch: its own
/// or, if it only removed part of a profile, the first of the longest.
fn base_chooser(lengths: Vec<u64>) -> impl Fn(usize) -> usize {
    let longest = (0..lengths.len()).rev().max_by_key(|&index| lengths[index]);
    move |index| {
        longest
            .filter(|_| lengths[index] <= MAX_INLINE)
            .unwrap_or(index)
    }
}

fn name_of(base: &[u8], old: &[u8]) -> Digest {
    let mut hasher = blake3::Hasher::new();
    hasher.update(&(base.len() as u64).to_le_bytes());
    shorten(hasher.update(base).update(old).finalize())
}

/// Combines each of `bytes` with the byte of `new` at its place, or with zero past the end.
fn bytewise(bytes: &[u8], new: &[u8], combine: fn(u8, u8) -> u8) -> impl Iterator<Item = u8> {
    let padded = new.iter().copied().chain(std::iter::repeat(0));
    bytes.iter().zip(padded).map(move |(&a, b)| combine(a, b))
}

/// Exactly the bytes of a range, unless it is too long.
fn read<'a>(file: &'a mut dyn Source, range: &Range<u64>) -> io::Result<Option<&'a [u8]>> {
    let length = range.end - range.start;
    if length > MAX_STRETCH {
        return Ok(None);
    }
    let bytes = file
        .bytes_at(range.start, length as usize)?
        .get(..length as usize);
    Ok(Some(bytes.ok_or(io::ErrorKind::UnexpectedEof)?))
}
