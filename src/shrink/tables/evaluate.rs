//! Runs colours through a lookup table as Little CMS does, give or take the last of 16 bits, but a
//! stage at a time and with all channels in one vector.

use std::array::from_fn;
use std::ops::{Add, Div};

use glam::Vec4;

use crate::colour::source::tetrahedron_path;
use crate::icc::{Curve, Fixed, Grid, Lut, LutType, Stage};

/// A value for each channel, in 0..=1.
pub type Channels = [f32; 4];

/// Replaces each of `colours` by the table's output. Little CMS interpolates in tetrahedra, except
/// where the input `is_lab`.
pub fn evaluate(lut: &Lut, is_lab: bool, colours: &mut [Channels]) {
    let mut stages = Vec::from_iter(&lut.stages);
    if lut.kind == LutType::AToB {
        stages.reverse();
    }
    for stage in stages {
        match stage {
            Stage::Curves(curves) => apply_curves(curves, colours),
            Stage::Matrix(numbers) if lut.kind.has_offsets() || lut.inputs == 3 => {
                apply_matrix(numbers, colours);
            }
            Stage::Grid(grid) => Nodes::new(grid, !is_lab).apply(colours),
            Stage::Matrix(_) | Stage::Absent => {}
        }
    }
}

/// Adding this leaves a float no bits for a fraction.
const WHOLE: f32 = (1 << 23) as f32;

/// Rounds a 16-bit value, and scales it to 0..=1.
fn whole<T: Add<f32, Output = T> + Div<f32, Output = T>>(value: T) -> T {
    (value + WHOLE + -WHOLE) / 65535.0
}

/// The cell that `value` lies in, among `points` evenly spaced ones, and how far through it.
fn locate(value: f32, points: usize) -> (usize, f32) {
    // Not `clamp`, which would pass on the NaN that a strange curve can give.
    let clipped = if value > 0.0 { value.min(1.0) } else { 0.0 };
    let position = whole(clipped * 65535.0) * (points - 1) as f32;
    let cell = (position as u32).min(points as u32 - 2);
    (cell as usize, position - cell as f32)
}

fn apply_curves(curves: &[Curve], colours: &mut [Channels]) {
    for (channel, curve) in curves.iter().enumerate() {
        let values = colours.iter_mut().map(|colour| &mut colour[channel]);
        match curve {
            Curve::Identity => {}
            Curve::Table(table) => values.for_each(|value| {
                let (cell, fraction) = locate(*value, table.len());
                let (low, high) = (f32::from(table[cell]), f32::from(table[cell + 1]));
                *value = whole(low + (high - low) * fraction);
            }),
            _ => values.for_each(|value| *value = curve.at(value.max(0.0).into()) as f32),
        }
    }
}

fn apply_matrix(numbers: &[Fixed], colours: &mut [Channels]) {
    let column = |first: usize, step: usize| -> Channels {
        let number = |row| numbers.get(first + step * row).filter(|_| row < 3);
        from_fn(|row| number(row).map_or(0.0, |number| number.value() as f32))
    };
    let ([x, y, z], offset) = ([0, 1, 2].map(|first| column(first, 3)), column(9, 1));
    for colour in colours {
        *colour = from_fn(|i| x[i] * colour[0] + y[i] * colour[1] + z[i] * colour[2] + offset[i]);
    }
}

struct Nodes<'a> {
    grid: &'a Grid,
    strides: [usize; 4],
    tetrahedral: bool,
}

impl<'a> Nodes<'a> {
    fn new(grid: &'a Grid, tetrahedral: bool) -> Self {
        let after = |axis: usize| grid.points.iter().skip(axis + 1).product::<usize>();
        Self {
            grid,
            strides: from_fn(|axis| grid.outputs * after(axis)),
            tetrahedral,
        }
    }

    fn apply(&self, colours: &mut [Channels]) {
        for colour in colours {
            let (mut corner, mut fractions) = (0, [0.0; 4]);
            for (axis, &points) in self.grid.points.iter().enumerate() {
                let (cell, fraction) = locate(colour[axis], points);
                corner += cell * self.strides[axis];
                fractions[axis] = fraction;
            }
            let side = |at: usize, axis: usize, is_far| at + is_far * self.strides[axis];
            let line = |at, axis| along(fractions[axis], |far| self.node(side(at, axis, far)));
            let face = |at| along(fractions[1], |far| line(side(at, 1, far), 2));
            let blend = match self.grid.points.len() {
                1 => line(corner, 0),
                4 => along(fractions[0], |far| {
                    self.in_tetrahedron(side(corner, 0, far), 1, fractions)
                }),
                _ if self.tetrahedral => self.in_tetrahedron(corner, 0, fractions),
                _ => along(fractions[0], |far| face(side(corner, 0, far))),
            };
            *colour = whole(blend).into();
        }
    }

    /// A node's outputs. Channels beyond them hold values of no meaning.
    #[inline]
    fn node(&self, at: usize) -> Vec4 {
        let values = &self.grid.values[at..];
        Vec4::from(match values.first_chunk::<4>() {
            Some(&[a, b, c, d]) => [a.into(), b.into(), c.into(), d.into()],
            None => from_fn(|i| values.get(i).copied().map_or(0.0, f32::from)),
        })
    }

    /// Crosses a cell of the three axes from `first` on, along the largest fraction first.
    #[inline(always)]
    fn in_tetrahedron(&self, mut at: usize, first: usize, fractions: Channels) -> Vec4 {
        let mut from = self.node(at);
        let mut sum = from;
        for axis in tetrahedron_path(first, fractions) {
            at += self.strides[axis];
            let to = self.node(at);
            sum += (to - from) * fractions[axis];
            from = to;
        }
        sum
    }
}

/// The point at `fraction` of the way from side 0 to side 1.
#[inline(always)]
fn along(fraction: f32, side: impl Fn(usize) -> Vec4) -> Vec4 {
    let near = side(0);
    near + (side(1) - near) * fraction
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_that_is_no_number_counts_as_zero() {
        let grid = Grid {
            points: vec![2; 3],
            outputs: 1,
            values: Vec::from_iter((0..8).map(|node| 1000 * node)),
            narrow: false,
        };
        let mut colours = [f32::NAN, 0.0].map(|green| [1.0, green, 0.5, 0.0]);
        Nodes::new(&grid, true).apply(&mut colours);
        assert_eq!(colours.map(|colour| colour[0]), [4500.0 / 65535.0; 2]);
    }
}
