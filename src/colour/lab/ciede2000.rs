//! The CIEDE2000 colour difference.

use std::f64::consts::{PI, TAU};

use super::Lab;

/// CIEDE2000. Infinite, never NaN, where a colour is not a number, so that it exceeds any budget.
pub(crate) fn delta_e(first: Lab, second: Lab) -> f64 {
    if first.0.map(f64::to_bits) == second.0.map(f64::to_bits) {
        return 0.0;
    }
    let mut difference = ciede2000(first, second, near_hues);
    if difference.is_nan() {
        difference = ciede2000(first, second, any_hues);
    }
    if difference.is_nan() {
        f64::INFINITY
    } else {
        difference
    }
}

/// [`delta_e`] of each pair, several at a time.
#[multiversion::multiversion(targets("x86_64+avx2"))]
pub(crate) fn each_delta_e(first: &[Lab], second: &[Lab]) -> Vec<f64> {
    let mut differences = vec![0.0; first.len().min(second.len())];
    if first == second {
        return differences;
    }
    for ((difference, &first), &second) in differences.iter_mut().zip(first).zip(second) {
        *difference = ciede2000(first, second, near_hues);
    }
    for ((difference, &first), &second) in differences.iter_mut().zip(first).zip(second) {
        if difference.is_nan() {
            *difference = delta_e(first, second);
        }
    }
    differences
}

/// A colour's a*, b* and chroma.
type Polar = [f64; 3];
/// The formula's ΔH, and the sine and cosine of the mean hue.
type Hues = (f64, (f64, f64));

/// It only does arithmetic and picks between values, so a loop over it runs in vectors.
#[inline(always)]
fn ciede2000(first: Lab, second: Lab, hues: impl Fn(Polar, Polar) -> Hues) -> f64 {
    let ([l1, a1, b1], [l2, a2, b2]) = (first.0, second.0);
    let a_scale = 1.5 - 0.5 * vividness((length(a1, b1) + length(a2, b2)) / 2.0);
    let (a1, a2) = (a1 * a_scale, a2 * a_scale);
    let (c1, c2) = (length(a1, b1), length(a2, b2));
    let (hue_difference, (sin, cos)) = hues([a1, b1, c1], [a2, b2, c2]);
    let mean_chroma = (c1 + c2) / 2.0;
    let from_mid_gray = ((l1 + l2) / 2.0 - 50.0).powi(2);

    let lightness = (l2 - l1) / (1.0 + 0.015 * from_mid_gray / (20.0 + from_mid_gray).sqrt());
    let chroma = (c2 - c1) / (1.0 + 0.045 * mean_chroma);
    let hue = hue_difference / (1.0 + 0.015 * mean_chroma * hue_weight(sin, cos));
    let rotation = -2.0 * vividness(mean_chroma) * blue_turn(sin, cos);
    (lightness * lightness + chroma * chroma + hue * hue + rotation * chroma * hue).sqrt()
}

#[inline(always)]
fn length(a: f64, b: f64) -> f64 {
    (a * a + b * b).sqrt()
}

#[inline(always)]
fn vividness(chroma: f64) -> f64 {
    (chroma.powi(7) / (chroma.powi(7) + 25f64.powi(7))).sqrt()
}

/// Without trigonometry. NaN where that loses digits: for a perfect gray, or nearly opposite hues.
#[inline(always)]
fn near_hues([a1, b1, c1]: Polar, [a2, b2, c2]: Polar) -> Hues {
    let nearness = c1 * c2 + (a1 * a2 + b1 * b2);
    let chord = (a1 * b2 - a2 * b1) * (2.0 / nearness).sqrt();
    let (a, b) = (a1 * c2 + a2 * c1, b1 * c2 + b2 * c1);
    let scale = length(a, b).recip();
    (
        if nearness > 0.01 * c1 * c2 {
            chord
        } else {
            f64::NAN
        },
        (b * scale, a * scale),
    )
}

fn any_hues([a1, b1, c1]: Polar, [a2, b2, c2]: Polar) -> Hues {
    let (h1, h2) = (hue(a1, b1), hue(a2, b2));
    let (turn, mean) = match h2 - h1 {
        turn if turn.abs() <= PI => (turn, (h1 + h2) / 2.0),
        turn => (turn - TAU.copysign(turn), (h1 + h2) / 2.0 + PI),
    };
    (2.0 * (c1 * c2).sqrt() * (turn / 2.0).sin(), mean.sin_cos())
}

/// The formula's `sin(60° × exp(-((hue - 275°) / 25°)²))`, by series, to about a millionth.
#[inline(always)]
fn blue_turn(sin: f64, cos: f64) -> f64 {
    const BLUE: f64 = 275f64.to_radians();
    const WIDTH: f64 = 25f64.to_radians();
    // Beyond a right angle from blue, nothing is left of the term.
    let versine = (1.0 - cos * BLUE.cos() - sin * BLUE.sin()).min(1.2);
    let terms = [
        2.0,
        1.0 / 3.0,
        4.0 / 45.0,
        1.0 / 35.0,
        16.0 / 1575.0,
        8.0 / 2079.0,
        32.0 / 21021.0,
    ];
    let angle_squared = versine * series(versine, terms);
    let exponent = -angle_squared * (1.0 / (16.0 * WIDTH * WIDTH));
    let terms = [
        1.0,
        1.0,
        1.0 / 2.0,
        1.0 / 6.0,
        1.0 / 24.0,
        1.0 / 120.0,
        1.0 / 720.0,
    ];
    // The formula's hue does not wrap round, so from 0° to 180° it is far from blue.
    let most = if sin < 0.0 { PI / 3.0 } else { 0.0 };
    let turn = series(exponent, terms).powi(16) * most;
    turn * series(
        -turn * turn,
        [1.0, 1.0 / 6.0, 1.0 / 120.0, 1.0 / 5040.0, 1.0 / 362_880.0],
    )
}

#[inline(always)]
fn series<const N: usize>(x: f64, terms: [f64; N]) -> f64 {
    let mut sum = 0.0;
    for i in (0..N).rev() {
        sum = sum * x + terms[i];
    }
    sum
}

fn hue(a: f64, b: f64) -> f64 {
    match b.atan2(a) {
        angle if angle < 0.0 => angle + TAU,
        angle => angle,
    }
}

/// The formula's T. The multiples of the angle come from one sine and cosine.
#[inline(always)]
fn hue_weight(sin1: f64, cos1: f64) -> f64 {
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
    fn many_differences_at_once_are_those_of_each_pair() {
        let mut colours = crate::colour::samples::lab_lattice();
        colours.push(Lab([f64::NAN; 3]));
        let (first, second) = (&colours[1..], &colours[..]);
        let one_by_one = first.iter().zip(second).map(|(&a, &b)| delta_e(a, b));
        assert_eq!(each_delta_e(first, second), Vec::from_iter(one_by_one));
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
    fn a_colour_that_is_no_number_exceeds_any_budget() {
        assert_eq!(
            delta_e(Lab([f64::NAN, 0.0, 0.0]), Lab::default()),
            f64::INFINITY
        );
    }
}
