//! The one form in which every decoder's samples are handed on.

use super::{guarded, undecodable};
use crate::Refusal;
use crate::colour::Device;
use crate::icc::Space;

/// Sixteen bits each of CMYK ink, or of RGB and alpha, or of gray, two zeros and alpha.
/// A clear pixel is all zeros, whatever colour was stored under it.
pub(crate) type Pixel = [u16; 4];

pub(crate) fn device(pixel: Pixel, space: Space) -> Device {
    let mut device = pixel.map(|sample| f32::from(sample) / 65535.0);
    device[space.channels()..].fill(0.0);
    device
}

pub(crate) fn opacity(pixel: Pixel, space: Space) -> f64 {
    match space {
        Space::Cmyk => 1.0,
        Space::Gray | Space::Rgb => f64::from(pixel[3]) / 65535.0,
    }
}

/// One row: for each pixel its colour channels, then any alpha, which is not premultiplied.
pub(super) enum RowSamples<'a> {
    Bytes(&'a [u8]),
    BigEndian(&'a [[u8; 2]]),
    Words(&'a [u16]),
}

/// A decoder that is under way.
pub(super) trait Supply {
    fn next_row(&mut self) -> Result<RowSamples<'_>, Refusal>;
}

/// An image that is being decoded.
pub(crate) struct Rows<'s> {
    pub width: u32,
    pub height: u32,
    pub space: Space,
    has_alpha: bool,
    supply: Box<dyn Supply + 's>,
}

impl<'s> Rows<'s> {
    pub(super) fn new(
        (width, height): (u32, u32),
        (space, has_alpha): (Space, bool),
        supply: impl Supply + 's,
    ) -> Self {
        Self {
            width,
            height,
            space,
            has_alpha,
            supply: Box::new(supply),
        }
    }

    /// The rows of an image that was decoded whole. Samples of two bytes have the high one first.
    pub(super) fn of_frame(size: (u32, u32), layout: (Space, bool), bytes: Vec<u8>) -> Self {
        let row_len = bytes.len() / size.1.max(1) as usize;
        let samples = size.0 as usize * (layout.0.channels() + usize::from(layout.1));
        let frame = WholeImage {
            bytes,
            row_len,
            is_deep: row_len > samples,
            read: 0,
        };
        Self::new(size, layout, frame)
    }

    pub fn read_row<'p>(
        &mut self,
        row: impl Iterator<Item = &'p mut Pixel>,
    ) -> Result<(), Refusal> {
        let layout = (self.space, self.has_alpha);
        let supply = &mut self.supply;
        match guarded(move || supply.next_row())? {
            RowSamples::Bytes(bytes) => unpack(bytes, |byte| u16::from(*byte) * 257, layout, row),
            RowSamples::BigEndian(pairs) => {
                unpack(pairs, |pair| u16::from_be_bytes(*pair), layout, row)
            }
            RowSamples::Words(words) => unpack(words, |word| *word, layout, row),
        }
        Ok(())
    }
}

impl<'a> RowSamples<'a> {
    pub fn of(bytes: Option<&'a [u8]>, is_deep: bool) -> Result<Self, Refusal> {
        let bytes = bytes.ok_or_else(|| undecodable("rows are missing"))?;
        Ok(match is_deep {
            true => Self::BigEndian(bytes.as_chunks().0),
            false => Self::Bytes(bytes),
        })
    }
}

struct WholeImage {
    bytes: Vec<u8>,
    row_len: usize,
    is_deep: bool,
    read: usize,
}

impl Supply for WholeImage {
    fn next_row(&mut self) -> Result<RowSamples<'_>, Refusal> {
        self.read += self.row_len;
        RowSamples::of(
            self.bytes.get(self.read - self.row_len..self.read),
            self.is_deep,
        )
    }
}

/// A share from 0 to 1, as a sample. What lies outside is clipped.
pub(super) fn word(share: f32) -> u16 {
    (share * 65535.0 + 0.5) as u16
}

/// Divides premultiplied colours by the alpha that follows them.
pub(super) fn unpremultiply(pixel: &mut [u16]) {
    if let [colours @ .., alpha @ (1..)] = pixel {
        for colour in colours {
            *colour = word(f32::from(*colour) / f32::from(*alpha));
        }
    }
}

fn unpack<'p, S>(
    samples: &[S],
    widen: impl Fn(&S) -> u16,
    (space, has_alpha): (Space, bool),
    row: impl Iterator<Item = &'p mut Pixel>,
) {
    fn each<'p, S, const N: usize>(
        samples: &[S],
        widen: impl Fn(&S) -> u16,
        row: impl Iterator<Item = &'p mut Pixel>,
        arrange: impl Fn([u16; N]) -> Pixel,
    ) {
        for (pixel, stored) in row.zip(samples.as_chunks().0) {
            *pixel = arrange(stored.each_ref().map(&widen));
        }
    }
    let seen = |pixel: Pixel| if pixel[3] == 0 { [0; 4] } else { pixel };
    match (space, has_alpha) {
        (Space::Gray, false) => each(samples, widen, row, |[v]| [v, 0, 0, u16::MAX]),
        (Space::Gray, true) => each(samples, widen, row, |[v, alpha]| seen([v, 0, 0, alpha])),
        (Space::Rgb, false) => each(samples, widen, row, |[r, g, b]| [r, g, b, u16::MAX]),
        (Space::Rgb, true) => each(samples, widen, row, seen),
        (Space::Cmyk, _) => each(samples, widen, row, |inks| inks),
    }
}
