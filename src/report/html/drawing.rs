//! Evidence as embedded images and SVG coordinates.

use base64::prelude::{BASE64_STANDARD, Engine};
use image::codecs::jpeg::JpegEncoder;
use image::codecs::png::PngEncoder;
use image::{ExtendedColorType, ImageEncoder};

use super::percent;
use crate::colour::format_delta_e;
use crate::verify::{Pictures, Shape};

const JPEG_QUALITY: u8 = 90;
/// From no difference to the largest. Lightness rises throughout, so it reads without colour.
const HEAT: [[u8; 3]; 5] = [
    [16, 14, 36],
    [84, 28, 116],
    [186, 54, 96],
    [246, 138, 44],
    [252, 246, 176],
];
/// The heat map has this many colours, which keeps it small.
const HEAT_STEPS: f64 = 32.0;

pub(super) struct Figures {
    /// Before, after and the heat map, as `data:` URLs.
    pub images: [String; 3],
    /// Width over height.
    pub aspect: f64,
    /// The worst pixel, in percent across and down.
    pub mark: Option<[f64; 2]>,
    /// The heat map's colours, in CSS.
    pub scale: String,
    /// The difference at the top of the scale.
    pub hottest: String,
}

/// The scale reaches the threshold at least, so that a file that passes easily looks cold.
pub(super) fn figures(
    pictures: &Pictures,
    worst: Option<[u32; 2]>,
    threshold: f64,
) -> Option<Figures> {
    let Pictures {
        width,
        height,
        scale,
        ..
    } = *pictures;
    let floor = if threshold.is_finite() {
        threshold
    } else {
        0.0
    };
    let hottest = pictures.errors.iter().copied().fold(floor, f64::max);
    let shares = pictures
        .errors
        .iter()
        .map(|error| error / hottest.max(f64::MIN_POSITIVE));
    let heat_map = Vec::from_iter(shares.map(heat));
    let [before, after] = pictures.colours.each_ref().map(|colours| {
        let mut file = Vec::new();
        encode(
            JpegEncoder::new_with_quality(&mut file, JPEG_QUALITY),
            colours,
            pictures,
        )?;
        Some(data_url("jpeg", &file))
    });
    let mut file = Vec::new();
    encode(PngEncoder::new(&mut file), &heat_map, pictures)?;
    let centre = |at: u32, side: u32| percent(u64::from(at / scale) * 2 + 1, u64::from(side) * 2);
    Some(Figures {
        images: [before?, after?, data_url("png", &file)],
        aspect: f64::from(width) / f64::from(height),
        mark: worst.map(|[x, y]| [centre(x, width), centre(y, height)]),
        scale: HEAT.map(|[r, g, b]| format!("rgb({r} {g} {b})")).join(","),
        hottest: format_delta_e(hottest),
    })
}

fn encode(encoder: impl ImageEncoder, colours: &[[u8; 3]], size: &Pictures) -> Option<()> {
    let kind = ExtendedColorType::Rgb8;
    encoder
        .write_image(colours.as_flattened(), size.width, size.height, kind)
        .ok()
}

fn data_url(format: &str, file: &[u8]) -> String {
    format!(
        "data:image/{format};base64,{}",
        BASE64_STANDARD.encode(file)
    )
}

fn heat(share: f64) -> [u8; 3] {
    let position = (share * HEAT_STEPS).round() / HEAT_STEPS * (HEAT.len() - 1) as f64;
    let low = (position as usize).min(HEAT.len() - 2);
    std::array::from_fn(|i| {
        let [from, to] = [HEAT[low][i], HEAT[low + 1][i]].map(f64::from);
        (from + (to - from) * (position - low as f64)) as u8
    })
}

/// A [`Shape`] as the `points` of SVG polylines.
pub(super) struct Lines {
    pub gamut: String,
    pub curves: Vec<String>,
}

impl Lines {
    pub fn new(shape: &Shape) -> Self {
        let mut curves = Vec::from_iter(shape.curves.iter().map(|curve| points(curve)));
        curves.dedup();
        Self {
            gamut: points(&shape.gamut),
            curves,
        }
    }
}

/// In thousandths.
fn points(line: &[[f64; 2]]) -> String {
    let finite = line.iter().filter(|[x, y]| x.is_finite() && y.is_finite());
    let points = finite.map(|[x, y]| format!("{:.0},{:.0}", x * 1000.0, y * 1000.0));
    Vec::from_iter(points).join(" ")
}
