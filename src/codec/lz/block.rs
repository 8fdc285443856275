//! Blocks: each has a running checksum and the last is marked, so that a stream that was cut,
//! changed or reordered is noticed before the bad block is handed on.

use std::io::{self, Read, Write};

use crc32fast::Hasher;

use crate::codec::Error;
use crate::codec::wire::{Reader, cut_short, damaged, push_varint, read_varint};

const LAST: u64 = 1;
const FLAG: u64 = 2;
const LENGTH_SHIFT: u32 = 2;

#[cold]
pub fn too_long() -> Error {
    damaged("a block is longer than the format allows")
}

pub struct Block<'a> {
    pub body: &'a [u8],
    /// Tells the codec's two kinds of body apart.
    pub flag: bool,
    pub last: bool,
}

pub struct BlockWriter<W> {
    output: W,
    header: Vec<u8>,
    checksum: Hasher,
}

impl<W: Write> BlockWriter<W> {
    /// `header` goes out with the first block, so that input that cannot be read leaves no output.
    pub fn new(output: W, header: Vec<u8>) -> Self {
        let checksum = Hasher::new();
        Self {
            output,
            header,
            checksum,
        }
    }

    /// Writes `block`, which stands for the bytes `decoded`.
    pub fn write(&mut self, block: Block, decoded: &[u8]) -> io::Result<()> {
        let flags = (FLAG * u64::from(block.flag)) | (LAST * u64::from(block.last));
        let mut head = std::mem::take(&mut self.header);
        push_varint(&mut head, (block.body.len() as u64) << LENGTH_SHIFT | flags);
        self.checksum.update(decoded);
        let checksum = self.checksum.clone().finalize().to_le_bytes();
        for part in [&head, block.body, &checksum] {
            self.output.write_all(part)?;
        }
        self.output.flush()
    }
}

/// Reads a stream's header, then each block with [`next`](Self::next) and [`check`](Self::check).
pub struct BlockReader<R> {
    input: R,
    body: Vec<u8>,
    last: bool,
    checksum: Hasher,
    decoded: u64,
    limit: u64,
}

impl<R: Read> BlockReader<R> {
    /// Reads blocks that decode to at most `limit` bytes in all.
    pub fn new(input: R, limit: u64) -> Self {
        Self {
            input,
            body: Vec::new(),
            last: false,
            checksum: Hasher::new(),
            decoded: 0,
            limit,
        }
    }

    pub fn signature(&mut self, magic: u8, version: u8, what: &str) -> Result<(), Error> {
        Reader::new(&self.array::<2>()?).signature(&[magic], version, what)
    }

    pub fn array<const N: usize>(&mut self) -> Result<[u8; N], Error> {
        let mut bytes = [0; N];
        self.input.read_exact(&mut bytes).map_err(read_failed)?;
        Ok(bytes)
    }

    pub fn varint(&mut self) -> Result<u64, Error> {
        read_varint(|| self.array().map(|[byte]| byte))
    }

    /// The next block, whose body may be `longest` bytes, or `None` after the last.
    pub fn next(&mut self, longest: usize) -> Result<Option<Block<'_>>, Error> {
        if self.last {
            return match self.input.by_ref().take(1).read_to_end(&mut self.body)? {
                0 => Ok(None),
                _ => Err(damaged("more data follows the last block")),
            };
        }
        let head = self.varint()?;
        if head >> LENGTH_SHIFT > longest as u64 {
            return Err(too_long());
        }
        let length = (head >> LENGTH_SHIFT) as usize;
        self.body.resize(length.max(self.body.len()), 0);
        let body = &mut self.body[..length];
        self.input.read_exact(body).map_err(read_failed)?;
        self.last = head & LAST != 0;
        let (flag, last) = (head & FLAG != 0, self.last);
        Ok(Some(Block { body, flag, last }))
    }

    /// Checks what the block just read decoded to, against its checksum and the limit.
    pub fn check(&mut self, decoded: &[u8]) -> Result<(), Error> {
        self.checksum.update(decoded);
        if self.checksum.clone().finalize().to_le_bytes() != self.array()? {
            return Err(damaged("the checksum does not match"));
        }
        self.decoded += decoded.len() as u64;
        if self.decoded > self.limit {
            return Err(Error::OverLimit(self.limit));
        }
        Ok(())
    }
}

fn read_failed(error: io::Error) -> Error {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => cut_short(),
        _ => error.into(),
    }
}
