//! Finds the worst colours of a fitted table.
//!
//! The error has a peak in nearly every cell, often on a slanted ridge between two tetrahedra,
//! where a climb along the axes would stall. So many climbers try steps in all directions.

use std::collections::HashSet;

use crate::colour::samples::Device8;
use crate::colour::search::Peak;

/// For each round: the longest step in levels, the most climbers, the steps that each tries, and
/// the share of the highest error that a climber needs in order to go on.
const ROUNDS: [(i32, usize, usize, f64); 10] = [
    (24, 1200, 4, 0.35),
    (16, 1200, 4, 0.45),
    (12, 1000, 4, 0.55),
    (8, 600, 6, 0.6),
    (8, 400, 8, 0.65),
    (6, 256, 8, 0.7),
    (4, 128, 12, 0.75),
    (3, 64, 16, 0.8),
    (2, 32, 16, 0.8),
    (1, 32, 16, 0.8),
];

/// Climbs from the highest of `climbers`. Gives the peaks, and the climbers that were left behind
/// above `floor`. One `seed` always takes the same steps.
pub fn hunt(
    mut climbers: Vec<Peak>,
    knots: &Knots,
    seed: u32,
    floor: f64,
    measure: impl Fn(&[Device8]) -> Vec<f64>,
) -> Vec<Peak> {
    let mut dice = Dice(seed.into());
    let mut peaks = Vec::new();
    for (reach, most, tries, share) in ROUNDS {
        keep_highest(&mut climbers, share);
        let left_behind = climbers.split_off(climbers.len().min(most));
        peaks.extend(left_behind.into_iter().filter(|peak| peak.error >= floor));
        let from = (climbers.iter()).flat_map(|climber| (0..tries).map(|_| climber.colour));
        let steps = Vec::from_iter(from.map(|colour| knots.near(colour, reach, &mut dice)));
        let errors = measure(&steps);
        climbers.extend(with_errors(steps, errors));
    }
    keep_highest(&mut climbers, 0.0);
    peaks.extend(climbers);
    peaks
}

pub fn with_errors(colours: Vec<Device8>, errors: Vec<f64>) -> Vec<Peak> {
    let pairs = colours.into_iter().zip(errors);
    Vec::from_iter(pairs.map(|(colour, error)| Peak { colour, error }))
}

/// Leaves one climber in each block of 16 levels a side, highest first.
fn keep_highest(climbers: &mut Vec<Peak>, share: f64) {
    let floor = share * climbers.iter().map(|peak| peak.error).fold(0.0, f64::max);
    climbers.retain(|peak| peak.error >= floor.min(f64::MAX));
    climbers.sort_by(|a, b| b.error.total_cmp(&a.error));
    let mut taken = HashSet::new();
    climbers.retain(|peak| taken.insert(u32::from_ne_bytes(peak.colour) & 0xF0F0_F0F0));
}

/// For each level of each channel, the nearest level at which either of two tables has nodes.
/// Tables bend there, so their difference peaks there.
pub(crate) struct Knots(Vec<[u8; 256]>);

impl Knots {
    pub fn new(channels: usize, tables: &[&[Device8]]) -> Self {
        let nearest = |channel: usize| {
            let knots = levels_of(tables.iter().copied().flatten(), channel);
            std::array::from_fn(|level| {
                let distance = |knot: &u8| knot.abs_diff(level as u8);
                (knots.iter().copied().min_by_key(distance)).unwrap_or(level as u8)
            })
        };
        Self((0..channels).map(nearest).collect())
    }

    /// Moves to a knot each channel whose bit is set in `channels`.
    pub fn snap(&self, mut colour: Device8, channels: i32) -> Device8 {
        for (channel, (level, nearest)) in colour.iter_mut().zip(&self.0).enumerate() {
            if channels >> channel & 1 == 1 {
                *level = nearest[usize::from(*level)];
            }
        }
        colour
    }

    /// A random colour within about `reach` levels. Some channels stay, which keeps it on a face
    /// or a knot. The others move apart, or all alike, which follows a cell's diagonal.
    pub fn near(&self, mut colour: Device8, reach: i32, dice: &mut Dice) -> Device8 {
        let alike = (1 + dice.roll(reach)) * (2 * dice.roll(2) - 1);
        let moved = 1 + dice.roll((1 << self.0.len()) - 1);
        let is_diagonal = dice.roll(2) == 0;
        for (channel, level) in colour.iter_mut().enumerate() {
            let apart = dice.roll(2 * reach + 1) - reach;
            let step = if is_diagonal { alike } else { apart };
            *level = (i32::from(*level) + step * (moved >> channel & 1)).clamp(0, 255) as u8;
        }
        match dice.roll(3) {
            0 => self.snap(colour, dice.roll(16) | dice.roll(16)),
            _ => colour,
        }
    }
}

/// The different levels that one channel has among `nodes`, in order.
fn levels_of<'n>(nodes: impl IntoIterator<Item = &'n Device8>, channel: usize) -> Vec<u8> {
    let mut is_met = [false; 256];
    for node in nodes {
        is_met[usize::from(node[channel])] = true;
    }
    Vec::from_iter((0..=255).filter(|&level| is_met[usize::from(level)]))
}

/// The middle of every edge, face and cell of a table, in the parts of the space where a start errs
/// by `floor` or more. Peaks hide there even where the nodes around them are right.
pub fn midpoints(nodes: &[Device8], starts: &[Peak], floor: f64) -> Vec<Device8> {
    const MOST: usize = 40_000;
    let part =
        |colour: Device8| (colour.iter()).fold(0, |at, level| 4 * at + usize::from(level / 64));
    let mut is_high = [false; 256];
    for start in starts {
        is_high[part(start.colour)] |= start.error >= floor;
    }
    let halfway = [0, 1, 2, 3].map(|channel| {
        let mut halfway = [None; 256];
        for pair in levels_of(nodes, channel).windows(2) {
            halfway[usize::from(pair[0])] = Some(pair[0].midpoint(pair[1]));
        }
        halfway
    });
    let moved = |mut colour: Device8, channels: u8| {
        for channel in (0..4).filter(|channel| channels >> channel & 1 == 1) {
            colour[channel] = halfway[channel][usize::from(colour[channel])]?;
        }
        is_high[part(colour)].then_some(colour)
    };
    let around = |&node: &Device8| (1..16).filter_map(move |channels| moved(node, channels));
    let all = Vec::from_iter(nodes.iter().flat_map(around));
    let stride = 1 + all.len() / MOST;
    all.into_iter().step_by(stride).collect()
}

/// A linear congruential generator, with its state.
pub(crate) struct Dice(pub u64);

impl Dice {
    fn roll(&mut self, sides: i32) -> i32 {
        self.0 = (self.0.wrapping_mul(6_364_136_223_846_793_005)).wrapping_add(1);
        (((self.0 >> 32) * sides as u64) >> 32) as i32
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::colour::source::scatter;
    use crate::icc::Space;

    #[test]
    fn follows_a_slanted_ridge_to_its_top() {
        let height = |&[c, m, y, k]: &Device8| {
            let off_ridge = f64::from(c.abs_diff(m)) + f64::from(m.abs_diff(y));
            1000.0 - 5.0 * off_ridge - f64::from(c.abs_diff(140)) - f64::from(k)
        };
        let measure = |colours: &[Device8]| Vec::from_iter(colours.iter().map(height));
        let starts = Vec::from_iter(scatter(Space::Cmyk, 0..4096, 0.0));
        let errors = measure(&starts);
        let peaks = hunt(
            with_errors(starts, errors),
            &Knots::new(4, &[]),
            0,
            0.0,
            measure,
        );
        let top = peaks.iter().max_by(|a, b| a.error.total_cmp(&b.error));
        assert!(top.unwrap().error >= 990.0, "{top:?}");
    }
}
