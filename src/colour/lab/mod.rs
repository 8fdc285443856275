//! CIELAB under D50.

mod ciede2000;

pub(super) use ciede2000::each_delta_e;
pub(crate) use ciede2000::{delta_e, format_delta_e};

/// L*, a* and b*.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Lab(pub [f64; 3]);

pub(super) const WHITE: [f64; 3] = [0.9642, 1.0, 0.8249];
/// Where CIELAB's cube root gives way to a straight line.
pub(super) const KNEE: f64 = 6.0 / 29.0;

impl Lab {
    #[inline]
    pub fn from_xyz(xyz: [f64; 3]) -> Self {
        let [x, y, z] = std::array::from_fn(|i| match xyz[i] / WHITE[i] {
            ratio if ratio > KNEE.powi(3) => cube_root(ratio),
            ratio => ratio / (3.0 * KNEE * KNEE) + 4.0 / 29.0,
        });
        Self([116.0 * y - 16.0, 500.0 * (x - y), 200.0 * (y - z)])
    }

    /// False only where CIEDE2000 is sure to be at most `limit`; far quicker than the formula.
    #[inline]
    pub fn may_differ_by(self, other: Self, limit: f64) -> bool {
        let [l, a, b] = std::array::from_fn(|i| self.0[i] - other.0[i]);
        let chroma = |Self([_, a, b]): Self| (a * a + b * b).sqrt();
        let chroma = (chroma(self) + chroma(other)) / 2.0;
        // The least that the formula divides by, and the most that its rotation term can add.
        let tolerance = 1.0 + 0.005 * chroma;
        let rotation = 1.0 + (0.9 * (1.5 * chroma / 25.0).powi(3)).min(0.9);
        let bound = l * l + (2.25 * a * a + b * b) * rotation / (tolerance * tolerance);
        bound.is_nan() || bound > limit * limit
    }

    /// With black point compensation from `black`, an XYZ, to zero.
    pub fn compensated(self, black: [f64; 3]) -> Self {
        let xyz = self.to_xyz();
        Self::from_xyz(std::array::from_fn(|i| {
            WHITE[i] * (xyz[i] - black[i]) / (WHITE[i] - black[i])
        }))
    }

    #[inline]
    pub fn to_xyz(self) -> [f64; 3] {
        let [l, a, b] = self.0;
        let y = (l + 16.0) / 116.0;
        let roots = [y + a / 500.0, y, y - b / 200.0];
        std::array::from_fn(|i| match roots[i] {
            root if root > KNEE => WHITE[i] * root.powi(3),
            root => WHITE[i] * 3.0 * KNEE * KNEE * (root - 4.0 / 29.0),
        })
    }
}

/// Of a positive number, to 13 digits, in a third of the time of the standard one.
fn cube_root(value: f64) -> f64 {
    // A third of the exponent is within 4%, and each step of Halley's method triples the digits.
    let guess = f64::from_bits(value.to_bits() / 3 + 0x2A9F_7893_0000_0000);
    (0..2).fold(guess, |root, _| {
        let cube = root * root * root;
        root * (cube + 2.0 * value) / (2.0 * cube + value)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_bound_never_hides_a_difference() {
        let wave = |step: u32, speed: f64| (f64::from(step) * speed).sin();
        for step in 0..50_000 {
            let chroma = 120.0 * wave(step, 0.013).powi(4);
            let first = [
                50.0 + 50.0 * wave(step, 0.11),
                chroma * wave(step, 0.7),
                chroma * wave(step, 0.31),
            ];
            let nudges = [1.3, 2.9, 4.1].map(|speed| 0.3 * wave(step, speed));
            let (first, second) = (
                Lab(first),
                Lab(std::array::from_fn(|i| first[i] + nudges[i])),
            );
            assert!(
                first.may_differ_by(second, 0.9999 * delta_e(first, second)) || first == second
            );
        }
        assert!(!Lab([50.0, 0.0, 0.0]).may_differ_by(Lab([50.1, 0.0, 0.0]), 0.2));
    }

    #[test]
    fn xyz_round_trips_on_both_sides_of_the_knee() {
        for xyz in [[0.001, 0.002, 0.0005], [0.4, 0.2, 0.7]] {
            let back = Lab::from_xyz(xyz).to_xyz();
            assert!((0..3).all(|i| (back[i] - xyz[i]).abs() < 1e-12));
        }
    }
}
