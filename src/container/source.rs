//! Random access to a file's bytes, so that a huge image need not be in memory.

use std::io;
use std::ops::Range;

use crate::{Reason, Refusal};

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
    pub(super) fn slice(&mut self, range: Range<u64>) -> io::Result<&[u8]> {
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

/// The result of work on a slice, where reading can fail only by going past the end.
pub(crate) fn in_memory<T>(result: io::Result<Result<T, Refusal>>) -> Result<T, Refusal> {
    result.unwrap_or_else(|error| Err(Reason::DamagedImage.because(error.to_string())))
}
