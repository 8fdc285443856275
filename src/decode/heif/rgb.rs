//! Turns planes into rows of RGB or gray as libavif does, with chroma interpolated bilinearly.

use super::planes::{Coding, Plane, Planes};
use crate::Refusal;
use crate::container::heif::{Crop, Picture};
use crate::decode::rows::{RowSamples, Supply, unpremultiply, word};
use crate::decode::ycbcr::Weights;
use crate::decode::{Rows, unsupported};
use crate::icc::Space;

/// ITU-T H.273, table 4.
#[derive(Clone, Copy)]
enum MatrixCoefficients {
    /// The planes are green, blue and red.
    Identity,
    YCgCo,
    YCbCr(Weights),
}

impl MatrixCoefficients {
    fn new(code: u8, primaries: u8) -> Result<Self, Refusal> {
        let weights = |red, blue| Self::YCbCr(Weights::new(red, blue));
        // Code 12 takes its weights from the primaries.
        Ok(match (code, primaries) {
            (0, _) => Self::Identity,
            (1, _) | (12, 1 | 2) => weights(0.2126, 0.0722),
            (2 | 5 | 6, _) => Self::YCbCr(Weights::BT_601),
            (4, _) => weights(0.30, 0.11),
            (7, _) | (12, 6 | 7) => weights(0.212, 0.087),
            (8, _) => Self::YCgCo,
            (9, _) | (12, 9) => weights(0.2627, 0.0593),
            (12, 12) => weights(0.2290, 0.0793),
            _ => {
                return Err(unsupported(format_args!(
                    "an image with matrix coefficients {code}"
                )));
            }
        })
    }

    fn rgb(self, [y, u, v]: [f32; 3]) -> [f32; 3] {
        match self {
            Self::Identity => [v, y, u],
            Self::YCgCo => [y - u + v, y + u, y - u - v],
            Self::YCbCr(weights) => weights.rgb([y, u, v]),
        }
    }
}

/// From a code to a signal.
#[derive(Clone, Copy)]
struct Quantization {
    zero: f32,
    step: f32,
}

impl Quantization {
    /// For luma, and for chroma.
    fn of(bits: u8, is_full_range: bool) -> [Self; 2] {
        let unit = f32::from(1_u16 << (bits - 8));
        let scales = match is_full_range {
            true => [0.0, 128.0].map(|zero| (zero, 256.0 * unit - 1.0)),
            false => [(16.0, 219.0 * unit), (128.0, 224.0 * unit)],
        };
        scales.map(|(zero, span)| Self {
            zero: zero * unit,
            step: span.recip(),
        })
    }

    fn signal(self, code: f32) -> f32 {
        (code - self.zero) * self.step
    }
}

struct Converter {
    planes: Planes,
    /// Of the whole picture, which the planes may exceed.
    size: [usize; 2],
    matrix: MatrixCoefficients,
    scales: [Quantization; 2],
    /// With its own size, as it may be smaller than the picture.
    alpha: Option<(Plane, [usize; 2], Quantization)>,
    is_premultiplied: bool,
    crop: Crop,
    y: usize,
    row: Vec<u16>,
}

pub(super) fn rows(
    picture: &Picture,
    planes: Planes,
    alpha: Option<Planes>,
) -> Result<Rows<'static>, Refusal> {
    let Coding {
        bits,
        matrix,
        is_full_range,
        ..
    } = planes.coding;
    let (primaries, matrix, is_full_range) =
        picture.cicp.map_or((2, matrix, is_full_range), |cicp| {
            (cicp.primaries, cicp.matrix, cicp.is_full_range)
        });
    let (space, matrix) = match planes.chroma {
        Some(_) => (Space::Rgb, MatrixCoefficients::new(matrix, primaries)?),
        None => (Space::Gray, MatrixCoefficients::Identity),
    };
    let [luma, chroma] = Quantization::of(bits, is_full_range);
    let sides = |(width, height): (u32, u32)| [width as usize, height as usize];
    let alpha = alpha.zip(picture.alpha.as_ref()).map(|(alpha, grid)| {
        // Early AVIF writers limited the range of alpha. HEIC's readers take it as it is.
        let is_full_range = alpha.coding.is_full_range || grid.tiles[0].codec != *b"av01";
        let [scale, _] = Quantization::of(alpha.coding.bits, is_full_range);
        (alpha.luma, sides(grid.size), scale)
    });
    let (crop, has_alpha) = (picture.crop, alpha.is_some());
    let converter = Converter {
        planes,
        size: sides(picture.colour.size),
        matrix,
        scales: [
            luma,
            if let MatrixCoefficients::Identity = matrix {
                luma
            } else {
                chroma
            },
        ],
        alpha,
        is_premultiplied: picture.is_premultiplied,
        crop,
        y: crop.top as usize,
        row: Vec::new(),
    };
    Ok(Rows::new(
        (crop.width, crop.height),
        (space, has_alpha),
        converter,
    ))
}

/// The chroma samples nearest to a pixel and next nearest, along a side of `len` pixels.
fn neighbours(at: usize, len: usize, shift: usize) -> [usize; 2] {
    let beside = if at.is_multiple_of(2) {
        at.saturating_sub(shift)
    } else {
        (at + shift).min(len - 1)
    };
    [at >> shift, beside >> shift]
}

impl Supply for Converter {
    fn next_row(&mut self) -> Result<RowSamples<'_>, Refusal> {
        let (y, [width, height], [luma_scale, chroma_scale]) = (self.y, self.size, self.scales);
        self.y += 1;
        let Coding {
            bits,
            chroma_shift: [across, down],
            ..
        } = self.planes.coding;
        // A viewer rounds an 8-bit image to 8 bits again.
        let sample = |share: f32| match bits {
            8 => u16::from((share * 255.0 + 0.5) as u8) * 257,
            _ => word(share),
        };
        let luma = self.planes.luma.row(y);
        let chroma = self.planes.chroma.as_ref().map(|planes| {
            planes
                .each_ref()
                .map(|plane| neighbours(y, height, down).map(|y| plane.row(y)))
        });
        self.row.clear();
        for x in (self.crop.left..self.crop.left + self.crop.width).map(|x| x as usize) {
            let (start, luma) = (self.row.len(), luma_scale.signal(luma[x].into()));
            if let Some(chroma) = chroma {
                let blend = |[near, far]: [f32; 2]| 0.75 * near + 0.25 * far;
                let columns = neighbours(x, width, across);
                let [u, v] = chroma.map(|rows| {
                    chroma_scale
                        .signal(blend(rows.map(|row| blend(columns.map(|x| row[x].into())))))
                });
                self.row.extend(self.matrix.rgb([luma, u, v]).map(sample));
            } else {
                self.row.push(sample(luma));
            }
            if let Some((plane, size, scale)) = &self.alpha {
                let alpha = plane.row(y * size[1] / height)[x * size[0] / width];
                self.row.push(sample(scale.signal(alpha.into())));
                if self.is_premultiplied {
                    unpremultiply(&mut self.row[start..]);
                }
            }
        }
        Ok(RowSamples::Words(&self.row))
    }
}
