//! Samsung's motion photos. The video is in an `mpvd` box, and its offsets are its own. The `sefd`
//! box, which follows `mpvd` or ends it, counts backwards, but for the video's position.

use std::ops::Range;

use memchr::memmem;

use super::boxes::{BoxReader, IsoBox, find};
use super::offsets::Extents;
use crate::container::Findings;
use crate::{Error, Reason};

/// The position and the length of the video follow.
const MARK: &[u8] = b"MotionPhoto_Datampv2";
/// Older phones put the whole video in `sefd`, so it is searched piece by piece.
const PIECE: u64 = 64 << 10;

/// The offsets of the video that an `sefd` or `mpvd` box holds.
pub(super) fn offsets(
    reader: &mut BoxReader,
    holder: &IsoBox,
    findings: &mut Findings,
) -> Result<Extents, Error> {
    let mut rest = holder.body.clone();
    if holder.kind == *b"mpvd" {
        let (video, end) = reader.boxes(holder.body.clone())?;
        rest.start = find(&video, b"sefd").map_or(end, |sefd| sefd.start);
    }
    let mut offsets = Extents::default();
    while let Some(after) = after_mark(reader, rest.clone())? {
        rest.start = after;
        reader.entries(1)?;
        let pointer = after..rest.end.min(after + 8);
        let mut fields = reader.data_fields(holder.kind, &[pointer])?;
        let (position, len) = (fields.field(4)?, fields.number(4)?);
        if reader.source.has(position.value + 4, b"ftyp")? {
            offsets.push(position, len);
        } else {
            let detail = "the offset in Samsung's 'sefd' box does not lead to a video";
            findings.forbid(Reason::Pointer.because(detail));
        }
    }
    Ok(offsets)
}

fn after_mark(reader: &mut BoxReader, range: Range<u64>) -> Result<Option<u64>, Error> {
    let overlap = MARK.len() as u64;
    for start in range.clone().step_by(PIECE as usize) {
        let piece = reader
            .source
            .slice(start..range.end.min(start + PIECE + overlap))?;
        if let Some(at) = memmem::find(piece, MARK) {
            return Ok(Some(start + at as u64 + overlap));
        }
    }
    Ok(None)
}
