//! What the fuzz targets share.

#[path = "../../../tests/library/containers/promises.rs"]
mod promises;

use std::sync::LazyLock;

use iccpack::{Layout, Level, Optimizer, Options};

pub const PNG_SIGNATURE: &[u8] = b"\x89PNG\r\n\x1a\n";

/// One cache serves all runs, so a profile that the fuzzer left alone is not proven again.
static OPTIMIZER: LazyLock<Optimizer> = LazyLock::new(Optimizer::default);

/// Asserts the promises for an image, with and without leave to overrule its obstacles.
pub fn check_image(file: &[u8]) {
    if promises::check(&OPTIMIZER, file).is_none() {
        let mut options = Options::default();
        options.allow_trailer = true;
        options.break_signature = true;
        promises::check(&OPTIMIZER.with_options(options), file);
    }
}

/// Asserts the promises for a bare profile. The last byte of the header's date picks the options,
/// so that any profile is a seed as it stands.
pub fn check_profile(profile: &[u8]) {
    let choice = usize::from(profile.get(35).copied().unwrap_or(0));
    let mut options = Options::default();
    options.level = [Level::Exact, Level::Lossless, Level::Visual][choice % 3];
    options.layout = [Layout::Auto, Layout::Strict, Layout::Overlap][choice / 3 % 3];
    options.drop_unknown = choice & 0x40 != 0;
    options.source_only = choice & 0x80 != 0;
    promises::check(&OPTIMIZER.with_options(options), profile);
}

/// A fuzzer cannot guess a CRC, and would never get past one.
pub fn with_sound_crcs(file: &[u8]) -> Vec<u8> {
    let mut file = file.to_vec();
    let mut rest = &mut file[PNG_SIGNATURE.len()..];
    while let Some((len, after)) = rest.split_first_chunk_mut()
        && let Some((covered, after)) =
            after.split_at_mut_checked(4 + u32::from_be_bytes(*len) as usize)
        && let Some((crc, after)) = after.split_first_chunk_mut()
    {
        *crc = crc32fast::hash(covered).to_be_bytes();
        rest = after;
    }
    file
}
