//! Random access to a file's bytes, so that a huge image need not be in memory.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

/// The least that a [`ReaderWindow`] reads at a time.
const READ_AHEAD: usize = 32 << 10;

/// The bytes of one file.
pub(crate) trait Source {
    /// The file's length.
    fn size(&self) -> u64;

    /// The bytes from `offset` on: at least `wanted` of them unless the file ends first, and
    /// perhaps many more. Empty past the end.
    fn bytes_at(&mut self, offset: u64, wanted: usize) -> io::Result<&[u8]>;
}

impl dyn Source + '_ {
    /// The bytes of `range`, or fewer where the file ends. The caller bounds the length.
    pub(crate) fn slice(&mut self, range: Range<u64>) -> io::Result<&[u8]> {
        let len = range.end.min(self.size()).saturating_sub(range.start);
        if len == 0 {
            return Ok(&[]);
        }
        let len = usize::try_from(len).map_err(|_| io::ErrorKind::OutOfMemory)?;
        let bytes = self.bytes_at(range.start, len)?;
        Ok(&bytes[..len.min(bytes.len())])
    }

    /// The `N` bytes at `offset`, unless the file ends first.
    pub(super) fn array<const N: usize>(&mut self, offset: u64) -> io::Result<Option<[u8; N]>> {
        let bytes = self.slice(offset..offset.saturating_add(N as u64))?;
        Ok(bytes.try_into().ok())
    }

    /// Whether `expected` stands at `offset`.
    pub(super) fn has(&mut self, offset: u64, expected: &[u8]) -> io::Result<bool> {
        Ok(self.slice(offset..offset.saturating_add(expected.len() as u64))? == expected)
    }
}

impl Source for &[u8] {
    fn size(&self) -> u64 {
        self.len() as u64
    }

    fn bytes_at(&mut self, offset: u64, _wanted: usize) -> io::Result<&[u8]> {
        let start = usize::try_from(offset).unwrap_or(usize::MAX);
        Ok(self.get(start..).unwrap_or_default())
    }
}

/// The part of a seekable reader that was asked for last.
pub(crate) struct ReaderWindow<R> {
    reader: R,
    size: u64,
    start: u64,
    bytes: Vec<u8>,
}

impl<R: Read + Seek> ReaderWindow<R> {
    pub fn new(mut reader: R) -> io::Result<Self> {
        Ok(Self {
            size: reader.seek(SeekFrom::End(0))?,
            reader,
            start: 0,
            bytes: Vec::new(),
        })
    }
}

impl<R: Read + Seek> Source for ReaderWindow<R> {
    fn size(&self) -> u64 {
        self.size
    }

    fn bytes_at(&mut self, offset: u64, wanted: usize) -> io::Result<&[u8]> {
        let left = usize::try_from(self.size.saturating_sub(offset)).unwrap_or(usize::MAX);
        if left == 0 {
            return Ok(&[]);
        }
        let end = offset + wanted.clamp(1, left) as u64;
        if offset < self.start || end > self.start + self.bytes.len() as u64 {
            let mut bytes = std::mem::take(&mut self.bytes);
            bytes.resize(wanted.max(READ_AHEAD).min(left), 0);
            self.reader.seek(SeekFrom::Start(offset))?;
            self.reader.read_exact(&mut bytes)?;
            (self.start, self.bytes) = (offset, bytes);
        }
        Ok(&self.bytes[(offset - self.start) as usize..])
    }
}
