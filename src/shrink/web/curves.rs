//! A fit's input curves, and where they start. They decide at which levels the grid has its nodes.

use glam::Vec3A;

use super::goal::Goal;
use crate::colour::source::quick::difference;
use crate::colour::source::scatter;

/// Evenly spaced values that rise from 0 to 1.
pub type InputCurve = Vec<f32>;

pub fn at(curve: &[f32], x: f32) -> f32 {
    let (left, fraction) = segment(curve.len(), x);
    curve[left] + (curve[left + 1] - curve[left]) * fraction
}

/// The entry of a curve before `x`, and how far `x` is toward the next.
pub fn segment(entries: usize, x: f32) -> (usize, f32) {
    let position = x * (entries - 1) as f32;
    let left = (position as usize).min(entries - 2);
    (left, position - left as f32)
}

/// The curve along which the original's colours change evenly, on average.
pub fn even(goal: &Goal, axis: usize) -> InputCurve {
    let levels = Vec::from_iter((0..=255).step_by(15));
    let lines = lines(goal, axis, &levels, 24);
    let mut lengths = vec![0.0];
    for step in 1..levels.len() {
        let strides = lines
            .iter()
            .map(|line| difference(line[step - 1], line[step]));
        let stride: f32 = strides.map(|stride| 0.01 + stride.min(100.0)).sum();
        lengths.push(lengths[step - 1] + stride);
    }
    let total = lengths[levels.len() - 1];
    lengths.into_iter().map(|length| length / total).collect()
}

/// Stretches `curve` so that `points` nodes fall on nodes of the original: on those that leave the
/// least error between them. A sharp bend of the original can be followed in no other way. `None`
/// unless the original has more nodes, and not so many more that it is smooth beside the grid.
pub fn aligned(goal: &Goal, axis: usize, curve: &[f32], points: usize) -> Option<InputCurve> {
    let mut knots = Vec::from_iter(goal.table.node_colours.iter().map(|node| node[axis]));
    knots.extend([0, 255]);
    knots.sort_unstable();
    knots.dedup();
    if !(points..3 * points).contains(&knots.len()) {
        return None;
    }
    // How far a level is from one knot to another, along a curve that is nowhere flat.
    let part = |from: usize, to: usize, level: u8| {
        let xs = [knots[from], knots[to], level].map(|level| f32::from(level) / 255.0);
        let [from, to, place] = xs.map(|x| at(curve, x) + 0.01 * x);
        (place - from) / (to - from)
    };
    let lines = lines(goal, axis, &knots, 400);
    let cost = |from: usize, to: usize| {
        let mut sum = 0.0;
        for skipped in from + 1..to {
            let part = part(from, to, knots[skipped]);
            for line in &lines {
                sum += difference(line[skipped], line[from].lerp(line[to], part)).powi(6);
            }
        }
        sum
    };
    let mut kept = Vec::from_iter(0..knots.len());
    while kept.len() > points {
        let rise = |k: &[usize]| cost(k[0], k[2]) - cost(k[0], k[1]) - cost(k[1], k[2]);
        let rises = kept.windows(3).map(rise).enumerate();
        let (cheapest, _) = rises.min_by(|a, b| a.1.total_cmp(&b.1))?;
        kept.remove(cheapest + 1);
    }
    let stretched = |level: u8| {
        let cell = kept[1..points - 1].partition_point(|&knot| knots[knot] <= level);
        (cell as f32 + part(kept[cell], kept[cell + 1], level)) / (points - 1) as f32
    };
    Some((0..=255).map(stretched).collect())
}

/// The original's colours at `levels` of one channel, for `count` settings of the others.
fn lines(goal: &Goal, axis: usize, levels: &[u8], count: u32) -> Vec<Vec<Vec3A>> {
    let line = |mut colour: [u8; 4]| {
        Vec::from_iter(levels.iter().map(|&level| {
            colour[axis] = level;
            goal.shown(colour)
        }))
    };
    scatter(goal.space, 0..count, 0.1).map(line).collect()
}
