//! Writes a profile in the layouts that real readers accept.
//!
//! The ordinary layout has the texts first, then the other tags from small to large, and lists
//! them in that order. Some readers see only the start of a profile, and walk its table until a
//! tag runs past what they have.

use std::cmp::{Reverse, min_by_key};

use super::texts;
use crate::icc::{self, Lut, Profile, Tag, tag};
use crate::pack::{self, Overlap, Pattern, Rules};
use crate::{Layout, Options, Reason, Refusal};

const ALIGNMENT: usize = 4;

/// skcms reads this far past a grid, and refuses a profile that ends sooner.
const GRID_OVERRUN: usize = 2;

/// The part of a profile that a JPEG's first segment holds, which is all that exifr reads.
pub(super) const FIRST_SEGMENT: usize = 65_519;

/// Some readers refuse a profile with an empty tag, so we write none, and mend none.
pub(super) fn check_writable(profile: &Profile) -> Result<(), Refusal> {
    match profile.tags.iter().find(|tag| tag.data.is_empty()) {
        Some(tag) => {
            Err(Reason::DamagedProfile.because(format!("the {} tag is empty", tag.signature)))
        }
        None => Ok(()),
    }
}

/// The profile in the shortest layout that the options allow, and among equals the most ordinary.
pub(super) fn shortest(profile: &Profile, options: &Options) -> Vec<u8> {
    let may_overlap = match options.layout {
        Layout::Auto => !profile.header.is_v4(),
        Layout::Strict => false,
        Layout::Overlap => true,
    };
    let ordinary = write(profile, options, Overlap::Never);
    if !may_overlap {
        return ordinary;
    }
    let in_order = write(profile, options, Overlap::InOrder);
    let any_order =
        (in_order.len() <= FIRST_SEGMENT).then(|| write(profile, options, Overlap::AnyOrder));
    let others = [in_order].into_iter().chain(any_order);
    others.fold(ordinary, |best, next| min_by_key(best, next, Vec::len))
}

pub(super) fn write(profile: &Profile, options: &Options, overlap: Overlap) -> Vec<u8> {
    let tags = ordinary_order(profile);
    // Side by side, a grid is safe wherever another tag follows it.
    let is_last = |tag: &Tag| tags.last().is_some_and(|last| last.data == tag.data);
    let spare = |tag: &Tag| {
        let exposed =
            Lut::may_end_in_grid(&tag.data) && (overlap != Overlap::Never || is_last(tag));
        if exposed { GRID_OVERRUN } else { 0 }
    };
    let pattern = |tag| {
        texts::pattern(tag, options).unwrap_or_else(|| Pattern::exact(&tag.data).wild(spare(tag)))
    };
    let patterns = Vec::from_iter(tags.iter().copied().map(pattern));
    let rules = Rules {
        alignment: ALIGNMENT,
        overlap,
    };
    let mut packed = pack::pack(&patterns, rules);

    let placed = tags.iter().zip(packed.spans);
    let mut rows: Vec<_> = placed
        .map(|(tag, span)| (tag.signature, span.start..span.end - spare(tag)))
        .collect();
    rows.sort_by_key(|(_, span)| span.start);
    // libpng drops a v4 profile whose end is not padded; in v2 no reader minds.
    if profile.header.is_v4() || overlap == Overlap::Never {
        packed
            .data
            .resize(packed.data.len().next_multiple_of(ALIGNMENT), 0);
    }
    icc::assemble(&profile.header, &rows, &packed.data)
}

/// It does not depend on the order that the tags came in, or a second run could find another gain.
fn ordinary_order<'p>(profile: &'p Profile) -> Vec<&'p Tag<'p>> {
    // The copyright comes before the name, whose first bytes it may borrow.
    const TEXTS: [crate::Signature; 2] = [tag::COPYRIGHT, tag::DESCRIPTION];
    let mut tags = Vec::from_iter(&profile.tags);
    tags.sort_by_key(|tag| {
        let text = TEXTS.iter().position(|&text| text == tag.signature);
        // Red, green, blue.
        let [channel, kind @ ..] = tag.signature.0;
        let size = tag.data.len();
        (text.unwrap_or(TEXTS.len()), size, kind, Reverse(channel))
    });
    // A small tag after the last grid costs nothing, where spare bytes would.
    let ends_in_grid = |tag: &&Tag| Lut::may_end_in_grid(&tag.data);
    if tags.last().is_some_and(ends_in_grid)
        && let Some(white) = tags.iter().position(|t| t.signature == tag::WHITE_POINT)
        && tags.iter().filter(|t| t.data == tags[white].data).count() == 1
    {
        tags[white..].rotate_left(1);
    }
    tags
}
