//! Ranges of a file, read as one stream.

use std::io::{self, BufRead, Read};
use std::ops::Range;

use crate::container::Source;

pub(crate) struct Joined<'s> {
    source: &'s mut dyn Source,
    current: Range<u64>,
    rest: &'s [Range<u64>],
}

impl<'s> Joined<'s> {
    pub fn new(source: &'s mut dyn Source, ranges: &'s [Range<u64>]) -> Self {
        Self {
            source,
            current: 0..0,
            rest: ranges,
        }
    }
}

impl BufRead for Joined<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.current.is_empty() {
            match self.rest.split_off_first() {
                Some(next) => self.current = next.clone(),
                None => return Ok(&[]),
            }
        }
        let left = usize::try_from(self.current.end - self.current.start).unwrap_or(usize::MAX);
        match self.source.bytes_at(self.current.start, 1)? {
            [] => Err(io::ErrorKind::UnexpectedEof.into()),
            bytes => Ok(&bytes[..left.min(bytes.len())]),
        }
    }

    fn consume(&mut self, amount: usize) {
        self.current.start += amount as u64;
    }
}

impl Read for Joined<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let amount = self.fill_buf()?.read(buffer)?;
        self.consume(amount);
        Ok(amount)
    }
}
