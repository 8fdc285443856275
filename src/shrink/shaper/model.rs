//! A quick model of a profile of curves and a matrix, to steer the fitting. The proof has the
//! last word.

use crate::colour::samples::{self, Levels};
use crate::colour::{Lab, Matrix, delta_e};
use crate::icc::{self, Curve, Fixed, Profile, Space, tag};

/// A curve's value at each 8-bit level.
type Response = [f64; 256];

fn response(curve: &Curve) -> Response {
    std::array::from_fn(|level| curve.at_level(level as u8))
}

/// How the curves' outputs become a colour.
enum Mixing {
    Colorants(Matrix),
    Luminance,
    Lightness,
}

pub struct Model {
    mixing: Mixing,
    /// The original's, one a channel.
    pub curves: Vec<Curve>,
    responses: Vec<Response>,
}

impl Model {
    /// `None` also for colorants that span no gamut, under which any curve would seem to do.
    pub fn new(profile: &Profile, curves: Vec<Curve>) -> Option<Self> {
        let colorant = |signature| {
            Some(
                icc::read_xyz(profile.tag(signature)?)
                    .ok()?
                    .map(Fixed::value),
            )
        };
        let mixing = match (profile.header.space()?, tag::COLORANTS.map(colorant)) {
            (Space::Rgb, [Some(r), Some(g), Some(b)]) => {
                let matrix = Matrix::from_columns([r, g, b]);
                matrix.inverse().and(Some(Mixing::Colorants(matrix)))?
            }
            (Space::Gray, _) if profile.header.has_lab_pcs() => Mixing::Lightness,
            (Space::Gray, _) => Mixing::Luminance,
            _ => return None,
        };
        let responses = curves.iter().map(response).collect();
        Some(Self {
            mixing,
            curves,
            responses,
        })
    }

    fn lab(&self, linear: [f64; 3]) -> Lab {
        match &self.mixing {
            Mixing::Colorants(matrix) => Lab::from_xyz(matrix.apply(linear)),
            Mixing::Luminance => Lab::from_xyz(icc::D50.map(|white| white.value() * linear[0])),
            Mixing::Lightness => Lab([100.0 * linear[0], 0.0, 0.0]),
        }
    }

    /// The ΔE of a unit of error in one channel, at a gray, where the eye is keenest.
    pub fn sensitivity(&self, channel: usize, level: u8) -> f64 {
        const NUDGE: f64 = 1e-5;
        let gray = linear(&self.responses, [level; 4]);
        let mut nudged = gray;
        nudged[channel] += NUDGE;
        delta_e(self.lab(gray), self.lab(nudged)) / NUDGE
    }

    /// Whether the likeliest colours stay within `limit` under `changed`, a curve for each channel.
    pub fn seems_within(&self, changed: &[&Curve], limit: f64) -> bool {
        let responses: Vec<_> = changed.iter().copied().map(response).collect();
        let pairs: Vec<_> = self
            .curves
            .iter()
            .zip(changed)
            .map(|(old, &new)| [old, new])
            .collect();
        samples::extremes(&pairs).into_iter().all(|colour| {
            let [old, new] =
                [&self.responses, &responses].map(|side| self.lab(linear(side, colour)));
            delta_e(old, new) <= limit
        })
    }
}

fn linear(responses: &[Response], colour: Levels) -> [f64; 3] {
    std::array::from_fn(|i| {
        responses
            .get(i)
            .map_or(0.0, |values| values[usize::from(colour[i])])
    })
}
