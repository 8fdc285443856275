//! Files as they really come.
//!
//! Most tests build a file twice, around a large profile and around its shrunk form, and demand
//! that the optimizer turns the one into the other. So every other byte must stay, and every
//! offset must be what the builder would have written.

mod field_reports;
mod formats;
mod heif;
mod heif_kept;
mod heif_properties;
mod jpeg_segments;
mod limits;
mod maker_notes;
mod mpf;
mod odd;
mod png_chunks;
mod promises;
mod properties;
mod second_profiles;
mod signatures;
mod srgb_chunk;
mod tiff;
mod tiff_kept;
mod trailers;
mod videos;
mod webp;
mod webp_tiff_properties;

use std::io::Cursor;
use std::ops::Range;
use std::sync::LazyLock;

use iccpack::{Optimizer, Options, Outcome, Reason, Refusal};
use iccpack_fixtures::{jpeg, profiles};
use image::{ImageDecoder, ImageReader};

static OPTIMIZER: LazyLock<Optimizer> = LazyLock::new(Optimizer::default);
static JPEG: LazyLock<Framing> = LazyLock::new(|| {
    let segments = jpeg::icc_segments(&srgb(), jpeg::ICC_PART);
    Framing::new(segments.concat(), odd::jpeg_with)
});
static PNG: LazyLock<Framing> =
    LazyLock::new(|| Framing::new(odd::iccp_chunk(&srgb()), odd::png_with));

/// The segment or chunk that carries sRGB, before and after.
struct Framing {
    large: Vec<u8>,
    small: Vec<u8>,
}

impl Framing {
    fn new(large: Vec<u8>, image_with: fn(&[&[u8]]) -> Vec<u8>) -> Self {
        let input = image_with(&[&large]);
        let output = shrunk(&input);
        let start = odd::find(&input, &large);
        let small = output[start..][..output.len() + large.len() - input.len()].to_vec();
        Self { large, small }
    }

    #[track_caller]
    fn assert_shrinks(&self, build: impl Fn(&[u8]) -> Vec<u8>) {
        self.assert_shrinks_with(|_| {}, build);
    }

    #[track_caller]
    fn assert_shrinks_with(&self, set: impl Fn(&mut Options), build: impl Fn(&[u8]) -> Vec<u8>) {
        let expected = build(&self.small);
        assert_same(&optimize(&set, &build(&self.large)).unwrap(), &expected);
        assert_kept_with(set, &expected, Reason::NoGain, "");
    }
}

fn srgb() -> Vec<u8> {
    profiles::srgb().build()
}

fn optimizer(set: impl Fn(&mut Options)) -> Optimizer {
    let mut options = Options::default();
    set(&mut options);
    OPTIMIZER.with_options(options)
}

fn optimize(set: impl Fn(&mut Options), file: &[u8]) -> Result<Vec<u8>, Refusal> {
    match optimizer(set).optimize(file) {
        Outcome::Shrunk(shrunk) => Ok(shrunk.data),
        Outcome::Kept(refusal) => Err(refusal),
    }
}

#[track_caller]
fn shrunk(file: &[u8]) -> Vec<u8> {
    let kept = || panic!("{:?}", OPTIMIZER.optimize(file));
    promises::check(&OPTIMIZER, file).unwrap_or_else(kept)
}

#[track_caller]
fn assert_becomes(file: &[u8], expected: &[u8]) {
    assert_same(&shrunk(file), expected);
}

#[track_caller]
fn assert_same(found: &[u8], expected: &[u8]) {
    let difference = std::iter::zip(found, expected).position(|(a, b)| a != b);
    assert_eq!((difference, found.len()), (None, expected.len()));
}

/// `cause` is a part of the words that the user is given.
#[track_caller]
fn assert_kept(file: &[u8], reason: Reason, cause: &str) {
    assert_kept_with(|_| {}, file, reason, cause);
}

#[track_caller]
fn assert_kept_with(set: impl Fn(&mut Options), file: &[u8], reason: Reason, cause: &str) {
    let outcome = optimize(set, file).map(|output| output.len());
    let is_expected =
        |refusal: &Refusal| refusal.reason == reason && refusal.detail.contains(cause);
    assert!(
        outcome.as_ref().is_err_and(is_expected),
        "expected {reason} ({cause}), got {outcome:?}"
    );
}

/// A profile that does not fit its image is shrunk like any other, with a note.
#[track_caller]
fn assert_misfit(file: &[u8], cause: &str) {
    shrunk(file);
    let notes = OPTIMIZER.optimize(file).report().notes;
    assert!(
        matches!(&notes[..], [note] if note.contains(cause)),
        "{notes:?}"
    );
}

/// The profile that another project's decoder finds.
fn embedded(file: &[u8]) -> Vec<u8> {
    let reader = ImageReader::new(Cursor::new(file))
        .with_guessed_format()
        .unwrap();
    reader
        .into_decoder()
        .unwrap()
        .icc_profile()
        .unwrap()
        .expect("no profile")
}

fn tag_table(profile: &[u8]) -> impl Iterator<Item = (&[u8], Range<usize>)> {
    let number = |bytes: &[u8]| u32::from_be_bytes(*bytes.first_chunk().unwrap()) as usize;
    let entries = profile[132..].chunks(12).take(number(&profile[128..]));
    entries.map(move |entry| {
        let (start, len) = (number(&entry[4..]), number(&entry[8..]));
        (&entry[..4], start..start + len)
    })
}

fn tag_bytes<'a>(profile: &'a [u8], name: &[u8; 4]) -> Option<&'a [u8]> {
    tag_table(profile).find_map(|(found, range)| (found == name).then(|| &profile[range]))
}
