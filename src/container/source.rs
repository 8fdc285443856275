//! Random access to a file's bytes, so that a huge image need not be in memory.

use std::io;

/// The bytes of one file.
pub(crate) trait Source {
    /// The file's length.
    fn size(&self) -> u64;

    /// The bytes from `offset` on: at least `wanted` of them unless the file ends first, and
    /// perhaps many more. Empty past the end.
    fn bytes_at(&mut self, offset: u64, wanted: usize) -> io::Result<&[u8]>;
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
