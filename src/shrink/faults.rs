//! Faults over which a reader rejects a profile that Little CMS accepts, and how each is mended.
//!
//! Shrinking adds none of them to a profile, but the first release did.

use std::fmt;

use super::layout::FIRST_SEGMENT;
use super::source_only;
use crate::colour::Engine;
use crate::icc::text::TEXT_START;
use crate::icc::{Profile, tag};
use crate::{Options, Signature};

/// Qt 5.15 to 6.6 rejects a profile with a shorter tag.
pub(super) const SMALLEST_TAG: usize = 12;

/// Something that keeps a reader from using a profile. It displays as a sentence.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Fault {
    /// A tag, and its size.
    ShortTag(Signature, usize),
    NoGamutTable,
    LateName,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::ShortTag(signature, size) => write!(
                f,
                "The {signature} tag has {size} bytes. Qt 5.15 to 6.6 ignores a profile with a tag \
                 under {SMALLEST_TAG} bytes."
            ),
            Self::NoGamutTable => f.write_str(
                "This printer profile has no gamt tag. ICC requires one, and strict readers reject \
                 a profile without it.",
            ),
            Self::LateName => f.write_str(
                "The profile's name lies beyond its first 64 KB, or is listed after a tag that \
                 does. In a JPEG, exifr then fails to read it.",
            ),
        }
    }
}

/// The faults of a profile that a repair mends.
pub(crate) fn faults(profile: &Profile) -> Vec<Fault> {
    let short = profile.tags.iter();
    short
        .filter(|tag| (1..SMALLEST_TAG).contains(&tag.data.len()))
        .map(|tag| Fault::ShortTag(tag.signature, tag.data.len()))
        .chain(lacks_gamut_table(profile).then_some(Fault::NoGamutTable))
        .chain(has_late_name(profile).then_some(Fault::LateName))
        .collect()
}

fn lacks_gamut_table(profile: &Profile) -> bool {
    profile.header.is_output() && profile.has_tables() && !profile.has(tag::GAMUT)
}

fn has_late_name(profile: &Profile) -> bool {
    let name = (profile.tags.iter()).position(|tag| tag.signature == tag::DESCRIPTION);
    let read_first = name.map_or(&[][..], |row| &profile.tags[..=row]);
    read_first.iter().any(|tag| tag.offset > FIRST_SEGMENT)
}

/// Mends the faults of the tags. Those of the layout go when the profile is written.
pub(super) fn mend(profile: &mut Profile, original: &Engine, options: &Options) {
    for tag in &mut profile.tags {
        if tag.data.len() < SMALLEST_TAG {
            let data = tag.data.to_mut();
            // A text must end with its only zero.
            if data.len() > TEXT_START.len() && data.starts_with(TEXT_START) {
                data.pop_if(|last| *last == 0);
                data.resize(SMALLEST_TAG - 1, b' ');
            }
            data.resize(SMALLEST_TAG, 0);
        }
    }
    if lacks_gamut_table(profile)
        && !options.drop.contains(&tag::GAMUT)
        && let Some(table) = source_only::coarse_gamut(original)
    {
        profile.set(tag::GAMUT, table);
    }
}
