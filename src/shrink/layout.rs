//! Writes a profile in the layouts that real readers accept.

use super::texts;
use crate::icc::{self, LutType, Profile, Tag};
use crate::pack::{self, Pattern, Rules};
use crate::{Layout, Options, Reason, Refusal};

const ALIGNMENT: usize = 4;

/// skcms reads this far past a grid, and refuses a profile that ends sooner.
const GRID_OVERRUN: usize = 2;

/// Some readers refuse a profile with an empty tag, so we write none, and mend none.
pub(super) fn check_writable(profile: &Profile) -> Result<(), Refusal> {
    match profile.tags.iter().find(|tag| tag.data.is_empty()) {
        Some(tag) => {
            Err(Reason::DamagedProfile.because(format!("the {} tag is empty", tag.signature)))
        }
        None => Ok(()),
    }
}

/// The profile in each layout that the options allow. The strict one is never shorter than the
/// overlapping one, but may deflate better.
pub(super) fn variants(profile: &Profile, options: &Options) -> Vec<Vec<u8>> {
    let may_overlap = match options.layout {
        Layout::Auto => !profile.header.is_v4(),
        Layout::Strict => false,
        Layout::Overlap => true,
    };
    let mut variants = vec![write(profile, options, false)];
    if may_overlap {
        variants.push(write(profile, options, true));
    }
    variants
}

pub(super) fn write(profile: &Profile, options: &Options, overlap: bool) -> Vec<u8> {
    let may_end_in_grid = |tag: &Tag| LutType::of(&tag.data).is_some_and(LutType::has_offsets);
    // Side by side, such a table is safe wherever another tag follows it.
    let mut order: Vec<_> = profile.tags.iter().enumerate().collect();
    order.sort_by_key(|(_, tag)| !may_end_in_grid(tag));
    let needs_spare =
        |tag| may_end_in_grid(tag) && (overlap || profile.tags.iter().all(may_end_in_grid));

    let patterns: Vec<_> = order
        .iter()
        .map(|&(_, tag)| match needs_spare(tag) {
            true => Pattern::exact(&tag.data).wild(GRID_OVERRUN),
            false => texts::pattern(tag, options).unwrap_or_else(|| Pattern::exact(&tag.data)),
        })
        .collect();
    let mut packed = pack::pack(
        &patterns,
        Rules {
            alignment: ALIGNMENT,
            overlap,
        },
    );

    let mut rows: Vec<_> = profile
        .tags
        .iter()
        .map(|tag| (tag.signature, 0..0))
        .collect();
    for ((row, tag), span) in order.into_iter().zip(packed.spans) {
        let spare = if needs_spare(tag) { GRID_OVERRUN } else { 0 };
        rows[row].1 = span.start..span.end - spare;
    }
    // libpng drops a v4 profile whose end is not padded; in v2 no reader minds.
    if profile.header.is_v4() || !overlap {
        packed
            .data
            .resize(packed.data.len().next_multiple_of(ALIGNMENT), 0);
    }
    icc::assemble(&profile.header, &rows, &packed.data)
}
