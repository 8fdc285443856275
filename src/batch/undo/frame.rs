//! The envelope of a log. A crash can tear only the last frame, as each is synced before the next.

use std::ops::Range;

use crate::codec::Error;
use crate::container::Source;

/// The magic bytes and the version.
pub const SIGNATURE: &[u8; 13] = b"iccpack-undo\x01";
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

/// Which parts of a log are not sound frames.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Flaws {
    /// Stretches that are followed by a sound frame, so that no crash explains them.
    pub damaged: Vec<Range<u64>>,
    /// What follows the last sound frame. No file was replaced on the strength of it.
    pub torn: Range<u64>,
}

/// Passes the body of each sound frame to `visit`.
pub fn scan(
    log: &mut dyn Source,
    mut visit: impl FnMut(&[u8]) -> Result<(), Error>,
) -> Result<Flaws, Error> {
    let size = log.size();
    let mut flaws = Flaws::default();
    let mut sound_until = read_signature(log)?;
    let mut at = sound_until;
    while let Some(header) = log.bytes_at(at, HEADER)?.first_chunk() {
        let Some((length, checksum)) = read_header(header) else {
            at += 1;
            continue;
        };
        let start = at + HEADER as u64;
        let end = start + length as u64;
        if end > size {
            break;
        }
        let body = &log.bytes_at(start, length)?[..length];
        if crc32fast::hash(body) == checksum {
            visit(body)?;
            flaws
                .damaged
                .extend((sound_until < at).then_some(sound_until..at));
            sound_until = end;
        }
        at = end;
    }
    flaws.torn = sound_until..size;
    Ok(flaws)
}

/// Returns where the frames start, or zero if the log was cut off within its signature.
fn read_signature(log: &mut dyn Source) -> Result<u64, Error> {
    let head = log.bytes_at(0, SIGNATURE.len())?;
    let head = &head[..head.len().min(SIGNATURE.len())];
    let [magic @ .., known] = SIGNATURE;
    match head.strip_prefix(magic) {
        Some([version]) if version == known => Ok(SIGNATURE.len() as u64),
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
