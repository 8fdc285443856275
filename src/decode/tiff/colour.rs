//! What the samples of a page mean (TIFF 6.0, sections 3 to 6, 16, 18 and 21).

use tiff::decoder::ifd::Value;
use tiff::tags::Tag;

use super::{Decoder, number, numbers, refusal};
use crate::Refusal;
use crate::decode::rows::{unpremultiply, word};
use crate::decode::ycbcr::Weights;
use crate::decode::{undecodable, unsupported};
use crate::icc::Space;

const INK_SET: Tag = Tag::Unknown(332);
const YCBCR_COEFFICIENTS: Tag = Tag::Unknown(529);
const REFERENCE_BLACK_WHITE: Tag = Tag::Unknown(532);

enum Interpretation {
    WhiteIsZero,
    Plain(Space),
    /// All the reds, then the greens, then the blues; and the bits of an index.
    Palette(Vec<u16>, u16),
    /// With the 8-bit codes of each channel's zero and of its peak.
    YCbCr(Weights, [f32; 6]),
}

pub(super) struct Photometry {
    model: Interpretation,
    has_alpha: bool,
    is_premultiplied: bool,
}

impl Photometry {
    pub fn read(decoder: &mut Decoder) -> Result<Self, Refusal> {
        let model = match number(decoder, Tag::PhotometricInterpretation, 1)? {
            0 => Interpretation::WhiteIsZero,
            1 | 4 => Interpretation::Plain(Space::Gray),
            2 => Interpretation::Plain(Space::Rgb),
            3 => palette(decoder)?,
            5 if number(decoder, INK_SET, 1)? == 1 => Interpretation::Plain(Space::Cmyk),
            5 => return Err(unsupported("a TIFF of other inks than CMYK")),
            6 => ycbcr(decoder)?,
            _ => return Err(unsupported("a TIFF in Lab")),
        };
        let samples = usize::from(number(decoder, Tag::SamplesPerPixel, 1)?);
        let extra = samples.checked_sub(model.channels());
        let extra = extra.ok_or_else(|| undecodable("a pixel has too few samples"))?;
        // Readers take a fourth sample of RGB for alpha even if nothing says so.
        let is_rgb = matches!(model, Interpretation::Plain(Space::Rgb));
        let meaning = number(decoder, Tag::ExtraSamples, if is_rgb { 2 } else { 0 })?;
        Ok(Self {
            model,
            has_alpha: extra > 0 && matches!(meaning, 1 | 2),
            is_premultiplied: extra > 0 && meaning == 1,
        })
    }

    /// How many of each pixel's samples bear on its colour.
    pub fn stored_samples(&self) -> usize {
        self.model.channels() + usize::from(self.has_alpha)
    }

    pub fn layout(&self) -> (Space, bool) {
        let space = self.model.space();
        (space, self.has_alpha && space != Space::Cmyk)
    }

    pub fn convert(&self, stored: &[u16], row: &mut Vec<u16>) {
        row.clear();
        if let (Interpretation::Plain(_), false) = (&self.model, self.has_alpha) {
            return row.extend(stored);
        }
        for pixel in stored.chunks_exact(self.stored_samples()) {
            let (colours, alpha) = pixel.split_at(self.model.channels());
            let start = row.len();
            self.model.convert(colours, row);
            match (self.model.space(), alpha, self.is_premultiplied) {
                // Ink has no alpha of its own: where it is clear, the paper shows.
                (Space::Cmyk, &[alpha], false) => row[start..].iter_mut().for_each(|ink| {
                    *ink = (u32::from(*ink) * u32::from(alpha) / 65535) as u16;
                }),
                (Space::Cmyk, ..) => {}
                (_, _, is_premultiplied) => {
                    row.extend(alpha);
                    if is_premultiplied {
                        unpremultiply(&mut row[start..]);
                    }
                }
            }
        }
    }
}

impl Interpretation {
    fn space(&self) -> Space {
        match self {
            Self::WhiteIsZero => Space::Gray,
            Self::Plain(space) => *space,
            Self::Palette(..) | Self::YCbCr(..) => Space::Rgb,
        }
    }

    fn channels(&self) -> usize {
        match self {
            Self::Palette(..) => 1,
            _ => self.space().channels(),
        }
    }

    fn convert(&self, stored: &[u16], row: &mut Vec<u16>) {
        match self {
            Self::WhiteIsZero => row.push(!stored[0]),
            Self::Plain(_) => row.extend(stored),
            Self::Palette(map, bits) => {
                let index = usize::from(stored[0] >> (16 - bits));
                row.extend(map[index..].iter().step_by(1 << bits));
            }
            Self::YCbCr(weights, reference) => {
                let signal = |channel: usize| {
                    let [zero, peak] = reference.as_chunks().0[channel];
                    let scale = if channel == 0 { 1.0 } else { 127.0 / 255.0 };
                    (f32::from(stored[channel]) / 257.0 - zero) / (peak - zero) * scale
                };
                row.extend(weights.rgb([0, 1, 2].map(signal)).map(word));
            }
        }
    }
}

fn palette(decoder: &mut Decoder) -> Result<Interpretation, Refusal> {
    let bits = number(decoder, Tag::BitsPerSample, 1)?;
    let mut map: Vec<u16> = numbers(decoder, Tag::ColorMap)?;
    if bits > 16 || map.len() != 3 << bits {
        return Err(undecodable("the palette has the wrong length"));
    }
    // Some old writers stored 8-bit colours, and libtiff allows for them.
    if map.iter().all(|&value| value < 256) {
        map.iter_mut().for_each(|value| *value *= 257);
    }
    Ok(Interpretation::Palette(map, bits))
}

fn ycbcr(decoder: &mut Decoder) -> Result<Interpretation, Refusal> {
    let full_range = [0.0, 255.0, 128.0, 255.0, 128.0, 255.0];
    // A JPEG's own decoder restores its chroma, and its range is always full.
    if number(decoder, Tag::Compression, 1)? == 7 {
        return Ok(Interpretation::YCbCr(Weights::BT_601, full_range));
    }
    if numbers::<u16>(decoder, Tag::ChromaSubsampling)? != [1, 1] {
        return Err(unsupported("a TIFF with subsampled chroma outside JPEG"));
    }
    let weights = ratios(decoder, YCBCR_COEFFICIENTS)?;
    let weights = weights.map_or(Weights::BT_601, |[red, _, blue]| Weights::new(red, blue));
    let reference = ratios(decoder, REFERENCE_BLACK_WHITE)?;
    Ok(Interpretation::YCbCr(
        weights,
        reference.unwrap_or(full_range),
    ))
}

fn ratios<const N: usize>(decoder: &mut Decoder, tag: Tag) -> Result<Option<[f32; N]>, Refusal> {
    let Some(Value::List(values)) = decoder.find_tag(tag).map_err(refusal)? else {
        return Ok(None);
    };
    let ratio = |value| match value {
        Value::Rational(above, below @ 1..) => Some(above as f32 / below as f32),
        _ => None,
    };
    Ok(Vec::from_iter(values.into_iter().map_while(ratio))
        .try_into()
        .ok())
}
