//! The colours on which two profiles are compared.
//!
//! CIEDE2000 is most sensitive to dark, nearly neutral colours, so the samples crowd there.

use super::{Device, Lab};
use crate::icc::Space;

/// A device colour in 8-bit levels, with unused channels zero.
pub type Device8 = [u8; 4];

/// How closely the whole space is covered.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Density {
    /// Enough for curves and a matrix, whose errors depend on each channel alone.
    Curves,
    /// Enough to reach into the cells of a lookup table.
    Grid,
}

pub fn to_device(levels: &[Device8]) -> Vec<Device> {
    let scale = |colour: &Device8| colour.map(|level| f32::from(level) / 255.0);
    levels.iter().map(scale).collect()
}

fn colour<T: Default>(space: Space, mut channel: impl FnMut(usize) -> T) -> [T; 4] {
    std::array::from_fn(|i| {
        if i < space.channels() {
            channel(i)
        } else {
            T::default()
        }
    })
}

/// Every combination of `steps`.
pub fn lattice(space: Space, steps: &[u8]) -> impl Iterator<Item = Device8> {
    (0..steps.len().pow(space.channels() as u32)).map(move |index| {
        colour(space, |channel| {
            steps[index / steps.len().pow(channel as u32) % steps.len()]
        })
    })
}

/// Each channel at either end, in every combination.
pub fn corners(space: Space) -> Vec<Device8> {
    lattice(space, &[0, 255]).collect()
}

pub fn grays_and_corners(space: Space) -> Vec<Device8> {
    let neutral = (0..=255).map(|level| colour(space, |_| level));
    neutral.chain(corners(space)).collect()
}

/// Every level of gray, and a coarse lattice that takes in the corners.
pub fn outline(space: Space) -> Vec<Device8> {
    let neutral = (0..=255).map(|level| colour(space, |_| level));
    match space {
        Space::Gray => neutral.collect(),
        Space::Rgb => neutral
            .chain(lattice(space, &[0, 8, 20, 48, 104, 176, 255]))
            .collect(),
        Space::Cmyk => {
            let black_ink = (0..=255).map(|level| [0, 0, 0, level]);
            let lattice = lattice(space, &[0, 40, 112, 200, 255]);
            neutral.chain(black_ink).chain(lattice).collect()
        }
    }
}

/// The outline, the colours around the neutral axis, and for a table many more.
pub fn dense(space: Space, density: Density) -> Vec<Device8> {
    let mut samples = outline(space);
    if space == Space::Rgb {
        samples.extend(near_neutral());
    }
    if density == Density::Grid && space != Space::Gray {
        samples.extend(scattered(space, 12_000));
    }
    samples
}

/// Grays with green a little off. Where a curve errs upward at one level and downward at a
/// neighbour, these colours show both errors at once, along a*, where they count most.
fn near_neutral() -> impl Iterator<Item = Device8> {
    (0..=255u8).flat_map(|level| {
        let offsets: &[i8] = match level {
            0..48 => &[-7, -5, -3, -2, -1, 1, 2, 3, 5, 7],
            _ if level % 2 == 0 => &[-3],
            _ => &[3],
        };
        offsets
            .iter()
            .map(move |&offset| [level, level.saturating_add_signed(offset), level, 0])
    })
}

/// Evenly scattered colours that follow no grid. Some lie on the faces of the space, where
/// tables bend most, and some are dark.
fn scattered(space: Space, count: u32) -> impl Iterator<Item = Device8> {
    // The powers of 1/φ, where φ⁵ = φ + 1, give a low-discrepancy sequence in four dimensions.
    const STEPS: [f64; 4] = [
        0.856_674_883_9,
        0.733_891_856_6,
        0.628_706_721_0,
        0.538_597_257_2,
    ];
    (0..count).map(move |index| {
        colour(space, |channel| {
            let unit = (f64::from(index) * STEPS[channel]).fract();
            let spread = match (index % 4, space) {
                (0, Space::Cmyk) => 1.0 - 0.3 * unit,
                (0, _) => 0.2 * unit,
                _ => 1.2 * unit - 0.1,
            };
            (spread * 255.0).round() as u8
        })
    })
}

/// Grays at each of the `points` entries of a curve, which 8-bit levels would step over.
pub fn curve_entries(space: Space, points: usize) -> Vec<Device> {
    let last = points.saturating_sub(1).max(1) as f32;
    (0..points)
        .map(|entry| colour(space, |_| entry as f32 / last))
        .collect()
}

/// Colours inside and outside any gamut, to be converted into a profile.
pub fn lab_lattice() -> Vec<Lab> {
    const LIGHTNESS: [f64; 7] = [0.0, 5.0, 20.0, 40.0, 60.0, 80.0, 100.0];
    const OPPONENT: [f64; 5] = [-90.0, -30.0, 0.0, 30.0, 90.0];
    let plane = |l| OPPONENT.map(|a| OPPONENT.map(|b| Lab([l, a, b])));
    LIGHTNESS.map(plane).as_flattened().as_flattened().to_vec()
}
