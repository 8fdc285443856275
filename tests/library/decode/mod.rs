//! The decoders, as `verify` and the check of pixels use them.

#[cfg(feature = "avif")]
mod avif;
mod heic;
mod tiff;
mod webp;

use iccpack::{Optimizer, Options, Outcome, Reason, Refusal, VerifyOptions, verify};
use iccpack_fixtures::{Picture, jpeg, png, profiles};
use image::{DynamicImage, ImageFormat, RgbImage, RgbaImage};

fn picture() -> DynamicImage {
    let samples = Picture::default().rgb().into_flattened();
    RgbImage::from_raw(128, 48, samples).unwrap().into()
}

/// The picture, with its gray levels as alpha.
fn translucent() -> DynamicImage {
    let pixels = Picture::default()
        .rgb()
        .into_iter()
        .zip(Picture::default().gray());
    let samples = pixels.flat_map(|([r, g, b], alpha)| [r, g, b, alpha]);
    RgbaImage::from_raw(128, 48, samples.collect())
        .unwrap()
        .into()
}

fn encoded(image: &DynamicImage, format: ImageFormat) -> Vec<u8> {
    let mut file = std::io::Cursor::new(Vec::new());
    image.write_to(&mut file, format).unwrap();
    file.into_inner()
}

fn as_png(image: &DynamicImage) -> Vec<u8> {
    encoded(image, ImageFormat::Png)
}

/// The largest ΔE between the pixels of two files.
#[track_caller]
fn difference(expected: &[u8], file: &[u8]) -> f64 {
    let verdict = verify(expected, file, &VerifyOptions::default());
    let pixels = verdict.pixels.as_ref();
    pixels.unwrap_or_else(|| panic!("{verdict:?}")).max
}

/// `file` is set against a JPEG of the default picture.
#[track_caller]
fn assert_refused(file: &[u8], reason: Reason, cause: &str) {
    let refusal = verify(&jpeg::rgb(), file, &VerifyOptions::default()).failure;
    let is_expected = |found: &Refusal| found.reason == reason && found.detail.contains(cause);
    assert!(refusal.as_ref().is_some_and(is_expected), "{refusal:?}");
}

/// Why `--check-pixels` keeps a file, if at most so many pixels may be decoded.
fn checked(file: &[u8], pixels: u64) -> Option<Refusal> {
    let mut options = Options::default();
    (options.check_pixels, options.limits.pixels) = (true, pixels);
    match Optimizer::new(options).optimize(file) {
        Outcome::Shrunk(_) => None,
        Outcome::Kept(refusal) => Some(refusal),
    }
}

/// The check passes, and decodes just this many pixels.
#[track_caller]
fn assert_checks(file: &[u8], pixels: u64) {
    assert_eq!(checked(file, pixels), None);
    let refusal = checked(file, pixels - 1).unwrap();
    assert_eq!(refusal.reason, Reason::OverLimit, "{refusal}");
}

fn find(file: &[u8], mark: &[u8]) -> usize {
    memchr::memmem::find(file, mark).unwrap()
}

#[test]
fn inks_are_inverted_with_or_without_adobes_marker() {
    let marked = jpeg::embed(&jpeg::cmyk(), &profiles::cmyk().build());
    let mut unmarked = marked.clone();
    unmarked.drain(find(&marked, b"Adobe") - 4..find(&marked, b"Adobe") + 12);
    assert_eq!(difference(&marked, &unmarked), 0.0);
}

#[test]
fn the_check_decodes_every_frame_of_an_apng() {
    let mut file = Vec::new();
    let mut encoder = ::png::Encoder::new(&mut file, 128, 48);
    encoder.set_color(::png::ColorType::Rgb);
    encoder.set_animated(2, 0).unwrap();
    encoder.set_sep_def_img(true).unwrap();
    let mut writer = encoder.write_header().unwrap();
    (0..3).for_each(|_| writer.write_image_data(picture().as_bytes()).unwrap());
    writer.finish().unwrap();
    let mut file = png::embed(&file, &profiles::srgb().build());
    assert_checks(&file, 3 * 128 * 48);

    let last = file.len() - 40;
    file[last] ^= 1;
    assert_eq!(checked(&file, u64::MAX).unwrap().reason, Reason::PixelCheck);
}
