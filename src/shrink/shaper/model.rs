//! A quick model of a profile of curves and a matrix, to steer the fitting. The proof has the
//! last word.

use crate::colour::samples::{self, Density, Levels};
use crate::colour::search::{self, Effort, Peak};
use crate::colour::{Lab, Matrix, delta_e};
use crate::icc::{self, Curve, Profile, Space, tag};

/// A curve's value at each 8-bit level.
pub type Response = [f64; 256];

pub fn response(curve: &Curve) -> Response {
    std::array::from_fn(|level| value_at(curve, level))
}

/// Little CMS rounds what it reads from a table to 16 bits, which shows near black.
pub fn value_at(curve: &Curve, level: usize) -> f64 {
    let value = curve.at(level as f64 / 255.0);
    match curve {
        Curve::Table(_) => (value * 65535.0).round() / 65535.0,
        _ => value,
    }
}

/// How the curves' outputs become a colour.
enum Mixing {
    Colorants(Matrix),
    Luminance,
    Lightness,
}

pub struct Model {
    mixing: Mixing,
    original: Vec<Response>,
    samples: Vec<Levels>,
}

impl Model {
    pub fn new(profile: &Profile, space: Space, curves: &[Curve]) -> Option<Self> {
        let colorant = |signature| {
            Some(
                icc::read_xyz(profile.tag(signature)?)
                    .ok()?
                    .map(icc::Fixed::value),
            )
        };
        let mixing = match (space, tag::COLORANTS.map(colorant)) {
            (Space::Rgb, [Some(r), Some(g), Some(b)]) => {
                Mixing::Colorants(Matrix::from_columns([r, g, b]))
            }
            (Space::Gray, _) if profile.header.has_lab_pcs() => Mixing::Lightness,
            (Space::Gray, _) => Mixing::Luminance,
            _ => return None,
        };
        Some(Self {
            mixing,
            original: curves.iter().map(response).collect(),
            samples: samples::dense(space, Density::Curves),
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
        let gray = linear(&self.original, [level; 4]);
        let mut nudged = gray;
        nudged[channel] += NUDGE;
        delta_e(self.lab(gray), self.lab(nudged)) / NUDGE
    }

    /// The ΔE of one colour under `changed`, which has a response for each channel.
    pub fn error(&self, changed: &[Response], colour: Levels) -> f64 {
        let [old, new] = [&self.original[..], changed].map(|side| self.lab(linear(side, colour)));
        delta_e(old, new)
    }

    /// Whether every sample is within `limit`. Quick to say no, but it does not search.
    pub fn seems_within(&self, changed: &[Response], limit: f64) -> bool {
        self.samples
            .iter()
            .all(|&colour| self.error(changed, colour) <= limit)
    }

    /// The worst colours, worst first.
    pub fn peaks(&self, changed: &[Response]) -> Vec<Peak> {
        let measure =
            |colours: &[Levels]| colours.iter().map(|&c| self.error(changed, c)).collect();
        search::peaks(self.original.len(), &self.samples, Effort::CURVES, measure)
    }
}

fn linear(responses: &[Response], colour: Levels) -> [f64; 3] {
    std::array::from_fn(|i| {
        responses
            .get(i)
            .map_or(0.0, |values| values[usize::from(colour[i])])
    })
}
