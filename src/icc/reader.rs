//! The one place where bounds are checked while a tag is read.

/// What is wrong with a tag's bytes. Each message continues "the rTRC tag ...".
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Flaw {
    #[error("is cut short")]
    CutShort,
    #[error("has a type that it may not have")]
    WrongType,
    #[error("{0}")]
    Invalid(&'static str),
    #[error("holds a table of more than {0} values")]
    TooLarge(usize),
}

/// Reads big-endian values from the front of a slice.
#[derive(Debug, Clone)]
pub(super) struct TagReader<'a> {
    rest: &'a [u8],
}

impl<'a> TagReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { rest: bytes }
    }

    pub fn at(bytes: &'a [u8], offset: usize) -> Result<Self, Flaw> {
        bytes.get(offset..).map(Self::new).ok_or(Flaw::CutShort)
    }

    pub fn remaining(&self) -> usize {
        self.rest.len()
    }

    pub fn take(&mut self, count: usize) -> Result<&'a [u8], Flaw> {
        self.rest.split_off(..count).ok_or(Flaw::CutShort)
    }

    pub fn array<const N: usize>(&mut self) -> Result<[u8; N], Flaw> {
        let (head, rest) = self.rest.split_first_chunk().ok_or(Flaw::CutShort)?;
        self.rest = rest;
        Ok(*head)
    }

    pub fn u8(&mut self) -> Result<u8, Flaw> {
        self.array().map(u8::from_be_bytes)
    }

    pub fn u16(&mut self) -> Result<u16, Flaw> {
        self.array().map(u16::from_be_bytes)
    }

    /// A 32-bit count or offset.
    pub fn size(&mut self) -> Result<usize, Flaw> {
        Ok(u32::from_be_bytes(self.array()?) as usize)
    }

    pub fn words(&mut self, count: usize) -> Result<Vec<u16>, Flaw> {
        let (pairs, _) = self.take(count.saturating_mul(2))?.as_chunks();
        Ok(pairs.iter().copied().map(u16::from_be_bytes).collect())
    }

    /// The type signature that starts every tag. Skips the four reserved bytes after it.
    pub fn tag_type(&mut self) -> Result<[u8; 4], Flaw> {
        let kind = self.array()?;
        self.take(4)?;
        Ok(kind)
    }
}

/// The first eight bytes of a tag of this type.
pub(super) fn start_tag(kind: &[u8; 4]) -> Vec<u8> {
    [*kind, [0; 4]].concat()
}

/// Appends a 32-bit count or offset.
pub(super) fn put_size(out: &mut Vec<u8>, size: usize) {
    out.extend((size as u32).to_be_bytes());
}

pub(super) fn put_words(out: &mut Vec<u8>, words: &[u16]) {
    out.extend(words.iter().flat_map(|word| word.to_be_bytes()));
}
