//! The marks at both ends of a stored stream. They let a reader know that it saw all of it.

use std::mem;

use crc32fast::Hasher;

use super::HOMING;
use super::frame::{self, Framer, kind};
use crate::codec::Error;

/// The latest of both `text` and `xml`.
pub(crate) const VERSION: u8 = 2;
const CHECKSUM_CODES: u32 = 6;

fn end_mark(checksum: Hasher) -> Vec<u8> {
    let digits = frame::digits(checksum.finalize() as usize, CHECKSUM_CODES);
    [kind::END_MARK].into_iter().chain(digits).collect()
}

#[derive(Debug)]
pub(crate) struct Sender {
    /// The start of the stream, until it is handed out.
    unsent: Vec<u8>,
    checksum: Hasher,
}

impl Sender {
    /// `label` is empty for text, and identifies the schema for XML.
    pub fn new(version: u8, label: &[u8]) -> Self {
        let mut mark = [&[kind::START_MARK, version], label].concat();
        frame::seal(&mut mark, 0);
        Self {
            unsent: [&HOMING[..], &frame::pack(&mark)].concat(),
            checksum: Hasher::new(),
        }
    }

    pub fn push(&mut self, codes: &[u8]) -> Vec<u8> {
        self.checksum.update(codes);
        self.unsent.extend(frame::pack(codes));
        mem::take(&mut self.unsent)
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.unsent.extend(frame::pack(&end_mark(self.checksum)));
        self.unsent
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Progress {
    NothingSeen,
    Open,
    Closed,
}

#[derive(Debug)]
pub(crate) struct Receiver {
    framer: Framer,
    label: Vec<u8>,
    checksum: Hasher,
    progress: Progress,
}

impl Receiver {
    pub fn new(label: &[u8], limit: u64, codes_per_byte: u64) -> Self {
        Self {
            framer: Framer::new(limit, codes_per_byte),
            label: label.to_vec(),
            checksum: Hasher::new(),
            progress: Progress::NothingSeen,
        }
    }

    /// The frames that `bytes` complete, but for the marks.
    pub fn push(&mut self, bytes: &[u8]) -> impl Iterator<Item = Result<Vec<u8>, Error>> {
        bytes.iter().filter_map(|&byte| {
            let frame = self.framer.push(byte)?;
            frame.and_then(|codes| self.sort(codes)).transpose()
        })
    }

    pub fn finish(self) -> Result<(), Error> {
        if self.progress == Progress::Closed && self.framer.is_between_frames() {
            Ok(())
        } else {
            Err(cut_short())
        }
    }

    fn sort(&mut self, codes: Vec<u8>) -> Result<Option<Vec<u8>>, Error> {
        match codes.first() {
            Some(&kind::START_MARK) => self.start(&codes).map(|()| None),
            Some(&kind::END_MARK) => self.end(&codes).map(|()| None),
            _ => {
                self.progress = Progress::Open;
                self.checksum.update(&codes);
                Ok(Some(codes))
            }
        }
    }

    fn start(&mut self, mark: &[u8]) -> Result<(), Error> {
        let Some([_, version, label @ ..]) = frame::unseal(mark, 0) else {
            return Err(Error::Damaged("a start mark fails its check".into()));
        };
        self.checksum.reset();
        let before = mem::replace(&mut self.progress, Progress::Open);
        let mismatch = |what: &str| Err(Error::Mismatch(format!("the stream {what}")));
        match label {
            _ if *version > VERSION => Err(Error::Version((*version).into())),
            _ if label == self.label && before == Progress::Open => Err(cut_short()),
            _ if label == self.label => Ok(()),
            [] => mismatch("holds text, not XML"),
            _ if self.label.is_empty() => mismatch("holds XML, not text"),
            _ => mismatch("was encoded with another schema"),
        }
    }

    fn end(&mut self, mark: &[u8]) -> Result<(), Error> {
        self.progress = Progress::Closed;
        if mark == end_mark(mem::take(&mut self.checksum)) {
            Ok(())
        } else {
            Err(Error::Damaged(
                "the checksum shows that messages were lost or altered".into(),
            ))
        }
    }
}

fn cut_short() -> Error {
    Error::Damaged("the stream stops before its end mark".into())
}
