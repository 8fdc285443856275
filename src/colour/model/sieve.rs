//! Bounds the error of many colours at once, in vectors of single precision, so that few of them
//! need the whole formula.

use std::array::from_fn;

use super::{CELL, Response};
use crate::colour::Matrix;
use crate::colour::lab::{KNEE, WHITE};

/// How many levels of each channel are tried.
const LEVELS: usize = 2 * 256 / CELL;
/// Room for rounding, and for taking CIELAB to be straight between the two colours.
const MARGIN: f32 = 1.02;

/// For X, Y and Z as shares of white's, and for each level.
type Shares = [[f32; LEVELS]; 3];

pub struct Sieve {
    /// What each channel adds, midway between the old curve and the new.
    light: [Shares; 3],
    /// What the new curve adds beyond the old.
    change: [Shares; 3],
}

impl Sieve {
    pub fn new(
        colorants: &Matrix,
        [old, new]: [&[Response]; 2],
        levels: [impl Iterator<Item = u8>; 3],
    ) -> Self {
        let levels = levels.map(|levels| Vec::from_iter(levels.map(usize::from)));
        let shares = |mix: fn(f64, f64) -> f64| {
            from_fn(|channel| {
                from_fn(|axis| {
                    let strength = colorants.0[axis][channel] / WHITE[axis];
                    let value = |level: usize| mix(old[channel][level], new[channel][level]);
                    from_fn(|i| (strength * value(levels[channel][i])) as f32)
                })
            })
        };
        Self {
            light: shares(|old, new| (old + new) / 2.0),
            change: shares(|old, new| new - old),
        }
    }

    /// About the most that CIEDE2000 can be with each blue, given the places of a red and a green
    /// among their levels.
    pub fn bounds(&self, red: usize, green: usize) -> [f32; LEVELS] {
        let rest = |of: &[Shares; 3]| from_fn(|axis| of[0][axis][red] + of[1][axis][green]);
        bounds(
            [rest(&self.light), rest(&self.change)],
            &self.light[2],
            &self.change[2],
        )
    }
}

#[multiversion::multiversion(targets("x86_64+avx2"))]
fn bounds(rest: [[f32; 3]; 2], light: &Shares, change: &Shares) -> [f32; LEVELS] {
    let mut bounds = [0.0; LEVELS];
    for (i, bound) in bounds.iter_mut().enumerate() {
        let (x, dx) = compressed(rest[0][0] + light[0][i], rest[1][0] + change[0][i]);
        let (y, dy) = compressed(rest[0][1] + light[1][i], rest[1][1] + change[1][i]);
        let (z, dz) = compressed(rest[0][2] + light[2][i], rest[1][2] + change[2][i]);
        let (a, b) = (500.0 * (x - y), 200.0 * (y - z));
        let (dl, da, db) = (116.0 * dy, 500.0 * (dx - dy), 200.0 * (dy - dz));
        // The least that the formula divides by, and the most that its rotation term can add.
        let chroma = (a * a + b * b).sqrt();
        let (tolerance, vivid) = (1.0 + 0.005 * chroma, 1.5 * chroma / 25.0);
        let rotation = 1.0 + (0.9 * vivid * vivid * vivid).min(0.9);
        let across = (2.25 * da * da + db * db) * rotation / (tolerance * tolerance);
        *bound = MARGIN * (dl * dl + across).sqrt();
    }
    bounds
}

/// CIELAB's cube root of `share`, and how far `change` moves it.
#[inline(always)]
fn compressed(share: f32, change: f32) -> (f32, f32) {
    let knee = KNEE as f32;
    let curved = share.max(knee * knee * knee);
    // A third of the exponent, and one step of Halley's method.
    let guess = f32::from_bits(curved.to_bits() / 3 + 0x2A51_37A0);
    let cube = guess * guess * guess;
    let root = guess * (cube + 2.0 * curved) / (2.0 * cube + curved);
    let slope = 1.0 / (3.0 * root * root);
    (root + (share - curved) * slope, change * slope)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::colour::{Lab, delta_e};

    #[test]
    fn the_bound_never_hides_a_difference() {
        let colorants = Matrix([[0.52, 0.29, 0.15], [0.24, 0.69, 0.07], [0.0, 0.04, 0.78]]);
        let light = |level: usize| (level as f64 / 255.0).powi(2);
        let ripple = |level: usize| 1.0 + 0.004 * (level as f64 * 1.7).sin();
        let sides: [[Response; 3]; 2] = [
            [from_fn(light); 3],
            [from_fn(|level| light(level) * ripple(level)); 3],
        ];
        let levels = [(); 3].map(|()| (0..=255).step_by(4));
        let sieve = Sieve::new(&colorants, [&sides[0], &sides[1]], levels);
        for (red, green) in (0..LEVELS * LEVELS).map(|i| (i / LEVELS, i % LEVELS)) {
            for (blue, bound) in sieve.bounds(red, green).into_iter().enumerate() {
                let [old, new] = sides.each_ref().map(|[curve, ..]| {
                    Lab::from_xyz(colorants.apply([red, green, blue].map(|i| curve[4 * i])))
                });
                assert!(delta_e(old, new) <= bound.into(), "{red} {green} {blue}");
            }
        }
    }
}
