//! The ways to get a file's bytes into another file.

use std::fs::File;
use std::io::{self, IoSlice, Read, Seek, Write};
use std::ops::Range;

use super::{interrupt, platform};
use crate::container::Splice;

/// Stays in the processor's cache between its read and its write.
const BLOCK: usize = 256 << 10;
/// How much the kernel copies between two checks for Ctrl-C.
const KERNEL_STEP: u64 = 16 << 20;

/// A stretch of a spliced file.
pub enum Part<'a> {
    Old(Range<u64>),
    New(&'a [u8]),
}

/// What a file of `size` bytes consists of after a splice.
pub fn parts(splice: &Splice, size: u64) -> impl Iterator<Item = Part<'_>> {
    let mut at = 0;
    let edited = splice.edits().iter().flat_map(move |edit| {
        let before = at..edit.range.start;
        at = edit.range.end;
        [Part::Old(before), Part::New(&edit.bytes)]
    });
    let rest = splice.edits().last().map_or(0, |edit| edit.range.end);
    edited.chain([Part::Old(rest..size)])
}

/// Where `out` is a file the kernel does this, and some file systems share the blocks.
pub fn copy_whole(mut file: &File, size: u64, out: &mut impl Write) -> io::Result<()> {
    file.rewind()?;
    let mut left = size;
    while left > 0 {
        interrupt::check()?;
        match io::copy(&mut file.take(left.min(KERNEL_STEP)), out)? {
            0 => return Err(cut_short()),
            copied => left -= copied,
        }
    }
    Ok(())
}

/// A splice shifts the data against the page boundaries. No blocks can be shared then, and on ext4
/// large aligned writes take about a quarter less time than `copy_file_range`.
pub fn copy_in_blocks<'a>(
    file: &File,
    parts: impl Iterator<Item = Part<'a>>,
    out: &mut impl Write,
) -> io::Result<()> {
    let (mut block, mut filled) = (vec![0; BLOCK], 0);
    for mut part in parts {
        loop {
            filled += part.move_into(&mut block[filled..], file)?;
            if filled < BLOCK {
                break;
            }
            interrupt::check()?;
            out.write_all(&block)?;
            filled = 0;
        }
    }
    out.write_all(&block[..filled])
}

impl Part<'_> {
    /// Moves as much as fits from the front of the part into `room`. Returns how much.
    fn move_into(&mut self, room: &mut [u8], file: &File) -> io::Result<usize> {
        match self {
            Self::New(bytes) => bytes.read(room),
            Self::Old(range) => {
                let count = (range.end - range.start).min(room.len() as u64) as usize;
                read_exact_at(file, &mut room[..count], range.start)?;
                range.start += count as u64;
                Ok(count)
            }
        }
    }
}

pub fn read_exact_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<()> {
    let mut filled = 0;
    while filled < buffer.len() {
        match platform::read_at(file, &mut buffer[filled..], offset + filled as u64) {
            Ok(0) => return Err(cut_short()),
            Ok(count) => filled += count,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(())
}

/// Writes slices with as few calls as it can.
pub fn write_gathered(mut gathered: Vec<IoSlice<'_>>, out: &mut impl Write) -> io::Result<()> {
    gathered.retain(|slice| !slice.is_empty());
    let mut left = &mut gathered[..];
    while !left.is_empty() {
        match out.write_vectored(left) {
            Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
            Ok(count) => IoSlice::advance_slices(&mut left, count),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(())
}

pub fn cut_short() -> io::Error {
    let message = "the file became shorter while it was being read";
    io::Error::new(io::ErrorKind::UnexpectedEof, message)
}
