//! The unknowns of a fit: input curves, and the nodes of a grid.

use glam::Vec3A;

use super::curves::{InputCurve, at};
use super::encoding::TableEncoding;
use super::goal::{Goal, Sample};
use super::solve::Step;
use crate::colour::samples::Device8;
use crate::colour::source::{Clut, Interpolation};
use crate::icc::{Curve, Lut};

pub struct Mesh {
    /// Nodes along each side of the grid.
    pub points: usize,
    pub curves: Vec<InputCurve>,
    pub clut: Clut,
}

impl Mesh {
    /// Starts from `curves`, with the original's own colour at each node.
    pub fn new(
        goal: &Goal,
        encoding: &TableEncoding,
        points: usize,
        curves: &[InputCurve],
    ) -> Self {
        let entries = curve_entries(curves.len(), points);
        let resampled = |curve: &InputCurve| {
            Vec::from_iter((0..entries).map(|i| at(curve, i as f32 / (entries - 1) as f32)))
        };
        let curves: Vec<_> = curves.iter().map(resampled).collect();
        let mut colours = vec![Device8::default()];
        for (axis, curve) in curves.iter().enumerate() {
            let mut levels = Vec::from_iter((0..points).map(|point| {
                let place = point as f32 / (points - 1) as f32;
                let reaches = |&level: &u8| at(curve, f32::from(level) / 255.0) >= place;
                (0..=255).find(reaches).unwrap_or(255)
            }));
            levels[points - 1] = 255;
            let along = |mut colour: Device8| {
                levels.iter().map(move |&level| {
                    colour[axis] = level;
                    colour
                })
            };
            colours = colours.into_iter().flat_map(along).collect();
        }
        let node = |colour| encoding.encode(goal.table.lab(colour, Interpolation::Multilinear));
        let clut = clut(points, &curves, colours.into_iter().map(node).collect());
        Self {
            points,
            curves,
            clut,
        }
    }

    pub fn advance(&mut self, step: &Step) {
        let mut nodes = std::mem::take(&mut self.clut.nodes);
        for (node, change) in nodes.iter_mut().zip(&step.nodes) {
            *node = (*node + *change).clamp(Vec3A::ZERO, Vec3A::ONE);
        }
        let entries = self.curves[0].len();
        for (curve, changes) in self.curves.iter_mut().zip(step.curves.chunks(entries)) {
            let mut floor = 0f32;
            for (entry, change) in curve.iter_mut().zip(changes) {
                *entry = (*entry + change).min(1.0).max(floor);
                floor = *entry;
            }
        }
        self.clut = clut(self.points, &self.curves, nodes);
    }

    /// Takes away a `part` of a sample's error, moving the nodes around it as little as possible.
    pub fn pull(&mut self, sample: &Sample, part: f32) {
        let stencil = self.clut.stencil(sample.colour, sample.interpolation);
        let last = self.clut.nodes.len() as u32 - 1;
        let free = stencil
            .corners()
            .iter()
            .filter(|(node, _)| (1..last).contains(node));
        let leverage: f32 = free.clone().map(|(_, weight)| weight * weight).sum();
        // Beside an end, the free nodes would have to move far.
        let shift = (sample.target - stencil.blend(&self.clut.nodes)) * part / leverage.max(0.05);
        for &(node, weight) in free {
            let node = &mut self.clut.nodes[node as usize];
            *node = (*node + shift * weight).clamp(Vec3A::ZERO, Vec3A::ONE);
        }
    }

    /// Whether a node is white or black, which never move.
    pub fn is_end(&self, node: usize) -> bool {
        node == 0 || node + 1 == self.clut.nodes.len()
    }

    pub fn to_lut(&self, encoding: &TableEncoding) -> Lut {
        let table =
            |curve: &InputCurve| Curve::sampled(curve.len(), |x| at(curve, x as f32).into());
        let inputs = self.curves.iter().map(table).collect();
        encoding.write(inputs, self.points, &self.clut.nodes)
    }
}

/// Longer curves are worth their bytes only beside a larger grid.
fn curve_entries(channels: usize, points: usize) -> usize {
    match (channels, points) {
        (3, 12..) => 129,
        (3 | 4, 6..) => 65,
        _ => 33,
    }
}

fn clut(points: usize, curves: &[InputCurve], nodes: Vec<Vec3A>) -> Clut {
    let curve = |axis: usize, x| at(&curves[axis], x);
    Clut::new(&vec![points; curves.len()], curve, nodes)
}
