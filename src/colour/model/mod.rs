//! A quick model of a profile of curves and a matrix. It steers the fitting, and tells the proof
//! where to look; Little CMS has the last word.

mod sieve;

use super::lab::each_delta_e;
use super::samples::Device8;
use super::search::Peak;
use super::{Lab, Matrix};
use crate::Limits;
use crate::icc::{self, Curve, Fixed, Profile, Space, tag};
use sieve::Sieve;

/// Of this many neighbouring levels, only those with the highest and the lowest error are tried.
const CELL: usize = 8;
/// A channel's error shows most at gray, give or take this much.
const BEYOND_GRAY: f64 = 1.15;
/// Colours within this share of the worst are worth a closer look.
const RUNNER_UP: f64 = 0.85;
const MOST_WORST_CASES: usize = 400;
/// How many colours are measured together. More would be sieved against a floor that is stale.
const BATCH: usize = 32;

/// A curve's value at each 8-bit level.
type Response = [f64; 256];

fn responses(curves: &[&Curve]) -> Vec<Response> {
    let mut responses = Vec::new();
    for curve in curves {
        responses.push(match responses.first() {
            Some(&first) if *curve == curves[0] => first,
            _ => std::array::from_fn(|level| curve.at_level(level as u8)),
        });
    }
    responses
}

/// How the curves' outputs become a colour.
enum Mixing {
    Colorants(Matrix),
    Luminance,
    Lightness,
}

pub(crate) struct ShaperModel {
    mixing: Mixing,
    /// The original's, one a channel.
    pub curves: Vec<Curve>,
    responses: Vec<Response>,
    /// The ΔE of a unit of error in each channel, at the gray of each level.
    pub sensitivities: Vec<Vec<f64>>,
}

impl ShaperModel {
    /// `None` also for colorants that span no gamut, under which any curve would seem to do.
    pub fn new(profile: &Profile, limits: &Limits) -> Option<Self> {
        Self::with_curves(profile, profile.curves(limits)?)
    }

    /// Of the profile with other curves, one a channel.
    pub fn with_curves(profile: &Profile, curves: Vec<Curve>) -> Option<Self> {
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
        let responses = responses(&Vec::from_iter(&curves));
        let mut model = Self {
            mixing,
            curves,
            responses,
            sensitivities: Vec::new(),
        };
        let sensitivities = (0..model.curves.len()).map(|channel| model.sensitivity(channel));
        model.sensitivities = sensitivities.collect();
        Some(model)
    }

    #[inline]
    fn lab(&self, linear: [f64; 3]) -> Lab {
        match &self.mixing {
            Mixing::Colorants(matrix) => Lab::from_xyz(matrix.apply(linear)),
            Mixing::Luminance => Lab::from_xyz(icc::D50.map(|white| white.value() * linear[0])),
            Mixing::Lightness => Lab([100.0 * linear[0], 0.0, 0.0]),
        }
    }

    fn sensitivity(&self, channel: usize) -> Vec<f64> {
        const NUDGE: f64 = 1e-5;
        let [grays, nudged] = [0.0, NUDGE].map(|nudge| {
            Vec::from_iter((0..=255).map(|level| {
                let mut gray = linear(&self.responses, [level; 4]);
                gray[channel] += nudge;
                self.lab(gray)
            }))
        });
        let errors = each_delta_e(&grays, &nudged).into_iter();
        errors.map(|error| error / NUDGE).collect()
    }

    /// Whether the colours likeliest to err stay within `limit` under `changed`, which has a curve
    /// for each channel.
    pub fn seems_within(&self, changed: &[&Curve], limit: f64) -> bool {
        let mut within = true;
        self.scan(changed, limit, |_| {
            within = false;
            f64::INFINITY
        });
        within
    }

    /// The colours that err most under `changed`.
    pub(super) fn worst_cases(&self, changed: &[&Curve]) -> Vec<Device8> {
        let (mut found, mut worst) = (Vec::new(), 0.0);
        self.scan(changed, 0.0, |peak| {
            found.push(peak);
            worst = peak.error.max(worst);
            RUNNER_UP * worst
        });
        found.sort_by(|a, b| b.error.total_cmp(&a.error));
        found
            .iter()
            .take(MOST_WORST_CASES)
            .map(|peak| peak.colour)
            .collect()
    }

    /// Reports the colours whose error is over `floor`; each report answers with a new floor.
    ///
    /// ΔE is convex in the channels' errors, so it peaks where each channel's error is at a local
    /// extreme. Every combination of extremes is tried, unless their errors cannot add up to the
    /// floor.
    fn scan(&self, changed: &[&Curve], mut floor: f64, mut report: impl FnMut(Peak) -> f64) {
        let changed = responses(changed);
        let [reds, greens, blues] = std::array::from_fn(|channel| match changed.get(channel) {
            Some(changed) => self.extremes(channel, changed),
            None => vec![(0, 0.0)],
        });
        let sieve = match &self.mixing {
            Mixing::Colorants(matrix) => {
                let levels =
                    [&reds, &greens, &blues].map(|some| some.iter().map(|&(level, _)| level));
                Some(Sieve::new(matrix, [&self.responses, &changed], levels))
            }
            _ => None,
        };
        let mut measure = |pending: &mut Vec<Device8>, mut floor| {
            let [old, new] = [&self.responses, &changed].map(|side| {
                Vec::from_iter(pending.iter().map(|&colour| self.lab(linear(side, colour))))
            });
            for (colour, error) in pending.drain(..).zip(each_delta_e(&old, &new)) {
                if error > floor {
                    floor = report(Peak { colour, error });
                }
            }
            floor
        };
        let mut pending = Vec::new();
        for (r, &(red, from_red)) in reds.iter().enumerate() {
            for (g, &(green, from_green)) in greens.iter().enumerate() {
                if from_red + from_green + blues[0].1 <= floor {
                    break;
                }
                let bounds = sieve.as_ref().map(|sieve| sieve.bounds(r, g));
                for (b, &(blue, from_blue)) in blues.iter().enumerate() {
                    if from_red + from_green + from_blue <= floor {
                        break;
                    }
                    if bounds
                        .as_ref()
                        .is_none_or(|bounds| f64::from(bounds[b]) > floor)
                    {
                        pending.push([red, green, blue, 0]);
                    }
                }
                if pending.len() >= BATCH {
                    floor = measure(&mut pending, floor);
                }
            }
        }
        measure(&mut pending, floor);
    }

    /// 8-bit values, each with the most ΔE that its error can cause, largest first.
    fn extremes(&self, channel: usize, changed: &Response) -> Vec<(u8, f64)> {
        let effect = |level: u8| {
            let level = usize::from(level);
            (changed[level] - self.responses[channel][level]) * self.sensitivities[channel][level]
        };
        let mut levels: Vec<u8> = (0..=255).collect();
        let mut extremes = Vec::new();
        for cell in levels.chunks_mut(CELL) {
            cell.sort_by(|&a, &b| effect(a).total_cmp(&effect(b)));
            extremes.extend(
                [cell[0], cell[CELL - 1]].map(|level| (level, BEYOND_GRAY * effect(level).abs())),
            );
        }
        extremes.sort_by(|a, b| b.1.total_cmp(&a.1));
        extremes
    }
}

fn linear(responses: &[Response], colour: Device8) -> [f64; 3] {
    std::array::from_fn(|i| {
        responses
            .get(i)
            .map_or(0.0, |values| values[usize::from(colour[i])])
    })
}
