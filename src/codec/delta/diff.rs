//! Making a patch, one block of the new version at a time.

use std::io::{self, Read, Seek, Write};

use flate2::Compression;
use flate2::write::DeflateEncoder;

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
        let sequences = matcher::encode(view, &target, &mut pointer);
        let deflated = deflate(&sequences)?;
        let (body, flag) = (deflated.as_ref().unwrap_or(&sequences), deflated.is_some());
        blocks.write(Block { body, flag, last }, &target)?;
        if last {
            return Ok(());
        }
    }
}

/// The sequences deflated, if that is shorter.
fn deflate(sequences: &[u8]) -> io::Result<Option<Vec<u8>>> {
    if sequences.len() < WORTH_DEFLATING {
        return Ok(None);
    }
    let mut deflater = DeflateEncoder::new(Vec::new(), Compression::default());
    deflater.write_all(sequences)?;
    Ok(Some(deflater.finish()?).filter(|deflated| deflated.len() < sequences.len()))
}
