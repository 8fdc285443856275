//! Where libpng, and so most programs that read PNG, goes by more than the specification says.

use crate::container::ColourCodes;

/// sRGB's values for the gAMA and cHRM chunks, from the PNG specification.
pub(super) const SRGB_GAMMA: u32 = 45_455;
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
