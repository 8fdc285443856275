//! A whole file, for decoders that find their own way through it.

use std::io::{self, BufRead, Read, Seek, SeekFrom};

use crate::container::Source;

pub(super) struct Seekable<'s> {
    source: &'s mut dyn Source,
    at: u64,
    /// Bytes that the decoder is shown in place of the file's, and where.
    mask: (u64, Vec<u8>),
}

impl<'s> Seekable<'s> {
    pub fn new(source: &'s mut dyn Source) -> Self {
        Self {
            source,
            at: 0,
            mask: (0, Vec::new()),
        }
    }

    /// Shows `bytes` at `at` from now on, and lifts any earlier mask.
    pub fn mask(&mut self, at: u64, bytes: &[u8]) {
        self.mask = (at, bytes.to_vec());
    }

    pub fn array<const N: usize>(&mut self, at: u64) -> io::Result<[u8; N]> {
        let mut bytes = [0; N];
        self.at = at;
        self.read_exact(&mut bytes)?;
        Ok(bytes)
    }
}

impl BufRead for Seekable<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        let (start, mask) = &self.mask;
        if self.at >= self.source.size() {
            return Ok(&[]);
        }
        let most = match self.at.checked_sub(*start) {
            None => start - self.at,
            Some(into) if into < mask.len() as u64 => return Ok(&mask[into as usize..]),
            Some(_) => u64::MAX,
        };
        let bytes = self.source.bytes_at(self.at, 1)?;
        Ok(&bytes[..most.min(bytes.len() as u64) as usize])
    }

    fn consume(&mut self, amount: usize) {
        self.at += amount as u64;
    }
}

impl Read for Seekable<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let amount = self.fill_buf()?.read(buffer)?;
        self.consume(amount);
        Ok(amount)
    }
}

impl Seek for Seekable<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let at = match to {
            SeekFrom::Start(at) => Some(at),
            SeekFrom::Current(step) => self.at.checked_add_signed(step),
            SeekFrom::End(step) => self.source.size().checked_add_signed(step),
        };
        self.at = at.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.at)
    }
}
