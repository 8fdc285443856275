//! Where libpng, and so most programs that read PNG, goes by more than the specification says.

use super::chunk;
use crate::Limits;
use crate::container::{ColourCodes, Edit, FramingFault};
use crate::icc::Profile;

/// sRGB's values for the gAMA and cHRM chunks, from the PNG specification.
const SRGB_GAMMA: u32 = 45_455;
const SRGB_CHROMATICITIES: [u32; 8] = [
    31_270, 32_900, 64_000, 33_000, 30_000, 60_000, 15_000, 6_000,
];
/// The lengths of the seven sRGB profiles that libpng knew by checksum up to version 1.6.46.
const KNOWN_SRGB_LENGTHS: [usize; 6] = [3024, 3048, 3052, 3144, 60_960, 60_988];
/// libpng reads this much of an iCCP chunk to find the name, and the rest in blocks.
const FIRST_READ: usize = 81;
const BLOCK: usize = 1024;

/// Whether `profile` may be all that tells libpng the image's gamma. It takes that from a profile
/// only if it knows the checksum, and otherwise from gAMA, or else reads 16 bits as linear.
pub(super) fn may_need_checksum(profile: &[u8], depth: u8, codes: &ColourCodes) -> bool {
    let gamma_would_change = match codes.gama {
        Some(gamma) => gamma.abs_diff(SRGB_GAMMA) > SRGB_GAMMA / 20,
        None => depth == 16,
    };
    gamma_would_change && codes.srgb.is_none() && KNOWN_SRGB_LENGTHS.contains(&profile.len())
}

/// The fault of a 16-bit image whose profile was one of those, until the first release rebuilt it.
/// A gAMA chunk at `header_end` tells libpng the same, and the profile outranks it elsewhere.
pub(super) fn lost_checksum(
    profile: &[u8],
    codes: &ColourCodes,
    header_end: u64,
    limits: &Limits,
) -> Option<FramingFault> {
    const SRGB_MID_GRAY: f64 = 0.214;
    let profile = Profile::read(profile, limits).ok()?;
    let mut rebuilt = profile.header.clone();
    rebuilt.clear_discretionary();
    let is_lost = *codes == ColourCodes::default()
        && rebuilt == profile.header
        && profile.short_name().starts_with("sRGB IEC61966-2")
        && (profile.curves(limits)?.iter())
            .all(|curve| (curve.at(0.5) - SRGB_MID_GRAY).abs() < 0.015);
    let gamma = chunk::build(b"gAMA", &SRGB_GAMMA.to_be_bytes());
    is_lost.then(|| FramingFault {
        detail: "Programs on libpng before 1.6.47 may read these 16-bit pixels as linear, because \
            they do not know this sRGB profile and the file has no gAMA chunk.",
        addition: Some(Edit::new(header_end..header_end, gamma)),
    })
}

/// Whether libpng may warn of "extra compressed data" in a sound iCCP chunk of this length: it
/// does when the profile is complete before the last block, which holds only the stream's end.
pub(super) fn may_see_extra_data(data_len: usize) -> bool {
    data_len > FIRST_READ + BLOCK && (1..=8).contains(&((data_len - FIRST_READ) % BLOCK))
}

/// Whether nothing contradicts an sRGB chunk. Firefox obeys gAMA and cHRM in spite of one.
pub(super) fn agrees_with_srgb(codes: &ColourCodes) -> bool {
    // Writers round the last digits differently.
    let is_near = |(found, srgb): (u32, u32)| found.abs_diff(srgb) <= 10;
    let mut chromaticities = (codes.chrm.into_iter().flatten()).zip(SRGB_CHROMATICITIES);
    codes.cicp.is_none()
        && codes.gama.is_none_or(|gamma| is_near((gamma, SRGB_GAMMA)))
        && chromaticities.all(is_near)
}
