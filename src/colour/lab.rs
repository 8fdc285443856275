//! CIELAB under D50, and the CIEDE2000 colour difference.

use std::f64::consts::{PI, TAU};

/// L*, a* and b*.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Lab(pub [f64; 3]);

const WHITE: [f64; 3] = [0.9642, 1.0, 0.8249];
/// Where CIELAB's cube root gives way to a straight line.
const KNEE: f64 = 6.0 / 29.0;

impl Lab {
    pub fn from_xyz(xyz: [f64; 3]) -> Self {
        let [x, y, z] = std::array::from_fn(|i| match xyz[i] / WHITE[i] {
            ratio if ratio > KNEE.powi(3) => ratio.cbrt(),
            ratio => ratio / (3.0 * KNEE * KNEE) + 4.0 / 29.0,
        });
        Self([116.0 * y - 16.0, 500.0 * (x - y), 200.0 * (y - z)])
    }

    /// False only where CIEDE2000 is sure to be at most `limit`; far quicker than the formula.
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

/// CIEDE2000. Infinite, never NaN, where a colour is not a number, so that it exceeds any budget.
pub(crate) fn delta_e(first: Lab, second: Lab) -> f64 {
    if first.0.map(f64::to_bits) == second.0.map(f64::to_bits) {
        return 0.0;
    }
    let ([l1, a1, b1], [l2, a2, b2]) = (first.0, second.0);
    let length = |a: f64, b: f64| (a * a + b * b).sqrt();
    let vividness = |chroma: f64| (chroma.powi(7) / (chroma.powi(7) + 25f64.powi(7))).sqrt();

    let a_scale = 1.5 - 0.5 * vividness((length(a1, b1) + length(a2, b2)) / 2.0);
    let (a1, a2) = (a1 * a_scale, a2 * a_scale);
    let (c1, c2) = (length(a1, b1), length(a2, b2));
    let (h1, h2) = (hue(a1, b1), hue(a2, b2));
    let (turn, mean_hue) = match h2 - h1 {
        turn if turn.abs() <= PI => (turn, (h1 + h2) / 2.0),
        turn => (turn - TAU.copysign(turn), ((h1 + h2) / 2.0 + PI) % TAU),
    };
    let mean_chroma = (c1 + c2) / 2.0;
    let from_mid_gray = ((l1 + l2) / 2.0 - 50.0).powi(2);

    let lightness = (l2 - l1) / (1.0 + 0.015 * from_mid_gray / (20.0 + from_mid_gray).sqrt());
    let chroma = (c2 - c1) / (1.0 + 0.045 * mean_chroma);
    let hue = 2.0 * (c1 * c2).sqrt() * (turn / 2.0).sin()
        / (1.0 + 0.015 * mean_chroma * hue_weight(mean_hue));
    let blueness = (-((mean_hue.to_degrees() - 275.0) / 25.0).powi(2)).exp();
    let rotation = -2.0 * vividness(mean_chroma) * (blueness * PI / 3.0).sin();

    let square = lightness * lightness + chroma * chroma + hue * hue + rotation * chroma * hue;
    if square.is_nan() {
        f64::INFINITY
    } else {
        square.max(0.0).sqrt()
    }
}

fn hue(a: f64, b: f64) -> f64 {
    match b.atan2(a) {
        angle if angle < 0.0 => angle + TAU,
        angle => angle,
    }
}

/// The formula's T. The multiples of the angle come from one sine and cosine.
fn hue_weight(hue: f64) -> f64 {
    let (sin1, cos1) = hue.sin_cos();
    let add = |(sin, cos): (f64, f64)| (sin * cos1 + cos * sin1, cos * cos1 - sin * sin1);
    let shifted = |(sin, cos): (f64, f64), degrees: f64| {
        cos * degrees.to_radians().cos() - sin * degrees.to_radians().sin()
    };
    let twice = add((sin1, cos1));
    let thrice = add(twice);
    1.0 - 0.17 * shifted((sin1, cos1), -30.0) + 0.24 * twice.1 + 0.32 * shifted(thrice, 6.0)
        - 0.20 * shifted(add(thrice), -63.0)
}

/// A difference for people. It is rounded up, so that only no change at all reads as 0.
pub(crate) fn format_delta_e(delta_e: f64) -> String {
    match (delta_e * 1000.0).ceil() / 1000.0 {
        0.0 => "0".into(),
        rounded => format!("{rounded:.3}"),
    }
}

#[cfg(test)]
mod tests {
    use lcms2::{CIELab, CIELabExt};

    use super::*;

    #[test]
    fn agrees_with_little_cms_all_round_the_hue_circle() {
        let colour = |step: u32| {
            let (angle, chroma) = (f64::from(step) * 0.37, f64::from(step * 7 % 90));
            Lab([
                f64::from(step * 13 % 101),
                chroma * angle.cos(),
                chroma * angle.sin(),
            ])
        };
        let to_lcms = |Lab([l, a, b]): Lab| CIELab { L: l, a, b };
        for step in 0..2000 {
            let (first, second) = (colour(step), colour(step + step % 23 + 1));
            let expected = to_lcms(first).cie2000_delta_e(&to_lcms(second), 1.0, 1.0, 1.0);
            assert!(
                (delta_e(first, second) - expected).abs() < 1e-4,
                "{first:?} {second:?}"
            );
        }
    }

    #[test]
    fn gives_the_published_differences_in_either_order() {
        let table = include_str!("sharma.txt").lines();
        let pairs = Vec::from_iter(table.filter(|line| !line.starts_with('#')));
        assert_eq!(pairs.len(), 34);
        for line in pairs {
            let numbers = line.split_whitespace().map(|word| word.parse().unwrap());
            let [l1, a1, b1, l2, a2, b2, expected] = Vec::from_iter(numbers).try_into().unwrap();
            let (first, second) = (Lab([l1, a1, b1]), Lab([l2, a2, b2]));
            for found in [delta_e(first, second), delta_e(second, first)] {
                assert!((found - expected).abs() <= 0.000_05, "{line}: {found}");
            }
        }
    }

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
    fn a_colour_that_is_no_number_exceeds_any_budget() {
        assert_eq!(
            delta_e(Lab([f64::NAN, 0.0, 0.0]), Lab::default()),
            f64::INFINITY
        );
    }

    #[test]
    fn xyz_round_trips_on_both_sides_of_the_knee() {
        for xyz in [[0.001, 0.002, 0.0005], [0.4, 0.2, 0.7]] {
            let back = Lab::from_xyz(xyz).to_xyz();
            assert!((0..3).all(|i| (back[i] - xyz[i]).abs() < 1e-12));
        }
    }
}
