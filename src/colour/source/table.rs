//! Our own reading of a table from device colours to the PCS. Little CMS interpolates in one way
//! only, and is too slow to steer a fit.

use glam::{Mat3A, Vec3A, vec3a};

use super::quick::{lab_from_xyz, xyz_from_lab};
use super::{Clut, Interpolation};
use crate::colour::samples::Device8;
use crate::colour::worst_case;
use crate::icc::{Curve, Fixed, LEGACY_LAB_SCALE, Lut, LutType, Stage, XYZ_RANGE};

/// Enough for every node of a CMYK grid of 17.
const MOST_NODE_COLOURS: usize = 90_000;

/// What the values that leave a table stand for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Pcs {
    /// With the L*, a* and b* that the whole range of values spans.
    Lab(Vec3A),
    Xyz,
}

impl Pcs {
    const LAB_OFFSET: Vec3A = vec3a(0.0, 128.0, 128.0);

    pub fn new(kind: LutType, is_lab: bool) -> Self {
        let span = vec3a(100.0, 255.0, 255.0);
        match (is_lab, kind) {
            (true, LutType::Lut16) => Self::Lab(span / LEGACY_LAB_SCALE as f32),
            (true, _) => Self::Lab(span),
            (false, _) => Self::Xyz,
        }
    }

    #[inline]
    pub fn decode(self, values: Vec3A) -> Vec3A {
        match self {
            Self::Lab(span) => values * span - Self::LAB_OFFSET,
            Self::Xyz => lab_from_xyz(values * XYZ_RANGE as f32),
        }
    }

    pub fn encode(self, lab: Vec3A) -> Vec3A {
        match self {
            Self::Lab(span) => (lab + Self::LAB_OFFSET) / span,
            Self::Xyz => xyz_from_lab(lab) / XYZ_RANGE as f32,
        }
    }
}

/// A stage after the grid.
enum After {
    Curves(Vec<Curve>),
    Matrix(Mat3A, Vec3A),
}

impl After {
    /// `None` for a stage that changes nothing.
    fn new(stage: &Stage) -> Option<Self> {
        let is_identity = |curve: &Curve| match curve {
            Curve::Table(values) => *curve == Curve::sampled(values.len(), |x| x),
            Curve::Parametric(parameters) => parameters[..] == [Fixed::ONE],
            _ => matches!(curve, Curve::Identity | Curve::Gamma(256)),
        };
        match stage {
            Stage::Curves(all) if !all.iter().all(is_identity) => Some(Self::Curves(all.clone())),
            Stage::Matrix(numbers) => {
                let numbers = Vec::from_iter(numbers.iter().map(|number| number.value() as f32));
                let factors = Mat3A::from_cols_slice(&numbers).transpose();
                Some(Self::Matrix(factors, Vec3A::from_slice(&numbers[9..])))
            }
            _ => None,
        }
    }

    #[inline]
    fn apply(&self, values: Vec3A) -> Vec3A {
        match self {
            Self::Curves(curves) => curves_at(curves, values),
            Self::Matrix(factors, offsets) => *factors * values + *offsets,
        }
    }
}

pub(crate) struct Table {
    clut: Clut,
    /// In the order in which they apply.
    after: Vec<After>,
    pcs: Pcs,
    /// The device colours nearest to the grid's nodes, where the table may bend.
    pub node_colours: Vec<Device8>,
}

impl Table {
    /// `lut` is from a profile that passed its check, and `is_lab` says which PCS that has.
    pub fn new(lut: &Lut, is_lab: bool) -> Self {
        let (inputs, grid, after) = match (lut.kind.has_offsets(), &lut.stages[..]) {
            (true, [after @ .., grid, inputs]) => (inputs, grid, after),
            // The matrix of these types is only for XYZ input.
            (false, [_, inputs, grid, after @ ..]) => (inputs, grid, after),
            _ => unreachable!("every table has these stages"),
        };
        let curve = |axis: usize, x: f32| match inputs {
            Stage::Curves(curves) => curve_at(&curves[axis], x.into()).clamp(0.0, 1.0) as f32,
            _ => x,
        };
        let clut = match grid {
            Stage::Grid(grid) => {
                let node = |node: &[u16; 3]| Vec3A::from(node.map(f32::from)) / 65535.0;
                let nodes = grid.values.as_chunks().0.iter().map(node);
                Clut::new(&grid.points, curve, nodes.collect())
            }
            _ => {
                let corner = |i: u8| Vec3A::from([i >> 2, i >> 1 & 1, i & 1].map(f32::from));
                Clut::new(&[2; 3], curve, (0..8).map(corner).collect())
            }
        };
        let nodes = worst_case::node_inputs(lut).into_iter();
        let stride = 1 + nodes.len() / MOST_NODE_COLOURS;
        let to_levels = |node: [f64; 4]| node.map(|x| (x * 255.0 + 0.5) as u8);
        Self {
            clut,
            after: after.iter().rev().filter_map(After::new).collect(),
            pcs: Pcs::new(lut.kind, is_lab),
            node_colours: nodes.step_by(stride).map(to_levels).collect(),
        }
    }

    #[inline]
    pub fn lab(&self, colour: Device8, interpolation: Interpolation) -> Vec3A {
        let blend = self.clut.at(colour, interpolation);
        let stages = self.after.iter();
        self.pcs
            .decode(stages.fold(blend, |values, stage| stage.apply(values)))
    }

    /// [`lab`](Self::lab) of each colour. A stage at a time, the processor works on several at once.
    pub fn labs(&self, colours: &[Device8], interpolation: Interpolation) -> Vec<Vec3A> {
        let blend = |&colour: &Device8| self.clut.at(colour, interpolation);
        let mut all = Vec::from_iter(colours.iter().map(blend));
        for stage in &self.after {
            all.iter_mut().for_each(|each| *each = stage.apply(*each));
        }
        all.iter_mut()
            .for_each(|each| *each = self.pcs.decode(*each));
        all
    }
}

/// Each of three values through its own curve.
#[inline]
pub(crate) fn curves_at(curves: &[Curve], values: Vec3A) -> Vec3A {
    let at = |channel: usize| curve_at(&curves[channel], values[channel].into()) as f32;
    vec3a(at(0), at(1), at(2))
}

/// A curve's value at any `x`. A matrix can lead outside 0..=1, where only a table is clipped.
#[inline]
fn curve_at(curve: &Curve, x: f64) -> f64 {
    match curve {
        Curve::Table(_) => curve.at(x.clamp(0.0, 1.0)),
        _ => Some(curve.at(x)).filter(|y| y.is_finite()).unwrap_or(0.0),
    }
}
