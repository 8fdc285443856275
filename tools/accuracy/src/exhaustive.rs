//! The largest CIEDE2000 between two profiles as sources, by Little CMS alone.

use lcms2::{CIELab, CIELabExt, ColorSpaceSignature, DisallowCache, Flags, GlobalContext};
use lcms2::{Intent, PixelFormat, Profile, Transform, white_point_from_temp};
use rayon::prelude::*;

use crate::Result;

type ToLab = Transform<[u16; 4], [f64; 3], GlobalContext, DisallowCache>;

const BLOCK: u32 = 1 << 14;

/// CIEDE2000 is never more than this many times the plain distance in Lab: 1.5 for its stretch
/// of a*, times 1.37 for its rotation of blues.
const MOST_OVER_DISTANCE: f64 = 2.06;

#[derive(Clone, Copy)]
pub enum Colours {
    /// All of gray or RGB. Of CMYK's four billion, as many as RGB has, at random.
    Every8Bit,
    /// A million, half of them dark.
    Random16Bit,
}

impl Colours {
    fn count(self, channels: u32) -> u32 {
        match self {
            Self::Every8Bit if channels == 1 => BLOCK,
            Self::Every8Bit => 1 << 24,
            Self::Random16Bit => 1 << 20,
        }
    }

    fn at(self, index: u32, channels: u32) -> [u16; 4] {
        let random = scramble(index).to_le_bytes();
        let word = |i: usize| u16::from_le_bytes([random[2 * i], random[2 * i + 1]]);
        std::array::from_fn(|i| match self {
            Self::Every8Bit if channels == 4 => u16::from(random[i]) * 257,
            Self::Every8Bit => u16::from(index.to_le_bytes()[i]) * 257,
            Self::Random16Bit if index.is_multiple_of(2) => word(i),
            Self::Random16Bit if channels == 4 => u16::MAX - word(i) / 5,
            Self::Random16Bit => word(i) / 5,
        })
    }
}

/// SplitMix64.
fn scramble(index: u32) -> u64 {
    let mix = |z: u64, shift: u32, factor: u64| (z ^ (z >> shift)).wrapping_mul(factor);
    let z = u64::from(index).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    mix(
        mix(mix(z, 30, 0xBF58_476D_1CE4_E5B9), 27, 0x94D0_49BB_1331_11EB),
        31,
        1,
    )
}

/// Over every intent, with and without black point compensation.
pub fn largest(old: &[u8], new: &[u8], colours: Colours) -> Result<f64> {
    let profiles = [Profile::new_icc(old)?, Profile::new_icc(new)?];
    let channels = match profiles[0].color_space() {
        ColorSpaceSignature::GrayData => 1,
        ColorSpaceSignature::CmykData => 4,
        _ => 3,
    };
    let probe: Vec<_> = (0..BLOCK)
        .map(|index| Colours::Random16Bit.at(index, channels))
        .collect();
    let (mut largest, mut seen) = (0.0, Vec::new());
    use Intent::*;
    for intent in [
        Perceptual,
        RelativeColorimetric,
        Saturation,
        AbsoluteColorimetric,
    ] {
        for compensate in [false, true] {
            let [old, new] = profiles
                .each_ref()
                .map(|p| to_lab(p, channels, intent, compensate));
            let pair = [old?, new?];
            // Routes that agree to the bit on every probe are one route.
            let fingerprint = pair.each_ref().map(|side| convert(side, &probe));
            if !seen.contains(&fingerprint) {
                seen.push(fingerprint);
                largest = largest_on_route(&pair, colours, channels).max(largest);
            }
        }
    }
    Ok(largest)
}

fn to_lab(profile: &Profile, channels: u32, intent: Intent, compensate: bool) -> Result<ToLab> {
    let d50 = white_point_from_temp(5000.0).ok_or("no white point")?;
    let mut lab = Profile::new_lab4_context(GlobalContext::new(), &d50)?;
    // As v4 it would force compensation.
    lab.set_version(2.4);
    let format = PixelFormat((4 - channels) << 7 | channels << 3 | 2);
    let mut flags = Flags::NO_CACHE | Flags::NO_OPTIMIZE;
    if compensate {
        flags = flags | Flags::BLACKPOINT_COMPENSATION;
    }
    let context = GlobalContext::new();
    Ok(Transform::new_flags_context(
        context,
        profile,
        format,
        &lab,
        PixelFormat::Lab_DBL,
        intent,
        flags,
    )?)
}

fn convert(transform: &ToLab, colours: &[[u16; 4]]) -> Vec<[f64; 3]> {
    let mut labs = vec![[0.0; 3]; colours.len()];
    transform.transform_pixels(colours, &mut labs);
    labs
}

fn largest_on_route(pair: &[ToLab; 2], colours: Colours, channels: u32) -> f64 {
    let in_block = |so_far: f64, block: u32| {
        let indices = block * BLOCK..(block + 1) * BLOCK;
        let devices: Vec<_> = indices.map(|index| colours.at(index, channels)).collect();
        let [old, new] = pair.each_ref().map(|side| convert(side, &devices));
        old.into_iter().zip(new).fold(so_far, |so_far, (old, new)| {
            let distance = (0..3)
                .map(|i| (old[i] - new[i]).powi(2))
                .sum::<f64>()
                .sqrt();
            if distance * MOST_OVER_DISTANCE <= so_far {
                return so_far;
            }
            let [old, new] = [old, new].map(|[l, a, b]| CIELab { L: l, a, b });
            old.cie2000_delta_e(&new, 1.0, 1.0, 1.0).max(so_far)
        })
    };
    let blocks = (0..colours.count(channels) / BLOCK).into_par_iter();
    blocks.fold(|| 0.0, in_block).reduce(|| 0.0, f64::max)
}
