//! What the fuzz targets share.

#[path = "../../../tests/library/containers/promises.rs"]
mod promises;

use std::sync::LazyLock;

use iccpack::{Layout, Level, Optimizer, Options};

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
