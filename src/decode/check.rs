//! The second opinion: another project's decoder must see the same pixels in both files.

use std::io::Cursor;

use image::codecs::png::PngDecoder;
use image::{AnimationDecoder, ImageDecoder, ImageError, ImageFormat, ImageReader};

use crate::{Limits, Reason, Refusal};

/// Sixteen-bit RGBA, and as much again for the decoder's own buffers.
const BYTES_A_PIXEL: u64 = 16;
/// Room for what a decoder holds besides pixels, however small the image.
const SPARE_BYTES: u64 = 64 << 20;

pub(crate) fn check_same_pixels(old: &[u8], new: &[u8], limits: &Limits) -> Result<(), Refusal> {
    if digest(old, limits)? != digest(new, limits)? {
        return Err(Reason::PixelCheck.because("the result decodes to other pixels"));
    }
    Ok(())
}

/// A hash of the size and of every pixel of every frame, so that one image is in memory at a time.
fn digest(file: &[u8], limits: &Limits) -> Result<blake3::Hash, Refusal> {
    let mut memory = image::Limits::no_limits();
    memory.max_alloc = Some(
        limits
            .pixels
            .saturating_mul(BYTES_A_PIXEL)
            .saturating_add(SPARE_BYTES),
    );
    let format = image::guess_format(file).map_err(undecodable)?;
    let mut reader = ImageReader::with_format(Cursor::new(file), format);
    reader.limits(memory.clone());
    let decoder = reader.into_decoder().map_err(undecodable)?;

    let (width, height) = decoder.dimensions();
    let mut pixels = 0u64;
    let mut count_frame = || {
        pixels = pixels.saturating_add(u64::from(width) * u64::from(height));
        if pixels > limits.pixels {
            let detail = format!(
                "the image has more than the limit of {} pixels",
                limits.pixels
            );
            return Err(Reason::OverLimit.because(detail));
        }
        Ok(())
    };
    count_frame()?;
    let mut hasher = blake3::Hasher::new();
    hasher
        .update(&width.to_be_bytes())
        .update(&height.to_be_bytes());
    hasher.update(
        image::DynamicImage::from_decoder(decoder)
            .map_err(undecodable)?
            .as_bytes(),
    );

    if format == ImageFormat::Png {
        let decoder = PngDecoder::with_limits(Cursor::new(file), memory).map_err(undecodable)?;
        if decoder.is_apng().map_err(undecodable)? {
            for frame in decoder.apng().map_err(undecodable)?.into_frames() {
                count_frame()?;
                hasher.update(frame.map_err(undecodable)?.buffer());
            }
        }
    }
    Ok(hasher.finalize())
}

fn undecodable(error: ImageError) -> Refusal {
    let reason = match error {
        ImageError::Limits(_) => Reason::OverLimit,
        _ => Reason::PixelCheck,
    };
    reason.because(format!("the pixels cannot be decoded: {error}"))
}

#[cfg(test)]
mod tests {
    use iccpack_fixtures::{jpeg, png, profiles};

    use super::*;

    fn reason(old: &[u8], new: &[u8], limits: &Limits) -> Option<Reason> {
        check_same_pixels(old, new, limits)
            .err()
            .map(|refusal| refusal.reason)
    }

    #[test]
    fn sees_pixels_and_not_profiles() {
        let (limits, profile) = (Limits::default(), profiles::srgb().build());
        assert_eq!(
            reason(&png::rgb(), &png::embed(&png::rgb(), &profile), &limits),
            None
        );
        assert_eq!(
            reason(&jpeg::rgb(), &jpeg::embed(&jpeg::rgb(), &profile), &limits),
            None
        );
        assert_eq!(
            reason(&png::rgb(), &png::gray(), &limits),
            Some(Reason::PixelCheck)
        );
        assert_eq!(
            reason(&jpeg::rgb(), &jpeg::rgb()[..100], &limits),
            Some(Reason::PixelCheck)
        );
    }

    #[test]
    fn decodes_no_more_than_the_limit() {
        let limits = Limits {
            pixels: 10,
            ..Limits::default()
        };
        assert_eq!(
            reason(&png::rgb(), &png::rgb(), &limits),
            Some(Reason::OverLimit)
        );
    }
}
