//! What each byte of a TIFF belongs to.

use std::io;
use std::ops::Range;

use super::damaged;
use super::directory::Flavour;
use crate::container::Source;
use crate::{Reason, Refusal};

/// How much is asked of the source at a time while passing over zeros.
const WINDOW: u64 = 32 << 10;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Owner {
    /// Bytes that are only copied, and so may have several owners.
    Data,
    /// The header, a directory or a list of offsets, parts of which are patched.
    Structure,
    Profile,
}

#[derive(Debug, Default)]
pub(super) struct Owners(Vec<(Range<u64>, Owner)>);

impl Owners {
    pub fn claim(&mut self, range: Range<u64>, owner: Owner) {
        match self.0.last_mut() {
            _ if range.is_empty() => {}
            Some((last, Owner::Data)) if owner == Owner::Data && last.end == range.start => {
                last.end = range.end;
            }
            _ => self.0.push((range, owner)),
        }
    }

    /// The ranges that nothing owns, and last the rest of the file, even if that is empty.
    /// Refuses a file in which a change to one thing would change another.
    pub fn gaps(mut self, size: u64) -> Result<Vec<Range<u64>>, Refusal> {
        self.0.sort_unstable_by_key(|(range, _)| range.start);
        let (mut gaps, mut end, mut last) = (Vec::new(), 0, Owner::Data);
        for (range, owner) in self.0 {
            if range.start > end {
                gaps.push(end..range.start);
            } else if range.start < end && [last, owner].contains(&Owner::Profile) {
                return Err(Reason::DamagedProfile.because("the profile overlaps other data"));
            } else if range.start < end && [last, owner].contains(&Owner::Structure) {
                return Err(damaged(
                    "has a directory or offsets that overlap other data",
                ));
            }
            (end, last) = (end.max(range.end), owner);
        }
        gaps.push(end..size);
        Ok(gaps)
    }
}

/// Whether a gap holds nothing that an offset could be meant for: zeros, and among them at most a
/// byte of careless padding, or the dead header that Pillow leaves before each further page.
pub(super) fn is_padding(
    source: &mut dyn Source,
    gap: &Range<u64>,
    flavour: Flavour,
) -> io::Result<bool> {
    if gap.end - gap.start <= 1 {
        return Ok(true);
    }
    let start = skip_zeros(source, gap.clone())?;
    let is_header = Flavour::of(source.slice(start..start + 4)?).is_some();
    let rest = start + if is_header { flavour.header_len() } else { 1 };
    Ok(skip_zeros(source, rest..gap.end)? >= gap.end)
}

fn skip_zeros(source: &mut dyn Source, mut range: Range<u64>) -> io::Result<u64> {
    while !range.is_empty() {
        let end = range.end.min(range.start + WINDOW);
        if let Some(at) = source
            .slice(range.start..end)?
            .iter()
            .position(|&byte| byte != 0)
        {
            return Ok(range.start + at as u64);
        }
        range.start = end;
    }
    Ok(range.start)
}
