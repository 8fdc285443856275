//! The table that a fit must match, and the samples that stand for it.

use glam::{Mat3A, Vec3A};

use super::encoding::TableEncoding;
use crate::colour::samples::Device8;
use crate::colour::source::quick::{difference, unit_steps};
use crate::colour::source::{Interpolation, Spread, Survey, Table, View};
use crate::colour::{Engine, Intent, Lab, Rendering};
use crate::icc::{Lut, LutType, Space};

pub struct Goal {
    pub space: Space,
    pub kind: LutType,
    pub is_lab: bool,
    pub table: Table,
    /// What the renderings that use the table do to its colours. The first shows errors most.
    views: Vec<View>,
    /// The inks of a press's black point.
    pub black_ink: Option<Device8>,
}

/// One colour of the original.
pub struct Sample {
    pub colour: Device8,
    pub interpolation: Interpolation,
    pub target: Vec3A,
    /// CIEDE2000 near the target, as a quadratic form: ΔE² is about `miss.dot(metric * miss)`.
    pub metric: Mat3A,
    /// How much it counts in least squares.
    pub weight: f32,
}

impl Goal {
    /// `renderings` are those that use `lut`. `None` if none of them works.
    pub fn new(original: &Engine, lut: &Lut, renderings: &[Rendering]) -> Option<Self> {
        let mut views = Vec::from_iter(renderings.iter().filter_map(|&r| View::new(original, r)));
        // Compensation stretches the shadows, and their errors with them.
        let stretch = |view: &View| {
            let [dark, light] = [20.0, 100.0].map(|l| view.apply(Vec3A::X * l).x);
            light - dark
        };
        views.sort_by(|a, b| stretch(b).total_cmp(&stretch(a)));
        views.dedup();
        let black_ink = original
            .to_device(Rendering::plain(Intent::Perceptual), &[Lab::default()])
            .filter(|_| original.space == Space::Cmyk)
            .map(|inks| inks[0].map(|ink| (ink * 255.0).round() as u8));
        let is_lab = original.profile.header.has_lab_pcs();
        (!views.is_empty()).then(|| Self {
            space: original.space,
            kind: lut.kind,
            table: Table::new(lut, is_lab),
            is_lab,
            views,
            black_ink,
        })
    }

    pub fn shown(&self, colour: Device8) -> Vec3A {
        self.views[0].apply(self.table.lab(colour, Interpolation::Tetrahedral))
    }

    pub fn sample(
        &self,
        encoding: &TableEncoding,
        (colour, interpolation): (Device8, Interpolation),
        weight: f32,
    ) -> Sample {
        const NUDGE: f32 = 1.0 / 8192.0;
        let target = encoding.encode(self.table.lab(colour, interpolation));
        let shown = |node| self.views[0].apply(encoding.decode(node));
        let centre = shown(target);
        let [x, y, z] = Vec3A::AXES.map(|axis| {
            let nudge = NUDGE.copysign(0.5 - target.dot(axis));
            (shown(target + axis * nudge) - centre) / nudge
        });
        let root = unit_steps(centre) * Mat3A::from_cols(x, y, z);
        Sample {
            colour,
            interpolation,
            target,
            metric: root.transpose() * root,
            weight,
        }
    }

    /// The ΔE of a sample whose nodes blend to `value`.
    #[inline]
    pub fn error(&self, encoding: &TableEncoding, sample: &Sample, value: Vec3A) -> f32 {
        /// Up to here the quadratic form is as good as the formula.
        const SMALL: f32 = 2.0;
        let miss = sample.target - value;
        let square = miss.dot(sample.metric * miss);
        if square < SMALL * SMALL {
            return square.abs().sqrt();
        }
        let [old, new] = [sample.target, value].map(|v| self.views[0].apply(encoding.decode(v)));
        difference(old, new)
    }

    /// The colours at which the original or `fitted` may bend.
    pub fn nodes_with<'t>(&'t self, fitted: &'t Table) -> [&'t [Device8]; 2] {
        [&self.table.node_colours, &fitted.node_colours]
    }

    /// The ΔE of one colour of `fitted`, in its worst view.
    pub fn error_of(&self, fitted: &Table, colour: Device8, how: Interpolation) -> f32 {
        let [old, new] = [&self.table, fitted].map(|table| table.lab(colour, how));
        let errors = self
            .views
            .iter()
            .map(|v| difference(v.apply(old), v.apply(new)));
        errors.fold(0.0, f32::max)
    }

    /// Measures `fitted` much as the proof will, but searches only the view that shows most.
    pub fn survey(&self, fitted: &Table, how: Interpolation, limit: Spread, seed: u32) -> Survey {
        let read = |colours: &[Device8]| {
            [&self.table, fitted].map(|table| self.views[0].show(table, colours, how))
        };
        let nodes = self.nodes_with(fitted);
        let mut survey = Survey::take(self.space, &nodes, limit, seed, read, read);
        for peak in &mut survey.peaks {
            peak.error = peak
                .error
                .max(self.error_of(fitted, peak.colour, how).into());
        }
        survey
    }
}
