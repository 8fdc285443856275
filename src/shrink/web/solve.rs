//! One Gauss-Newton step for the nodes and the input curves together.
//!
//! A sample depends on at most 16 nodes and two entries of each curve, so the normal equations
//! are never formed: conjugate gradients need only their product with a vector.

use glam::{Mat3A, Vec3A};

use super::curves::segment;
use super::goal::Sample;
use super::mesh::Mesh;
use crate::colour::samples::Device8;

/// The next round goes on from where this one stops, with better weights.
const ITERATIONS: usize = 8;
/// Holds in place an unknown that no sample depends on.
const LEAST_STIFFNESS: f32 = 100.0;
/// The share of the damping that the curves get. They have many more samples each than nodes do.
const CURVE_DAMPING: f32 = 0.3;

/// A change to every unknown.
#[derive(Clone)]
pub struct Step {
    pub nodes: Vec<Vec3A>,
    /// One curve after another.
    pub curves: Vec<f32>,
}

impl Step {
    fn dot(&self, other: &Self) -> f32 {
        let nodes = self.nodes.iter().zip(&other.nodes).map(|(a, b)| *a * *b);
        let curves = self.curves.iter().zip(&other.curves).map(|(a, b)| a * b);
        nodes.sum::<Vec3A>().element_sum() + curves.sum::<f32>()
    }

    /// Becomes `keep * self + add * other`.
    fn mix(&mut self, keep: f32, add: f32, other: &Self) {
        for (own, other) in self.nodes.iter_mut().zip(&other.nodes) {
            *own = *own * keep + *other * add;
        }
        for (own, other) in self.curves.iter_mut().zip(&other.curves) {
            *own = *own * keep + other * add;
        }
    }
}

/// One sample's part in the least-squares problem.
struct Row {
    /// Its metric times its weight.
    metric: Mat3A,
    /// How it changes with the value of each input curve.
    slopes: [Vec3A; 4],
    colour: Device8,
    corners: u8,
}

/// A value for each level of each channel.
type ByLevel<T> = [[T; 256]; 4];

/// The problem, made linear around the mesh as it stands.
pub struct System {
    rows: Vec<Row>,
    /// The nodes and weights of every row in turn.
    corners: Vec<(u32, f32)>,
    channels: usize,
    entries: usize,
    damping: f32,
    downhill: Step,
    /// The normal matrix's diagonal, in blocks, and the inverse of that. The inverse is zero for
    /// what may not move.
    node_blocks: Vec<(Mat3A, Mat3A)>,
    curve_blocks: Vec<(f32, f32)>,
}

impl System {
    /// `weigh` is told what each sample's nodes blend to, and answers with its weight. `damping`
    /// holds the step back, as in Marquardt's method.
    pub fn new(
        mesh: &Mesh,
        samples: &[Sample],
        damping: f32,
        mut weigh: impl FnMut(&Sample, Vec3A) -> f32,
    ) -> Self {
        let (nodes, channels) = (&mesh.clut.nodes, mesh.curves.len());
        let mut rows = Vec::with_capacity(samples.len());
        let mut corners = Vec::with_capacity(samples.len() << channels);
        let mut pulls = vec![Vec3A::ZERO; nodes.len()];
        let mut blocks = vec![Mat3A::ZERO; nodes.len()];
        let (mut level_pulls, mut level_stiffness) = ([[0.0; 256]; 4], [[0.0; 256]; 4]);
        for sample in samples {
            let stencil = mesh.clut.stencil(sample.colour, sample.interpolation);
            let value = stencil.blend(nodes);
            let metric = sample.metric * weigh(sample, value);
            let pull = metric * (sample.target - value);
            for &(node, weight) in stencil.corners() {
                pulls[node as usize] += pull * weight;
                blocks[node as usize] += metric * (weight * weight);
            }
            let mut slopes = stencil.slopes(nodes);
            for (axis, slope) in slopes.iter_mut().enumerate() {
                *slope *= (mesh.points - 1) as f32;
                let level = usize::from(sample.colour[axis]);
                level_pulls[axis][level] += slope.dot(pull);
                level_stiffness[axis][level] += slope.dot(metric * *slope);
            }
            corners.extend_from_slice(stencil.corners());
            rows.push(Row {
                metric,
                slopes,
                colour: sample.colour,
                corners: stencil.corners().len() as u8,
            });
        }

        let entries = mesh.curves[0].len();
        let node_block = |(index, block): (usize, Mat3A)| {
            // A value at the end of its range stays there while the samples pull it outward.
            let (node, pull) = (nodes[index], pulls[index]);
            let stuck = node.cmple(Vec3A::ZERO) & pull.cmplt(Vec3A::ZERO)
                | node.cmpge(Vec3A::ONE) & pull.cmpgt(Vec3A::ZERO);
            let free = Vec3A::select(stuck, Vec3A::ZERO, Vec3A::ONE);
            match mesh.is_end(index) {
                true => (block, Mat3A::ZERO),
                false => invert(block, free),
            }
        };
        let curve_block = |(index, stiffness): (usize, f32)| {
            let is_end = index % entries == 0 || index % entries == entries - 1;
            let stiffness = stiffness + LEAST_STIFFNESS;
            (stiffness, if is_end { 0.0 } else { 1.0 / stiffness })
        };
        let stiffness = to_entries(&level_stiffness[..channels], entries).into_iter();
        Self {
            rows,
            corners,
            channels,
            entries,
            damping,
            node_blocks: blocks.into_iter().enumerate().map(node_block).collect(),
            curve_blocks: stiffness.enumerate().map(curve_block).collect(),
            downhill: Step {
                nodes: pulls,
                curves: to_entries(&level_pulls[..channels], entries),
            },
        }
    }

    /// Preconditioned conjugate gradients.
    pub fn solve(&self) -> Step {
        let mut residual = self.downhill.clone();
        let mut direction = self.precondition(&residual);
        let mut step = direction.clone();
        step.mix(0.0, 0.0, &direction);
        let mut size = residual.dot(&direction);
        for _ in 0..ITERATIONS {
            let response = self.multiply(&direction);
            let length = size / direction.dot(&response);
            if !length.is_normal() {
                break;
            }
            step.mix(1.0, length, &direction);
            residual.mix(1.0, -length, &response);
            let next = self.precondition(&residual);
            let next_size = residual.dot(&next);
            direction.mix(next_size / size, 1.0, &next);
            size = next_size;
        }
        step
    }

    fn precondition(&self, step: &Step) -> Step {
        let nodes = self.node_blocks.iter().zip(&step.nodes);
        let curves = self.curve_blocks.iter().zip(&step.curves);
        Step {
            nodes: nodes.map(|(block, node)| block.1 * *node).collect(),
            curves: curves.map(|(block, entry)| block.1 * entry).collect(),
        }
    }

    /// The damped normal matrix times `step`.
    fn multiply(&self, step: &Step) -> Step {
        let shifts = to_levels(&step.curves, self.entries);
        let damped = self.node_blocks.iter().zip(&step.nodes);
        let mut nodes = Vec::from_iter(damped.map(|(block, node)| block.0 * *node * self.damping));
        let mut levels: ByLevel<Vec3A> = [[Vec3A::ZERO; 256]; 4];
        let mut rest = &self.corners[..];
        for row in &self.rows {
            let corners;
            (corners, rest) = rest.split_at(row.corners.into());
            let mut change = Vec3A::ZERO;
            for (axis, shifts) in shifts.iter().enumerate() {
                change += row.slopes[axis] * shifts[usize::from(row.colour[axis])];
            }
            for &(node, weight) in corners {
                change += step.nodes[node as usize] * weight;
            }
            let pull = row.metric * change;
            for &(node, weight) in corners {
                nodes[node as usize] += pull * weight;
            }
            for (axis, levels) in levels.iter_mut().enumerate() {
                levels[usize::from(row.colour[axis])] += row.slopes[axis] * pull;
            }
        }
        let levels = levels.map(|levels| levels.map(Vec3A::element_sum));
        let mut curves = to_entries(&levels[..self.channels], self.entries);
        let damping = CURVE_DAMPING * self.damping;
        for ((entry, block), change) in curves.iter_mut().zip(&self.curve_blocks).zip(&step.curves)
        {
            *entry += damping * block.0 * change;
        }
        Step { nodes, curves }
    }
}

/// A node's block, and its inverse within the values for which `free` is 1.
fn invert(block: Mat3A, free: Vec3A) -> (Mat3A, Mat3A) {
    let diagonal = |values: Vec3A| Mat3A::from_diagonal(values.into());
    let size = block.x_axis.x + block.y_axis.y + block.z_axis.z;
    let block = block + diagonal(Vec3A::splat(LEAST_STIFFNESS + 1e-5 * size));
    // Scaled, so that the determinant stays within the range of a float.
    let scale = 1.0 / (size + LEAST_STIFFNESS);
    let inner = diagonal(free) * block * diagonal(free * scale) + diagonal(1.0 - free);
    (block, inner.inverse() * diagonal(free * scale))
}

/// The value of each curve at each level.
fn to_levels(curves: &[f32], entries: usize) -> ByLevel<f32> {
    let mut levels = [[0.0; 256]; 4];
    for (levels, curve) in levels.iter_mut().zip(curves.chunks(entries)) {
        for (level, value) in levels.iter_mut().enumerate() {
            let (left, fraction) = segment(entries, level as f32 / 255.0);
            *value = curve[left] * (1.0 - fraction) + curve[left + 1] * fraction;
        }
    }
    levels
}

/// The transpose of [`to_levels`].
fn to_entries(levels: &[[f32; 256]], entries: usize) -> Vec<f32> {
    let mut curves = vec![0.0; levels.len() * entries];
    for (levels, curve) in levels.iter().zip(curves.chunks_mut(entries)) {
        for (level, value) in levels.iter().enumerate() {
            let (left, fraction) = segment(entries, level as f32 / 255.0);
            curve[left] += value * (1.0 - fraction);
            curve[left + 1] += value * fraction;
        }
    }
    curves
}
