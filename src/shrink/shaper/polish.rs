//! Nudges table entries to lower the worst ΔE.
//!
//! The fit weighs each level alone, but the worst colours combine one channel's upward error with
//! another's downward one. So this works on whole colours: it finds the worst, improves them
//! together with all found before, and looks again.

use std::ops::RangeInclusive;

use super::Shaper;
use super::group::Group;
use super::model::{Response, value_at};
use crate::colour::samples::Levels;
use crate::icc::Curve;

const ROUNDS: usize = 10;
/// In 16-bit steps.
const NUDGES: [i32; 6] = [4, -4, 2, -2, 1, -1];

/// Whether `curves`, one for each group, are within `limit` or could be nudged there.
pub(super) fn polish(shaper: &Shaper, groups: &[Group], curves: &mut [Curve], limit: f64) -> bool {
    let mut responses = shaper.responses(groups, curves);
    let mut watched: Vec<Levels> = Vec::new();
    for _ in 0..ROUNDS {
        let peaks = shaper.model.peaks(&responses);
        if peaks.iter().all(|peak| peak.error <= limit) {
            return true;
        }
        for peak in peaks {
            if !watched.contains(&peak.colour) {
                watched.push(peak.colour);
            }
        }
        for (group, curve) in groups.iter().zip(&mut *curves) {
            let mut table = Table {
                shaper,
                group,
                curve,
                responses: &mut responses,
            };
            for entry in 1..table.curve.points().saturating_sub(1) {
                table.improve(entry, &watched);
            }
        }
        // More colours can only raise the worst.
        if watched
            .iter()
            .any(|&colour| shaper.model.error(&responses, colour) > 1.1 * limit)
        {
            return false;
        }
    }
    false
}

/// One group's table, with the responses that must follow it.
struct Table<'a> {
    shaper: &'a Shaper<'a>,
    group: &'a Group,
    curve: &'a mut Curve,
    responses: &'a mut [Response],
}

impl Table<'_> {
    fn improve(&mut self, entry: usize, watched: &[Levels]) {
        let reach = self.levels_around(entry);
        let touches = |colour: &&Levels| {
            self.group
                .channels
                .iter()
                .any(|&c| reach.contains(&colour[c].into()))
        };
        let affected: Vec<Levels> = watched.iter().filter(touches).copied().collect();
        if affected.is_empty() {
            return;
        }
        let mut lowest = self.cost(&affected);
        for nudge in NUDGES {
            if self.nudge(entry, nudge) {
                match self.cost(&affected) {
                    cost if cost < lowest => lowest = cost,
                    _ => _ = self.nudge(entry, -nudge),
                }
            }
        }
    }

    /// A high power stands in for the maximum, and still rewards lowering the runners-up.
    fn cost(&self, colours: &[Levels]) -> f64 {
        let error = |&colour| self.shaper.model.error(self.responses, colour);
        colours.iter().map(error).map(|error| error.powi(32)).sum()
    }

    /// The levels whose value depends on an entry.
    fn levels_around(&self, entry: usize) -> RangeInclusive<usize> {
        let cells = self.curve.points() - 1;
        (entry - 1) * 255 / cells..=((entry + 1) * 255).div_ceil(cells)
    }

    /// Moves an entry, unless that would take it past a neighbour.
    fn nudge(&mut self, entry: usize, by: i32) -> bool {
        let Curve::Table(values) = self.curve else {
            return false;
        };
        let between = i32::from(values[entry - 1])..=i32::from(values[entry + 1]);
        let old = i32::from(values[entry]);
        if !between.contains(&old) || !between.contains(&(old + by)) {
            return false;
        }
        values[entry] = (old + by) as u16;
        for level in self.levels_around(entry) {
            for &channel in &self.group.channels {
                self.responses[channel][level] = value_at(self.curve, level);
            }
        }
        true
    }
}
