//! An image's device values, a row at a time, before any colour management.

mod check;
mod joined;
mod jpeg;
mod png;

use std::fmt::Display;

use crate::colour::Device;
use crate::container::{Container, Format, Source};
use crate::icc::Space;
use crate::{Limits, Reason, Refusal};
pub(crate) use check::check_same_pixels;
pub(crate) use joined::Joined;

/// Rows are held whole. This is libpng's limit too.
const WIDEST: u32 = 1_000_000;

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

/// An image that is being decoded.
pub(crate) struct Rows<'s> {
    pub width: u32,
    pub height: u32,
    pub space: Space,
    has_alpha: bool,
    /// Whether a sample has two bytes, the high one first.
    is_deep: bool,
    supply: Supply<'s>,
}

enum Supply<'s> {
    /// The whole image, and how much of it has been read.
    Frame(Vec<u8>, usize),
    Stream(Box<::png::Reader<png::Input<'s>>>),
}

pub(crate) fn open<'s>(
    source: &'s mut dyn Source,
    container: &'s Container,
    limits: &Limits,
) -> Result<Rows<'s>, Refusal> {
    let (width, height) = container.dimensions().unwrap_or_default();
    if u64::from(width) * u64::from(height) > limits.pixels || width > WIDEST {
        return Err(Reason::OverLimit.because(format!(
            "{width} × {height} is over the limit of {} pixels, {WIDEST} in a row",
            limits.pixels
        )));
    }
    let data = Joined::new(source, container.pixel_ranges());
    match container.format() {
        Format::Jpeg => jpeg::open(data, (width, height)),
        Format::Png => png::open(data),
        Format::Icc => Err(Reason::NotAnImage.because("a bare profile has no pixels")),
    }
}

impl Rows<'_> {
    pub fn read_row<'p>(
        &mut self,
        row: impl Iterator<Item = &'p mut Pixel>,
    ) -> Result<(), Refusal> {
        let samples = self.space.channels() + usize::from(self.has_alpha);
        let row_len = self.width as usize * samples * (1 + usize::from(self.is_deep));
        let bytes = match &mut self.supply {
            Supply::Frame(frame, at) => {
                *at += row_len;
                frame.get(*at - row_len..*at)
            }
            Supply::Stream(reader) => reader
                .next_row()
                .map_err(undecodable)?
                .map(|row| row.data()),
        };
        let bytes = bytes.ok_or_else(|| undecodable("rows are missing"))?;
        let layout = (self.space, self.has_alpha);
        match self.is_deep {
            true => unpack(
                bytes.as_chunks().0,
                |pair| u16::from_be_bytes(*pair),
                layout,
                row,
            ),
            false => unpack(bytes, |byte| u16::from(*byte) * 257, layout, row),
        }
        Ok(())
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

fn undecodable(cause: impl Display) -> Refusal {
    let cause = cause.to_string();
    Reason::DamagedImage.because(format!("the pixels cannot be decoded: {}", cause.trim()))
}
