//! CIELAB under D50.

mod ciede2000;

pub(crate) use ciede2000::{delta_e, each_delta_e, format_delta_e};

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
    fn xyz_round_trips_on_both_sides_of_the_knee() {
        for xyz in [[0.001, 0.002, 0.0005], [0.4, 0.2, 0.7]] {
            let back = Lab::from_xyz(xyz).to_xyz();
            assert!((0..3).all(|i| (back[i] - xyz[i]).abs() < 1e-12));
        }
    }
}
