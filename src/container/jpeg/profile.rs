//! The APP2 segments that carry a profile (ICC.1, annex B.4).

use std::io;

use super::markers::{APP2, Segment};
use crate::container::{Source, check_profile_len};
use crate::{Limits, Reason, Refusal};

pub(super) const MARK: &[u8] = b"ICC_PROFILE\0";
/// Marker, length, mark, sequence number and count.
const OVERHEAD: usize = 4 + MARK.len() + 2;
const MAX_DATA: usize = 2 + u16::MAX as usize - OVERHEAD;

/// Joins the segments by their sequence numbers. Readers disagree about any fault in those,
/// so a repair would change somebody's colours.
pub(super) fn join(
    source: &mut dyn Source,
    segments: &[&Segment],
    limits: &Limits,
) -> io::Result<Result<Vec<u8>, Refusal>> {
    let damaged = |detail: String| Ok(Err(Reason::DamagedProfile.because(detail)));
    let total = segments.len();
    let mut pieces = vec![None; total];
    for segment in segments {
        let data = segment.range.start + OVERHEAD as u64..segment.range.end;
        let numbers = source.array(data.start - 2)?;
        let Some([number, count]) = numbers.filter(|_| data.start <= data.end) else {
            return damaged("a profile segment is too short to hold its number".into());
        };
        let slot = usize::from(number).checked_sub(1);
        match slot.and_then(|slot| pieces.get_mut(slot)) {
            Some(Some(_)) => return damaged(format!("two profile segments have number {number}")),
            Some(piece) if usize::from(count) == total => *piece = Some(data),
            _ => {
                return damaged(format!(
                    "a profile segment is numbered {number} of {count}, but the count of segments is {total}"
                ));
            }
        }
    }

    let len = pieces
        .iter()
        .flatten()
        .map(|data| data.end - data.start)
        .sum();
    if len == 0 {
        return damaged("the profile segments are empty".into());
    }
    if let Err(refusal) = check_profile_len(len, limits) {
        return Ok(Err(refusal));
    }
    let mut profile = Vec::with_capacity(len as usize);
    for data in pieces.into_iter().flatten() {
        profile.extend_from_slice(source.slice(data)?);
    }
    Ok(Ok(profile))
}

pub(super) fn stored_len(segments: &[&Segment]) -> u64 {
    segments.iter().map(|s| s.range.end - s.range.start).sum()
}

/// The profile in as few segments as will hold it.
pub(super) fn frame(profile: &[u8]) -> Result<Vec<u8>, Refusal> {
    let count = u8::try_from(profile.len().div_ceil(MAX_DATA)).map_err(|_| {
        Reason::OverLimit.because(format!(
            "the profile takes {} bytes, and a JPEG can hold {}",
            profile.len(),
            255 * MAX_DATA
        ))
    })?;
    let mut framed = Vec::with_capacity(profile.len() + OVERHEAD * usize::from(count));
    for (data, number) in profile.chunks(MAX_DATA).zip(1..=count) {
        framed.extend([0xFF, APP2]);
        framed.extend(((OVERHEAD - 2 + data.len()) as u16).to_be_bytes());
        framed.extend(MARK);
        framed.extend([number, count]);
        framed.extend(data);
    }
    Ok(framed)
}
