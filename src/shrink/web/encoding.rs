//! How the nodes of a fitted table stand for colours, and how the table is written.

use glam::Vec3A;

use crate::colour::Lab;
use crate::colour::source::{Pcs, curves_at};
use crate::icc::{Curve, Fixed, Grid, Lut, LutType, Stage, XYZ_RANGE};

/// A table keeps its type: skcms scales the Lab of a `Lut16` as it does that of the others, so a
/// change of type would tint its white.
#[derive(Debug, Clone)]
pub struct TableEncoding {
    kind: LutType,
    is_lab: bool,
    pcs: Pcs,
    /// The output curves, all alike, or `None` for the identity.
    output: Option<[Curve; 3]>,
}

impl TableEncoding {
    /// Those worth trying. XYZ suits a device that adds light, and is interpolated as it is; for
    /// any other, nodes that are even in lightness do better.
    pub fn choices(kind: LutType, is_lab: bool) -> Vec<Self> {
        const LIGHTEST: f64 = 130.2;
        let from_lightness = |x| Lab([LIGHTEST * x, 0.0, 0.0]).to_xyz()[1] / XYZ_RANGE;
        let mut outputs = vec![None];
        if !is_lab && kind != LutType::Lut8 {
            outputs.push(Some([(); 3].map(|()| Curve::sampled(65, from_lightness))));
        }
        let with = |output| Self {
            kind,
            is_lab,
            pcs: Pcs::new(kind, is_lab),
            output,
        };
        outputs.into_iter().map(with).collect()
    }

    pub fn decode(&self, node: Vec3A) -> Vec3A {
        let curves = self.output.as_ref();
        self.pcs
            .decode(curves.map_or(node, |curves| curves_at(curves, node)))
    }

    /// The nearest node that the table can hold.
    pub fn encode(&self, lab: Vec3A) -> Vec3A {
        let values = self.pcs.encode(lab).clamp(Vec3A::ZERO, Vec3A::ONE);
        match &self.output {
            Some([Curve::Table(rising), ..]) => values.map(|value| input_for(rising, value)),
            _ => values,
        }
    }

    pub fn write(&self, inputs: Vec<Curve>, points: usize, nodes: &[Vec3A]) -> Lut {
        let (kind, channels) = (self.kind, inputs.len());
        let narrow = kind == LutType::Lut8;
        // Rounded here, so that what is measured is what is stored.
        let round = |value: f64| match narrow {
            true => 257 * (value * 255.0).round() as u16,
            false => (value * 65535.0).round() as u16,
        };
        let stored = |curve: Curve| match narrow {
            true => Curve::Table(Vec::from_iter(
                (0..=255).map(|level| round(curve.at_level(level))),
            )),
            false => curve,
        };
        let output = match &self.output {
            Some([curve, ..]) => curve.clone(),
            None if kind.has_offsets() => Curve::Identity,
            None => Curve::sampled(2, |x| x),
        };
        let values = nodes.iter().flat_map(Vec3A::to_array);
        let grid = Stage::Grid(Grid {
            points: vec![points; channels],
            outputs: 3,
            values: values.map(|value| round(value.into())).collect(),
            narrow,
        });
        let inputs = Stage::Curves(inputs.into_iter().map(stored).collect());
        let outputs = Stage::Curves(vec![stored(output); 3]);
        let identity = |len| {
            let number = |i| if i % 4 == 0 { Fixed::ONE } else { Fixed(0) };
            Stage::Matrix((0..len).map(number).collect())
        };
        let stages = match kind.has_offsets() {
            true if self.is_lab => vec![outputs, Stage::Absent, Stage::Absent, grid, inputs],
            // skcms scales XYZ in the matrix, so without one Chromium shows half the light.
            true => {
                let unchanged = Stage::Curves(vec![Curve::Identity; 3]);
                vec![unchanged, identity(12), outputs, grid, inputs]
            }
            false => vec![identity(9), inputs, grid, outputs],
        };
        Lut {
            kind,
            inputs: channels,
            outputs: 3,
            stages,
        }
    }
}

/// Where, in 0..=1, a strictly rising table reaches `value`.
fn input_for(rising: &[u16], value: f32) -> f32 {
    let value = value * 65535.0;
    let above = rising.partition_point(|&entry| f32::from(entry) <= value);
    let left = above.clamp(1, rising.len() - 1) - 1;
    let (low, high) = (f32::from(rising[left]), f32::from(rising[left + 1]));
    (left as f32 + (value - low) / (high - low)) / (rising.len() - 1) as f32
}
