//! The second opinion on a splice: the decoders must see the same pixels in both files. Each file
//! is read afresh, by the sizes and offsets that stand in it, and nothing of the plan is used.

use super::{Rows, check_size, guarded, heif, jpeg, png, tiff, webp};
use crate::container::Format;
use crate::{Error, Limits, Reason, Refusal};

pub(crate) fn check_same_pixels(old: &[u8], new: &[u8], limits: &Limits) -> Result<(), Refusal> {
    if digest(old, limits)? != digest(new, limits)? {
        return Err(Reason::PixelCheck.because("the result decodes to other pixels"));
    }
    Ok(())
}

fn digest(mut file: &[u8], limits: &Limits) -> Result<blake3::Hash, Refusal> {
    let mut digest = Digest {
        limits,
        pixels: 0,
        hasher: blake3::Hasher::new(),
    };
    let decoded = guarded(
        || match Format::of_file(&mut file).map_err(Error::in_memory)? {
            Format::Jpeg => jpeg::digest(file, &mut digest),
            Format::Png => png::digest(file, &mut digest),
            Format::Avif | Format::Heif => heif::digest(&mut file, &mut digest),
            Format::Webp => webp::digest(&mut file, &mut digest),
            Format::Tiff => tiff::digest(&mut file, &mut digest),
            Format::Icc => Ok(()),
        },
    );
    match decoded {
        Ok(()) => Ok(digest.hasher.finalize()),
        Err(refusal) if refusal.reason == Reason::OverLimit => Err(refusal),
        Err(refusal) => Err(Reason::PixelCheck.because(refusal.detail)),
    }
}

/// A hash of the size and pixels of every frame or page, so that one is in memory at a time.
pub(super) struct Digest<'l> {
    pub limits: &'l Limits,
    pixels: u64,
    hasher: blake3::Hasher,
}

impl Digest<'_> {
    /// Announces `count` frames, before they are decoded. The pixel limit is for all together.
    pub fn begin(&mut self, size: (u32, u32), count: u64) -> Result<(), Refusal> {
        check_size(size, count, self.limits)?;
        self.pixels = self
            .pixels
            .saturating_add(u64::from(size.0) * u64::from(size.1) * count);
        if self.pixels > self.limits.pixels {
            return Err(Reason::OverLimit.because(format!(
                "the file's images have more than the limit of {} pixels",
                self.limits.pixels
            )));
        }
        self.bytes([size.0, size.1].map(u32::to_be_bytes).as_flattened());
        Ok(())
    }

    pub fn bytes(&mut self, samples: &[u8]) {
        self.hasher.update(samples);
    }

    pub fn words(&mut self, samples: &[u16]) {
        for part in samples.chunks(8192) {
            let pairs: Vec<_> = part.iter().map(|word| word.to_ne_bytes()).collect();
            self.bytes(pairs.as_flattened());
        }
    }

    pub fn rows(&mut self, mut rows: Rows) -> Result<(), Refusal> {
        let mut row = vec![[0; 4]; rows.width as usize];
        for _ in 0..rows.height {
            rows.read_row(row.iter_mut())?;
            self.words(row.as_flattened());
        }
        Ok(())
    }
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
