//! Measures a fitted table against its original, in one rendering and in one reader.

use std::ops::Range;

use glam::Vec3A;

use super::hunt::{Knots, hunt, midpoints, with_errors};
use super::quick::{difference, widen};
use crate::colour::each_delta_e;
use crate::colour::samples::Device8;
use crate::colour::search::Peak;
use crate::icc::Space;

/// How far white and black may move: by the rounding of a table's values.
const PINNED_DELTA_E: f64 = 0.2;
/// How much further than the original's a gray ramp may turn back, in L*: under half a level.
const REVERSAL: f64 = 0.15;
/// How much larger than the original's a step of a gray ramp may be: half as much again, and this
/// much L*.
const JUMP: f64 = 0.5;

/// How many scattered colours the mean is taken over, and the search starts from.
const SCATTERED: u32 = 4096;

/// A difference in CIEDE2000, or a limit to one.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Spread {
    /// Over evenly scattered colours.
    pub mean: f64,
    pub largest: f64,
}

impl Spread {
    pub(super) fn max(self, other: Self) -> Self {
        Self {
            mean: self.mean.max(other.mean),
            largest: self.largest.max(other.largest),
        }
    }
}

/// Gives device colours in Lab, as the original and the copy show them.
pub(crate) trait Reader: Fn(&[Device8]) -> [Vec<Vec3A>; 2] {}

impl<F: Fn(&[Device8]) -> [Vec<Vec3A>; 2]> Reader for F {}

#[derive(Debug, Clone, Default)]
pub(crate) struct Survey {
    mean: f64,
    /// The worst colours. None are sought if the mean is already over the limit.
    pub peaks: Vec<Peak>,
    /// The larger difference of white and black.
    ends: f64,
    /// Where a gray ramp turns back or jumps, as a share of what it may.
    pub bumps: Vec<Peak>,
}

impl Survey {
    /// Every figure comes from `judge`. `scout` may be a quicker reader, and only leads the search.
    /// `nodes` has the colours at which each table may bend, and `seed` varies the search.
    pub fn take(
        space: Space,
        nodes: &[&[Device8]],
        limit: Spread,
        seed: u32,
        judge: impl Reader,
        scout: impl Reader,
    ) -> Self {
        let exact = |colours: &[Device8]| {
            let [old, new] = judge(colours).map(|labs| Vec::from_iter(labs.into_iter().map(widen)));
            each_delta_e(&old, &new)
        };

        let mut colours = Vec::from_iter(even_colours(space));
        let mut errors = exact(&colours);
        let mean = errors.iter().sum::<f64>() / errors.len() as f64;
        if mean > limit.mean {
            return Self {
                mean,
                ..Self::default()
            };
        }

        let knots = Knots::new(space.channels(), nodes);
        let further = scatter(space, (1 + seed) * SCATTERED..(2 + seed) * SCATTERED, 0.1);
        colours.extend(further.map(|colour| knots.snap(colour, 0b1111)));
        colours.extend(gray_ramps(space).flatten());
        colours.extend(nodes.concat());
        errors.extend(quick(judge(&colours[errors.len()..])));
        let mut starts = with_errors(colours, errors);
        // The judge's own worst stays, whatever the scout makes of it.
        let worst = (starts.iter().copied()).max_by(|a, b| a.error.total_cmp(&b.error));
        let search = |colours: &[Device8]| quick(scout(colours));
        for nodes in nodes {
            let colours = midpoints(nodes, &starts, 0.4 * limit.largest);
            let errors = search(&colours);
            starts.extend(with_errors(colours, errors));
        }
        let tops = hunt(starts, &knots, seed, 0.75 * limit.largest, search);
        let tops = Vec::from_iter(tops.iter().chain(&worst).map(|peak| peak.colour));
        let errors = exact(&tops);
        let ends = [[0; 4], on_device(space, |_| 255)];
        Self {
            mean,
            peaks: with_errors(tops, errors),
            ends: exact(&ends).into_iter().fold(0.0, f64::max),
            bumps: Vec::from_iter(gray_ramps(space).flat_map(|ramp| bumps(&ramp, judge(&ramp)))),
        }
    }

    pub fn spread(&self) -> Spread {
        let errors = self.peaks.iter().map(|peak| peak.error);
        Spread {
            mean: self.mean,
            largest: errors.fold(self.mean, f64::max),
        }
    }

    /// Says what the copy does wrong, if it does.
    pub fn check(&self, limit: Spread) -> Result<(), String> {
        let Spread { mean, largest } = self.spread();
        if mean > limit.mean {
            Err(format!("moves colours by ΔE {mean:.4} on average"))
        } else if largest > limit.largest {
            Err(format!("moves colours by ΔE {largest:.4}"))
        } else if self.ends > PINNED_DELTA_E {
            Err(format!("moves white or black by ΔE {:.4}", self.ends))
        } else if self.bumps.iter().any(|bump| bump.error > 1.0) {
            Err("makes a gray ramp uneven".to_owned())
        } else {
            Ok(())
        }
    }
}

/// Infinite where a colour is not a number.
fn quick([old, new]: [Vec<Vec3A>; 2]) -> Vec<f64> {
    let error = |(old, new)| f64::from(difference(old, new)).min(f64::INFINITY);
    old.into_iter().zip(new).map(error).collect()
}

/// The two ends of the ramp's worst reversal, and of its worst jump.
fn bumps(ramp: &[Device8; 256], labs: [Vec<Vec3A>; 2]) -> [Peak; 4] {
    let sign = (labs[0][255].x - labs[0][0].x).signum();
    let [old, new] =
        labs.map(|labs| Vec::from_iter(labs.iter().map(|lab| f64::from(sign * lab.x))));
    let worst = |a: (f64, usize, usize), b: (f64, usize, usize)| if b.0 > a.0 { b } else { a };
    let reversal = |rising: &[f64]| {
        let falls = (0..256).scan(0, |top, level| {
            if rising[level] > rising[*top] {
                *top = level;
            }
            Some((rising[*top] - rising[level], *top, level))
        });
        falls.fold((0.0, 0, 0), worst)
    };
    let (fall, top, bottom) = reversal(&new);
    let fall = (fall - reversal(&old).0) / REVERSAL;
    let step = |side: &[f64], level: usize| (side[level + 1] - side[level]).abs();
    let jumps = (0..255).map(|at| ((step(&new, at) - 1.5 * step(&old, at)) / JUMP, at, at + 1));
    let (jump, from, to) = jumps.fold((0.0, 0, 0), worst);
    [(fall, top), (fall, bottom), (jump, from), (jump, to)].map(|(error, level)| Peak {
        colour: ramp[level],
        error,
    })
}

/// Every level of all channels together; for a press also of black ink, and of the other three.
pub(crate) fn gray_ramps(space: Space) -> impl Iterator<Item = [Device8; 256]> {
    let channels: &[Device8] = match space {
        Space::Gray => &[[1, 0, 0, 0]],
        Space::Rgb => &[[1, 1, 1, 0]],
        Space::Cmyk => &[[1, 1, 1, 1], [0, 0, 0, 1], [1, 1, 1, 0]],
    };
    let ramp = |on: &Device8| std::array::from_fn(|level| on.map(|on| on * level as u8));
    channels.iter().map(ramp)
}

/// The colours over which a mean is taken.
pub(super) fn even_colours(space: Space) -> impl Iterator<Item = Device8> {
    scatter(space, 0..SCATTERED, 0.0)
}

/// Part of an endless sequence of colours that follows no grid and leaves no gaps. It reaches past
/// each channel's range by `beyond`, and what falls outside lands on the faces of the space.
pub(crate) fn scatter(
    space: Space,
    part: Range<u32>,
    beyond: f64,
) -> impl Iterator<Item = Device8> {
    // The powers of 1/φ, where φ⁵ = φ + 1 (a Kronecker sequence).
    const STEP: f64 = 0.856_674_883_854_503;
    const STEPS: [f64; 4] = [
        STEP,
        STEP * STEP,
        STEP * STEP * STEP,
        STEP * STEP * STEP * STEP,
    ];
    part.map(move |index| {
        on_device(space, |channel| {
            let turns = 0.5 + f64::from(index) * STEPS[channel];
            let unit = turns - f64::from(turns as u32);
            (256.0 * (unit * (1.0 + 2.0 * beyond) - beyond)) as u8
        })
    })
}

fn on_device(space: Space, level: impl Fn(usize) -> u8) -> Device8 {
    std::array::from_fn(|i| if i < space.channels() { level(i) } else { 0 })
}

#[cfg(test)]
mod tests {
    use super::*;

    const LIMIT: Spread = Spread {
        mean: 0.5,
        largest: 4.0,
    };

    /// The verdict on a copy of a device whose lightness is its green, and which errs by `shift`.
    fn verdict(shift: impl Fn(Device8) -> f32) -> String {
        let read = |colours: &[Device8]| {
            [false, true].map(|is_copy| {
                let shift = |colour| if is_copy { shift(colour) } else { 0.0 };
                let lab = |&c: &Device8| Vec3A::X * (f32::from(c[1]) / 2.55 + shift(c));
                Vec::from_iter(colours.iter().map(lab))
            })
        };
        let survey = Survey::take(Space::Rgb, &[], LIMIT, 0, read, read);
        survey.check(LIMIT).err().unwrap_or_default()
    }

    #[test]
    fn each_promise_is_checked() {
        let bump = |colour: Device8, top: Device8, height: f32, width: f32| {
            let distance = (0..3).map(|i| colour[i].abs_diff(top[i])).max().unwrap();
            height * (1.0 - f32::from(distance) / width).max(0.0)
        };
        assert_eq!(verdict(|c| bump(c, [30, 128, 220, 0], 3.9, 20.0)), "");
        assert!(verdict(|c| bump(c, [30, 128, 220, 0], 4.2, 20.0)).contains("by ΔE 4.1"));
        assert!(verdict(|_| 1.0).contains("on average"));
        assert!(verdict(|c| bump(c, [255; 4], -1.0, 40.0)).contains("white or black"));
        assert!(verdict(|c| bump(c, [128; 4], 3.0, 6.0)).contains("uneven"));
        assert!(
            verdict(|c| if c[1] > 100 && c[1] < 104 {
                f32::NAN
            } else {
                0.0
            })
            .contains("inf")
        );
    }
}
