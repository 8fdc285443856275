//! Untagged images of realistic sizes. iccpack only copies their pixels, so files may share them.

use std::collections::HashMap;

use fastrand::Rng;
use iccpack_fixtures::{Picture, png};
use jpeg_encoder::{ColorType, Encoder};

/// Widths that are drawn with equal chance. They give the files a median of about 50 kB and a mean
/// of about 200 kB, as in the sample.
const JPEG_WIDTHS: [u16; 10] = [64, 128, 200, 280, 340, 440, 600, 760, 1100, 1900];
const PNG_WIDTHS: [u16; 10] = [16, 48, 64, 80, 100, 128, 200, 260, 340, 520];
/// What libpng puts into one `IDAT` chunk.
const IDAT_BYTES: usize = 8192;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Format {
    Jpeg,
    Png,
}

#[derive(Default)]
pub struct Pictures(HashMap<(Format, usize, u16), Vec<u8>>);

impl Pictures {
    pub fn any(&mut self, format: Format, channels: usize, rng: &mut Rng) -> &[u8] {
        let (widths, encode): (_, fn(Picture, usize) -> Vec<u8>) = match format {
            Format::Jpeg => (JPEG_WIDTHS, as_jpeg),
            Format::Png => (PNG_WIDTHS, as_png),
        };
        let width = widths[rng.usize(..widths.len())];
        let height = width / 4 * 3;
        let known = self.0.entry((format, channels, width));
        known.or_insert_with(|| encode(Picture { width, height }, channels))
    }
}

/// The test card with grain, which stands in for detail.
fn samples(picture: Picture, channels: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(picture.width.into());
    let mut samples = match channels {
        1 => picture.gray(),
        3 => picture.rgb().into_flattened(),
        _ => picture.cmyk().into_flattened(),
    };
    samples
        .iter_mut()
        .for_each(|sample| *sample ^= rng.u8(..64));
    samples
}

fn as_jpeg(picture: Picture, channels: usize) -> Vec<u8> {
    let kind = match channels {
        1 => ColorType::Luma,
        3 => ColorType::Rgb,
        _ => ColorType::Cmyk,
    };
    let mut out = Vec::new();
    Encoder::new(&mut out, 88)
        .encode(
            &samples(picture, channels),
            picture.width,
            picture.height,
            kind,
        )
        .expect("the samples fit the picture");
    out
}

fn as_png(picture: Picture, channels: usize) -> Vec<u8> {
    let samples = samples(picture, channels);
    let rows = samples.chunks(channels * usize::from(picture.width));
    let unfiltered = Vec::from_iter(rows.flat_map(|row| [&[0], row].concat()));
    let size = [picture.width, picture.height].map(|side| u32::from(side).to_be_bytes());
    let header = [size.as_flattened(), &[8, channels as u8 - 1, 0, 0, 0]].concat();
    let mut out = [&b"\x89PNG\r\n\x1a\n"[..], &png::chunk(b"IHDR", &header)].concat();
    for part in png::zlib(&unfiltered, 1).chunks(IDAT_BYTES) {
        out.extend(png::chunk(b"IDAT", part));
    }
    out.extend(png::chunk(b"IEND", &[]));
    out
}
