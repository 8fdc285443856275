//! A table's grid with its input curves, and the two ways in which readers interpolate in it.

use glam::Vec3A;

use crate::colour::samples::Device8;

/// How a colour between the nodes is computed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Interpolation {
    /// As Little CMS does: in a tetrahedron of the last three channels, and linearly in any other.
    Tetrahedral,
    /// As skcms does: from every corner of the cell.
    Multilinear,
}

impl Interpolation {
    pub const BOTH: [Self; 2] = [Self::Tetrahedral, Self::Multilinear];
}

/// Where one level of one channel falls in the grid.
#[derive(Debug, Clone, Copy)]
struct Place {
    /// What the cell adds to a node's index.
    offset: u32,
    /// How far through the cell, in 0..=1.
    fraction: f32,
}

#[derive(Debug, Clone)]
pub(crate) struct Clut {
    places: Vec<[Place; 256]>,
    strides: [u32; 4],
    /// The first channel varies slowest.
    pub nodes: Vec<Vec3A>,
}

impl Clut {
    /// `points` has the nodes along each channel. `curve` gives a channel's input curve, from and
    /// to 0..=1.
    pub fn new(points: &[usize], curve: impl Fn(usize, f32) -> f32, nodes: Vec<Vec3A>) -> Self {
        let stride = |axis| points.iter().skip(axis + 1).product::<usize>() as u32;
        let place = |axis: usize, level: usize| {
            let cells = points[axis] as u32 - 1;
            let position = curve(axis, level as f32 / 255.0) * cells as f32;
            let cell = (position as u32).min(cells - 1);
            Place {
                offset: cell * stride(axis),
                fraction: position - cell as f32,
            }
        };
        let along = |axis| std::array::from_fn(|level| place(axis, level));
        Self {
            places: (0..points.len()).map(along).collect(),
            strides: std::array::from_fn(stride),
            nodes,
        }
    }

    #[inline]
    pub fn at(&self, colour: Device8, interpolation: Interpolation) -> Vec3A {
        use Interpolation::{Multilinear, Tetrahedral};
        // With constants for the shape, the loops unroll and the stencil stays in registers.
        match (self.places.len(), interpolation) {
            (3, Tetrahedral) => self.stencil_in(3, colour, Tetrahedral).blend(&self.nodes),
            (4, Tetrahedral) => self.stencil_in(4, colour, Tetrahedral).blend(&self.nodes),
            (3, Multilinear) => self.stencil_in(3, colour, Multilinear).blend(&self.nodes),
            (4, Multilinear) => self.stencil_in(4, colour, Multilinear).blend(&self.nodes),
            _ => self.stencil(colour, interpolation).blend(&self.nodes),
        }
    }

    #[inline(always)]
    pub fn stencil(&self, colour: Device8, interpolation: Interpolation) -> Stencil {
        self.stencil_in(self.places.len(), colour, interpolation)
    }

    #[inline(always)]
    fn stencil_in(
        &self,
        channels: usize,
        colour: Device8,
        interpolation: Interpolation,
    ) -> Stencil {
        let (mut node, mut fractions) = (0, [0.0; 4]);
        for (axis, places) in self.places[..channels].iter().enumerate() {
            let place = places[usize::from(colour[axis])];
            node += place.offset;
            fractions[axis] = place.fraction;
        }
        let mut stencil = Stencil {
            corners: [(node, 1.0); 16],
            count: 1,
            path: None,
            linear: channels,
        };
        if interpolation == Interpolation::Tetrahedral && channels >= 3 {
            stencil.linear = channels - 3;
            let path = tetrahedron_path(stencil.linear, fractions);
            let mut left = 1.0;
            for (corner, axis) in path.into_iter().enumerate() {
                stencil.corners[corner] = (node, left - fractions[axis]);
                (node, left) = (node + self.strides[axis], fractions[axis]);
            }
            stencil.corners[3] = (node, left);
            (stencil.count, stencil.path) = (4, Some(path));
        }
        for (&fraction, &stride) in fractions.iter().zip(&self.strides).take(stencil.linear) {
            let (near, far) = stencil.corners.split_at_mut(stencil.count);
            for (near, far) in near.iter_mut().zip(far) {
                *far = (near.0 + stride, near.1 * fraction);
                near.1 -= far.1;
            }
            stencil.count *= 2;
        }
        stencil
    }
}

/// The three axes from `first` on, largest fraction first: a tetrahedron's edges lead across the
/// cell in that order. It has no branch, since none could be predicted.
#[inline(always)]
pub(crate) fn tetrahedron_path(first: usize, fractions: [f32; 4]) -> [usize; 3] {
    let [a, b, c] = [first, first + 1, first + 2];
    let before = |i: usize, j: usize| usize::from(fractions[i] >= fractions[j]);
    let (ab, ac, bc) = (before(a, b), before(a, c), before(b, c));
    let mut path = [a; 3];
    (path[ab + 1 - bc], path[ac + bc]) = (b, c);
    path
}

/// The nodes that one colour is blended from.
pub(crate) struct Stencil {
    corners: [(u32, f32); 16],
    count: usize,
    /// The channel that changes from each corner of a tetrahedron to the next.
    path: Option<[usize; 3]>,
    /// How many channels, from the first, are interpolated linearly. Each doubles the corners.
    linear: usize,
}

impl Stencil {
    /// Each node's index and weight.
    #[inline]
    pub fn corners(&self) -> &[(u32, f32)] {
        &self.corners[..self.count]
    }

    #[inline(always)]
    pub fn blend(&self, nodes: &[Vec3A]) -> Vec3A {
        let mut sum = Vec3A::ZERO;
        for &(node, weight) in self.corners() {
            sum += nodes[node as usize] * weight;
        }
        sum
    }

    /// How the blend changes along each channel, across one whole cell.
    #[inline]
    pub fn slopes(&self, nodes: &[Vec3A]) -> [Vec3A; 4] {
        let mut slopes = [Vec3A::ZERO; 4];
        let mut values = [(Vec3A::ZERO, 0.0); 16];
        for (value, &(node, weight)) in values.iter_mut().zip(self.corners()) {
            *value = (nodes[node as usize], weight);
        }
        // Undoes the doubling, one channel at a time.
        let mut count = self.count;
        for axis in (0..self.linear).rev() {
            count /= 2;
            let (near, far) = values.split_at_mut(count);
            let total = |side: &[(Vec3A, f32)]| side.iter().map(|value| value.1).sum::<f32>();
            let fraction = total(&far[..count]);
            for (near, far) in near.iter_mut().zip(far) {
                let (rise, weight) = (far.0 - near.0, near.1 + far.1);
                slopes[axis] += rise * weight;
                *near = (near.0 + rise * fraction, weight);
            }
        }
        for (corner, &axis) in self.path.iter().flatten().enumerate() {
            slopes[axis] = values[corner + 1].0 - values[corner].0;
        }
        slopes
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::colour::source::scatter;
    use crate::icc::Space;

    #[test]
    fn slopes_predict_a_small_step() {
        let wave = |i: u8| Vec3A::new(1.3, 2.9, 4.1).map(|speed| (speed * f32::from(i)).sin());
        let nodes = Vec::from_iter((0..16).map(wave));
        let shifted = |moved: usize, by: f32| {
            let curve = |axis, x: f32| 0.9 * x + if axis == moved { by } else { 0.0 };
            Clut::new(&[2; 4], curve, nodes.clone())
        };
        let distinct = |c: &Device8| c[1] != c[2] && c[2] != c[3] && c[1] != c[3];
        for colour in scatter(Space::Cmyk, 0..50, 0.0).filter(distinct) {
            for how in Interpolation::BOTH {
                let clut = shifted(0, 0.0);
                let slopes = clut.stencil(colour, how).slopes(&nodes);
                for (axis, slope) in slopes.into_iter().enumerate() {
                    let step = shifted(axis, 0.002).at(colour, how) - clut.at(colour, how);
                    assert!(slope.abs_diff_eq(step / 0.002, 1e-3), "{colour:?} {how:?}");
                }
            }
        }
    }
}
