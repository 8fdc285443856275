//! The envelope of a log. A crash can tear only the last frame, as each is synced before the next.

use std::io::{self, BufReader, Read};
use std::ops::Range;

use crate::codec::Error;

/// The magic bytes and the version.
pub const SIGNATURE: &[u8; 13] = b"iccpack-undo\x02";
const HEADER: usize = 12;
const MAX_BODY: usize = 1 << 30;

/// Puts a header before `body`.
pub fn seal(body: &[u8]) -> Result<Vec<u8>, Error> {
    if body.len() > MAX_BODY {
        return Err(Error::OverLimit(MAX_BODY as u64));
    }
    let fields = [body.len() as u32, crc32fast::hash(body)].map(u32::to_le_bytes);
    let check = crc32fast::hash(fields.as_flattened()).to_le_bytes();
    Ok([fields.as_flattened(), &check, body].concat())
}

/// What a pass over a log found, besides its sound frames.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Scan {
    /// Whether the log starts with [`SIGNATURE`], and so is neither empty nor of an older version.
    pub is_current: bool,
    /// Stretches that are followed by a sound frame, so that no crash explains them.
    pub damaged: Vec<Range<u64>>,
    /// What follows the last sound frame. No file was replaced on the strength of it.
    pub torn: Range<u64>,
}

/// Passes the body of each sound frame to `visit`.
pub fn scan(
    log: impl Read,
    mut visit: impl FnMut(&[u8]) -> Result<(), Error>,
) -> Result<Scan, Error> {
    let mut log = BufReader::with_capacity(64 << 10, log);
    let (mut header, mut body) = (Vec::new(), Vec::new());
    let mut found = Scan::default();
    let mut at = fill(&mut log, &mut body, SIGNATURE.len())?;
    let mut sound_until = read_signature(&body)?;
    found.is_current = body == SIGNATURE;
    loop {
        at += fill(&mut log, &mut header, HEADER)?;
        let Some(fields) = header.first_chunk() else {
            break;
        };
        let Some((length, checksum)) = read_header(fields) else {
            header.remove(0);
            continue;
        };
        let start = at - HEADER as u64;
        header.clear();
        body.clear();
        at += fill(&mut log, &mut body, length)?;
        if body.len() == length && crc32fast::hash(&body) == checksum {
            visit(&body)?;
            found
                .damaged
                .extend((sound_until < start).then_some(sound_until..start));
            sound_until = at;
        }
    }
    found.torn = sound_until..at;
    Ok(found)
}

/// Reads until `buffer` has `length` bytes or the log ends. Returns how many were read.
fn fill(log: &mut impl Read, buffer: &mut Vec<u8>, length: usize) -> io::Result<u64> {
    let missing = (length - buffer.len()) as u64;
    Ok(log.take(missing).read_to_end(buffer)? as u64)
}

/// Returns where the frames start, or zero if the log was cut off within its signature.
fn read_signature(head: &[u8]) -> Result<u64, Error> {
    let [magic @ .., known] = SIGNATURE;
    match head.strip_prefix(magic) {
        Some([version]) if (1..=*known).contains(version) => Ok(SIGNATURE.len() as u64),
        Some(&[version]) if version > *known => Err(Error::Version(version.into())),
        _ if SIGNATURE.starts_with(head) => Ok(0),
        _ => Err(Error::Invalid("not an undo log".into())),
    }
}

/// The length and checksum of the body, if these bytes are a header.
fn read_header(header: &[u8; HEADER]) -> Option<(usize, u32)> {
    let (words, _) = header.as_chunks();
    let [length, checksum, check] = [0, 1, 2].map(|at| u32::from_le_bytes(words[at]));
    let length = length as usize;
    (length <= MAX_BODY && crc32fast::hash(&header[..8]) == check).then_some((length, checksum))
}
