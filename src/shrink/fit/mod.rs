//! Fits a short curve to a long one, so that the largest weighted error is small.

mod formula;
mod simplex;
mod table;

use std::cell::OnceCell;

use crate::icc::Curve;
pub(super) use formula::Formula;

/// Samples between one 8-bit level and the next, so that the fit also suits deeper images.
const SAMPLES_A_LEVEL: usize = 4;
const LAST_SAMPLE: usize = 255 * SAMPLES_A_LEVEL;

/// The longest table that the samples determine.
pub(super) const MOST_POINTS: usize = LAST_SAMPLE / 2 + 3;

/// What a fit aims at: evenly spaced values, and how much an error counts at each.
#[derive(Debug, Clone)]
pub(super) struct TargetCurve {
    values: Vec<f64>,
    weights: Vec<f64>,
    /// That of the closest power, which several formulas start from.
    exponent: OnceCell<f64>,
}

impl TargetCurve {
    /// Aims midway between `curves`. `weight` is asked for each 8-bit level.
    pub fn new(curves: &[&Curve], weight: impl Fn(u8) -> f64) -> Self {
        let midway = |sample: usize| {
            let values = curves.iter().map(|curve| curve.at(position(sample)));
            let (low, high) = values.fold((1.0, 0.0), |(low, high), y| (y.min(low), y.max(high)));
            ((low + high) / 2.0).clamp(0.0, 1.0)
        };
        let by_level: Vec<f64> = (0..=255).map(weight).collect();
        Self {
            exponent: OnceCell::new(),
            values: (0..=LAST_SAMPLE).map(midway).collect(),
            weights: (0..=LAST_SAMPLE)
                .map(|sample| by_level[sample / SAMPLES_A_LEVEL])
                .collect(),
        }
    }

    /// Black and white. Every fit keeps both as they are.
    fn ends(&self) -> (f64, f64) {
        (self.values[0], self.values[LAST_SAMPLE])
    }

    /// The target itself, as a table with an entry for each 8-bit level.
    pub fn sampled(&self) -> Curve {
        Curve::sampled(256, |x| {
            self.values[(x * LAST_SAMPLE as f64).round() as usize]
        })
    }

    pub fn is_rising(&self) -> bool {
        self.values.is_sorted()
    }
}

fn position(sample: usize) -> f64 {
    sample as f64 / LAST_SAMPLE as f64
}

#[cfg(test)]
mod tests {
    use iccpack_fixtures::tag::sample;

    use super::*;

    fn target(function: impl Fn(f64) -> f64) -> TargetCurve {
        TargetCurve::new(&[&Curve::Table(sample(4096, function))], |_| 1.0)
    }

    fn largest_error(target: &TargetCurve, curve: &Curve) -> f64 {
        let errors = target.values.iter().enumerate();
        errors
            .map(|(i, y)| (curve.at(position(i)) - y).abs())
            .fold(0.0, f64::max)
    }

    fn with_toe(gamma: f64, offset: f64, knee: f64) -> impl Fn(f64) -> f64 {
        let power = move |x: f64| ((x + offset) / (1.0 + offset)).powf(gamma);
        move |x| {
            if x < knee {
                x * power(knee) / knee
            } else {
                power(x)
            }
        }
    }

    #[test]
    fn a_formula_is_recovered_from_its_table() {
        let lifted = |x| 0.002 + 0.99 * with_toe(2.1, 0.03, 0.06)(x);
        let cases = [
            (Formula::Gamma, target(|x| x.powf(563.0 / 256.0))),
            (Formula::Power, target(|x| x.powf(1.961))),
            (
                Formula::LiftedPower,
                target(|x| (0.95 * x + 0.05).powf(2.4)),
            ),
            (Formula::Toe, target(with_toe(2.4, 0.055, 0.04))),
            (Formula::Toe, target(with_toe(3.0, 0.16, 0.08))),
            (Formula::Toe, target(with_toe(1.0 / 0.45, 0.099, 0.081))),
            (Formula::Toe, target(lifted)),
        ];
        for (formula, target) in cases {
            let curve = formula.fit(&target).unwrap();
            assert!(
                largest_error(&target, &curve) < 6e-5,
                "{formula:?}: {curve:?}"
            );
        }
    }

    #[test]
    fn a_fitted_table_beats_a_sampled_one_and_keeps_its_ends() {
        let function = with_toe(2.4, 0.055, 0.04);
        let target = target(&function);
        let fitted = target.table(40);
        assert_eq!((fitted[0], fitted[39]), (0, 65535));
        let sampled = largest_error(&target, &Curve::Table(sample(40, &function)));
        assert!(largest_error(&target, &Curve::Table(fitted)) < 0.75 * sampled);
    }

    #[test]
    fn a_table_of_a_rising_curve_never_falls() {
        let step = target(|x| if x < 0.41 { 0.1 } else { 0.9 });
        assert!(step.table(12).is_sorted());
    }
}
