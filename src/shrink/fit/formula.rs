//! Fits ICC's gamma and parametric curves.

use super::simplex::minimise;
use super::{LAST_SAMPLE, SAMPLES_A_LEVEL, TargetCurve, position};
use crate::icc::{Curve, Fixed};

const SRGB: [f64; 5] = [2.4, 1.0 / 1.055, 0.055 / 1.055, 1.0 / 12.92, 0.04045];

/// The families of curve, shortest first.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Formula {
    /// `x^g`, with `g` in 256ths: the only one that v2 has.
    Gamma,
    /// `x^g`.
    Power,
    /// `(ax + b)^g`, as in BT.1886.
    LiftedPower,
    /// The curve of IEC 61966-2-1, which some readers know by its exact parameters.
    Srgb,
    /// A straight toe that joins a power, as in sRGB, Rec. 709 and L*, on top of any black.
    Toe,
}

impl Formula {
    pub const ALL: [Self; 5] = [
        Self::Gamma,
        Self::Power,
        Self::LiftedPower,
        Self::Srgb,
        Self::Toe,
    ];

    /// The bytes that a curve of the family usually takes.
    pub fn size(self) -> usize {
        match self {
            Self::Gamma => 14,
            Self::Power => 16,
            Self::LiftedPower => 24,
            Self::Srgb | Self::Toe => 32,
        }
    }

    /// The family's closest curve, or `None` if none has the target's black and white.
    pub fn fit(self, target: &TargetCurve) -> Option<Curve> {
        let (black, white) = target.ends();
        let full_range = black == 0.0 && white == 1.0;
        if white <= black {
            return None;
        }
        match self {
            Self::Gamma if full_range => Some(match (target.exponent() * 256.0).round() as u16 {
                256 => Curve::Identity,
                exponent => Curve::Gamma(exponent),
            }),
            Self::Power if full_range => Some(parametric(&[target.exponent()])),
            Self::LiftedPower if !full_range => {
                let [g, a, b] = lifted(target.exponent(), black, white);
                Some(parametric(&[g, a, b]))
            }
            Self::Srgb if full_range => Some(parametric(&SRGB)),
            Self::Toe => target.toe(),
            _ => None,
        }
    }
}

fn parametric(parameters: &[f64]) -> Curve {
    Curve::Parametric(parameters.iter().copied().map(Fixed::nearest).collect())
}

/// `g, a, b` such that `(ax + b)^g` runs from `black` to `white`.
fn lifted(g: f64, black: f64, white: f64) -> [f64; 3] {
    let b = black.powf(g.recip());
    [g, white.powf(g.recip()) - b, b]
}

/// `g, a, b, c, d` for a toe up to `knee` and a power that reaches `height`, joined without a
/// step. `None` where readers would refuse the curve.
fn toe([g, offset, knee]: [f64; 3], height: f64) -> Option<[f64; 5]> {
    let top = height.powf(g.recip());
    let (a, b) = (top * (1.0 - offset), top * offset);
    let sound = g > 0.0 && (0.0..1.0).contains(&offset) && (1e-3..1.0).contains(&knee);
    sound.then(|| [g, a, b, (a * knee + b).powf(g) / knee, knee])
}

impl TargetCurve {
    /// A smooth stand-in for the largest weighted error: the sum of fourth powers. It takes every
    /// 8-bit level near black, and fewer where curves are smooth and the eye less keen.
    fn cost(&self, curve: impl Fn(f64) -> f64) -> f64 {
        const DARK: usize = 48 * SAMPLES_A_LEVEL;
        let dark = (0..DARK).step_by(SAMPLES_A_LEVEL);
        let samples = dark.chain((DARK..LAST_SAMPLE).step_by(4 * SAMPLES_A_LEVEL));
        let error = |i: usize| (curve(position(i)) - self.values[i]) * self.weights[i];
        samples.map(|i| error(i).powi(4)).sum()
    }

    /// The exponent of the closest lifted power.
    fn exponent(&self) -> f64 {
        *self.exponent.get_or_init(|| self.fit_exponent())
    }

    fn fit_exponent(&self) -> f64 {
        let (black, white) = self.ends();
        let [exponent] = minimise([2.2], [0.2], 24, |[g]| {
            let [g, a, b] = lifted(g, black, white);
            if g > 0.0 {
                self.cost(|x| (a * x + b).powf(g))
            } else {
                f64::INFINITY
            }
        });
        exponent
    }

    fn toe(&self) -> Option<Curve> {
        let (black, white) = self.ends();
        let cost = |shape| match toe(shape, white - black) {
            Some([g, a, b, c, d]) => {
                self.cost(|x| black + if x < d { c * x } else { (a * x + b).powf(g) })
            }
            None => f64::INFINITY,
        };
        // A simplex can collapse early, so a second one starts where the first ended.
        let rough = minimise([self.exponent(), 0.05, 0.05], [0.2, 0.03, 0.02], 90, cost);
        let shape = minimise(rough, [0.02, 0.004, 0.01], 90, cost);
        let [g, a, b, c, d] = toe(shape, white - black)?;
        // Rounding the sum, rather than each part, keeps white where it was.
        let a = Fixed::nearest(a + b).value() - Fixed::nearest(b).value();
        Some(match black {
            0.0 => parametric(&[g, a, b, c, d]),
            _ => parametric(&[g, a, b, c, d, black, black]),
        })
    }
}
