//! Making a patch, one block of the new version at a time.

use std::io::{Read, Seek, Write};

use flate2::Compression;
use flate2::bufread::DeflateEncoder;

use super::window::Window;
use super::{BLOCK, MAGIC, VERSION, matcher};
use crate::codec::Error;
use crate::codec::lz::block::{Block, BlockWriter};
use crate::codec::wire::push_varint;

/// Below this many bytes, deflate does not earn back its own framing.
const WORTH_DEFLATING: usize = 64;

/// As [`diff`](super::diff), for files of any size, in under 50 MB of memory.
///
/// Only reading and writing can fail.
pub fn diff_stream(
    old: impl Read + Seek,
    mut new: impl Read,
    patch: impl Write,
) -> Result<(), Error> {
    let (mut window, base) = Window::open(old)?;
    let mut header = vec![MAGIC, VERSION];
    push_varint(&mut header, base.length);
    header.extend(base.crc.to_le_bytes());
    let mut blocks = BlockWriter::new(patch, header);

    let (mut target, mut pointer) = (Vec::new(), 0);
    loop {
        target.clear();
        let last = new.by_ref().take(BLOCK as u64).read_to_end(&mut target)? < BLOCK;
        let view = window.move_for(&target, pointer)?;
        let ways = matcher::encode(view, &target, pointer);
        let bodies = ways.map(|(sequences, moved)| (body(sequences), moved));
        let shortest = bodies.min_by_key(|((body, _), _)| body.len());
        let ((body, flag), moved) = shortest.expect("there is always a first way");
        let body = &body;
        blocks.write(Block { body, flag, last }, &target)?;
        pointer = moved;
        if last {
            return Ok(());
        }
    }
}

/// The sequences, deflated if that is shorter, and whether they were.
fn body(sequences: Vec<u8>) -> (Vec<u8>, bool) {
    let mut deflated = Vec::new();
    let deflater = || DeflateEncoder::new(&sequences[..], Compression::default());
    let is_shorter = sequences.len() >= WORTH_DEFLATING
        && deflater()
            .read_to_end(&mut deflated)
            .is_ok_and(|len| len < sequences.len());
    (if is_shorter { deflated } else { sequences }, is_shorter)
}
