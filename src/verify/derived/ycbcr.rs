//! Luma and chroma, in which lossy encoders make their errors.

use super::samples::Rgb;

/// The shares of red and of blue in luma.
#[derive(Clone, Copy)]
pub(super) struct Ycbcr(f32, f32);

pub(super) const BT601: Ycbcr = Ycbcr(0.299, 0.114);
pub(super) const BT709: Ycbcr = Ycbcr(0.2126, 0.0722);

impl Ycbcr {
    pub fn encode(self, [red, green, blue]: Rgb) -> [f32; 3] {
        let Self(kr, kb) = self;
        let luma = kr * red + (1.0 - kr - kb) * green + kb * blue;
        [
            luma,
            (blue - luma) * (0.5 / (1.0 - kb)),
            (red - luma) * (0.5 / (1.0 - kr)),
        ]
    }

    pub fn decode(self, [luma, cb, cr]: [f32; 3]) -> Rgb {
        let Self(kr, kb) = self;
        let (red, blue) = (luma + 2.0 * (1.0 - kr) * cr, luma + 2.0 * (1.0 - kb) * cb);
        [red, (luma - kr * red - kb * blue) / (1.0 - kr - kb), blue]
    }
}
