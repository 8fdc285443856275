//! What the byte-oriented formats share: bounds-checked reading, varints and checksums.

use super::Error;

pub(crate) fn damaged(cause: &str) -> Error {
    Error::Damaged(cause.to_owned())
}

#[cold]
pub(super) fn cut_short() -> Error {
    damaged("it is cut short")
}

pub(super) fn check_crc(data: &[u8], stated: u32) -> Result<(), Error> {
    if crc32fast::hash(data) != stated {
        return Err(damaged("the checksum does not match"));
    }
    Ok(())
}

/// Appends `value` in LEB128: seven bits a byte, lowest first, the top bit set on all but the last.
#[inline]
pub(crate) fn push_varint(output: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        output.push(value as u8 | 0x80);
        value >>= 7;
    }
    output.push(value as u8);
}

/// Reads a varint of at most nine bytes, so one below 2^63.
#[inline]
pub(super) fn read_varint(mut next: impl FnMut() -> Result<u8, Error>) -> Result<u64, Error> {
    let mut value = 0;
    for index in 0..9 {
        let byte = next()?;
        value |= u64::from(byte & 0x7F) << (7 * index);
        if byte < 0x80 {
            return Ok(value);
        }
    }
    Err(damaged("a number is too long"))
}

/// The bytes of an encoded input that are still to be read.
pub(crate) struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    pub fn new(input: &'a [u8]) -> Self {
        Self(input)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn bytes(&mut self, count: usize) -> Result<&'a [u8], Error> {
        self.0.split_off(..count).ok_or_else(cut_short)
    }

    pub fn byte(&mut self) -> Result<u8, Error> {
        self.0.split_off_first().copied().ok_or_else(cut_short)
    }

    #[inline]
    pub fn varint(&mut self) -> Result<u64, Error> {
        read_varint(|| self.byte())
    }

    /// What has not been read yet.
    pub fn rest(&self) -> &'a [u8] {
        self.0
    }

    pub fn u32(&mut self) -> Result<u32, Error> {
        let (bytes, rest) = self.0.split_first_chunk().ok_or_else(cut_short)?;
        self.0 = rest;
        Ok(u32::from_le_bytes(*bytes))
    }

    /// Reads the magic bytes and version that open a format, whose name `what` gives.
    pub fn signature(&mut self, magic: &[u8], version: u8, what: &str) -> Result<(), Error> {
        match (self.bytes(magic.len())? == magic, self.byte()?) {
            (true, found) if found == version => Ok(()),
            (true, found) if found > version => Err(Error::Version(found.into())),
            _ => Err(Error::Damaged(format!("it is not {what}"))),
        }
    }
}
