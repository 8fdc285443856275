//! WebP pixels, through the `image` crate.

use std::io::Seek;
use std::ops::Range;

use image::codecs::webp::WebPDecoder;
use image::{AnimationDecoder, ImageDecoder};

use super::check::Digest;
use super::seekable::Seekable;
use super::{Rows, animated, check_size, sizes_disagree, undecodable};
use crate::container::Source;
use crate::icc::Space;
use crate::{Limits, Refusal};

const HEADER_LEN: u64 = 12;
/// The position and duration of a frame, which come before its chunks.
const FRAME_HEADER_LEN: u64 = 16;
/// The flags of `VP8X` that announce a profile, EXIF and XMP.
const METADATA_FLAGS: u8 = 0x2C;

pub(super) fn open(source: &mut dyn Source, limits: &Limits) -> Result<Rows<'static>, Refusal> {
    let decoder = decoder(source, limits)?;
    match decoder.has_animation() {
        true => Err(animated("animated WebP")),
        false => still(decoder),
    }
}

pub(super) fn digest(source: &mut dyn Source, digest: &mut Digest) -> Result<(), Refusal> {
    let decoder = decoder(source, digest.limits)?;
    let size = decoder.dimensions();
    if !decoder.has_animation() {
        digest.begin(size, 1)?;
        return digest.rows(still(decoder)?);
    }
    for frame in decoder.into_frames() {
        digest.begin(size, 1)?;
        digest.bytes(frame.map_err(undecodable)?.buffer());
    }
    Ok(())
}

fn decoder<'s>(
    source: &'s mut dyn Source,
    limits: &Limits,
) -> Result<WebPDecoder<Seekable<'s>>, Refusal> {
    let whole = 0..source.size();
    let mut file = Seekable::new(source);
    // Tools that strip metadata may leave it announced. Browsers do not mind, but the decoder does.
    if let Ok([b'V', b'P', b'8', b'X', _, _, _, _, flags]) = file.array(HEADER_LEN) {
        file.mask(HEADER_LEN + 8, &[flags & !METADATA_FLAGS]);
    }
    let largest = largest_frame(&mut file, whole);
    file.rewind().map_err(undecodable)?;
    let decoder = WebPDecoder::new(file).map_err(undecodable)?;
    let (width, height) = decoder.dimensions();
    check_size((width, height), 1, limits)?;
    match largest.0 <= width && largest.1 <= height {
        true => Ok(decoder),
        false => Err(sizes_disagree()),
    }
}

/// The most that the headers in the WebP at `range` claim, across and down. The decoder takes a
/// lossy frame's word for its size, and compares that with the canvas only afterwards.
pub(super) fn largest_frame(file: &mut Seekable, range: Range<u64>) -> (u32, u32) {
    let (mut largest, mut at) = ((0, 0), range.start.saturating_add(HEADER_LEN));
    let mut frame_ends = None;
    while at < range.end
        && let Ok([kind @ .., a, b, c, d]) = file.array::<8>(at)
    {
        let len = u64::from(u32::from_le_bytes([a, b, c, d]));
        let (body, end) = (at + 8, at + 8 + len + len % 2);
        let [_, s0, s1, s2, w0, w1, w2, h0, h1, h2] = file.array(body).unwrap_or_default();
        let number = |bytes| u32::from_le_bytes(bytes);
        let size = match &kind {
            b"VP8X" => (number([w0, w1, w2, 0]) + 1, number([h0, h1, h2, 0]) + 1),
            b"VP8L" => {
                let packed = number([s0, s1, s2, w0]);
                ((packed & 0x3FFF) + 1, (packed >> 14 & 0x3FFF) + 1)
            }
            // In a frame, the decoder takes whatever follows `ALPH` to be lossy data.
            _ if kind == *b"VP8 " || frame_ends.is_some() && [w0, w1] == [0x01, 0x2A] => {
                (number([w2, h0 & 0x3F, 0, 0]), number([h1, h2 & 0x3F, 0, 0]))
            }
            _ => (0, 0),
        };
        largest = (largest.0.max(size.0), largest.1.max(size.1));
        at = match frame_ends {
            None if kind == *b"ANMF" => {
                frame_ends = Some(end);
                body + FRAME_HEADER_LEN
            }
            Some(frame_end) if end >= frame_end => frame_ends.take().unwrap_or(end),
            _ => end,
        };
    }
    largest
}

fn still(decoder: WebPDecoder<Seekable>) -> Result<Rows<'static>, Refusal> {
    let (size, has_alpha) = (decoder.dimensions(), decoder.color_type().has_alpha());
    let mut frame = vec![0; decoder.total_bytes() as usize];
    decoder.read_image(&mut frame).map_err(undecodable)?;
    Ok(Rows::of_frame(size, (Space::Rgb, has_alpha), frame))
}
