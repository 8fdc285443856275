//! The framing of PNG chunks.

use std::io;
use std::ops::Range;

use crate::container::Source;

/// Length, type and CRC.
pub(super) const OVERHEAD: usize = 12;
/// The most data that a chunk may hold.
pub(super) const MAX_DATA: usize = i32::MAX as usize;

/// A chunk's type and place. It reaches past the end of a file that is cut short.
#[derive(Debug, Clone)]
pub(super) struct Chunk {
    pub kind: [u8; 4],
    pub range: Range<u64>,
}

impl Chunk {
    /// The chunk at `start`, unless the file ends or holds something else there.
    pub fn at(source: &mut dyn Source, start: u64) -> io::Result<Option<Self>> {
        let Some([a, b, c, d, kind @ ..]) = source.array::<8>(start)? else {
            return Ok(None);
        };
        let len = u32::from_be_bytes([a, b, c, d]);
        let is_chunk = len as usize <= MAX_DATA && kind.iter().all(u8::is_ascii_alphabetic);
        Ok(is_chunk.then(|| Self {
            kind,
            range: start..start + OVERHEAD as u64 + u64::from(len),
        }))
    }

    pub fn data(&self) -> Range<u64> {
        self.range.start + 8..self.range.end - 4
    }

    pub fn data_len(&self) -> u64 {
        self.range.end - self.range.start - OVERHEAD as u64
    }

    /// The data, if it is all there and matches its CRC. The caller bounds the length.
    pub fn sound_data<'a>(&self, source: &'a mut dyn Source) -> io::Result<Option<&'a [u8]>> {
        let bytes = source.slice(self.range.start + 4..self.range.end)?;
        Ok(bytes.split_last_chunk().and_then(|(covered, crc)| {
            let data = covered.get(4..)?;
            let is_whole = data.len() as u64 == self.data_len();
            (is_whole && crc32fast::hash(covered) == u32::from_be_bytes(*crc)).then_some(data)
        }))
    }

    /// The data, if it is sound and exactly `N` bytes long.
    pub fn fixed_data<const N: usize>(
        &self,
        source: &mut dyn Source,
    ) -> io::Result<Option<[u8; N]>> {
        if self.data_len() != N as u64 {
            return Ok(None);
        }
        Ok(self
            .sound_data(source)?
            .and_then(|data| data.try_into().ok()))
    }
}

/// A whole chunk. `data` is at most [`MAX_DATA`] bytes long.
pub(super) fn build(kind: &[u8; 4], data: &[u8]) -> Vec<u8> {
    let mut chunk = Vec::with_capacity(OVERHEAD + data.len());
    chunk.extend((data.len() as u32).to_be_bytes());
    chunk.extend(kind);
    chunk.extend(data);
    chunk.extend(crc32fast::hash(&chunk[4..]).to_be_bytes());
    chunk
}
