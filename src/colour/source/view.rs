//! What a rendering does to a table's colours.

use glam::Vec3A;

use super::quick::{lab_from_xyz, narrow, xyz_from_lab};
use super::{Interpolation, Table};
use crate::colour::samples::Device8;
use crate::colour::{Engine, Intent, Rendering};

/// Black point compensation and the absolute intent both scale and shift X, Y and Z.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum View {
    Plain,
    Scaled { scale: Vec3A, shift: Vec3A },
}

impl View {
    /// Found from what Little CMS does to the device's two ends. `None` if there is no such rendering.
    pub fn new(engine: &Engine, rendering: Rendering) -> Option<Self> {
        let plain = Rendering::plain(match rendering.intent {
            Intent::Absolute => Intent::Relative,
            intent => intent,
        });
        let ends = [[0.0; 4], [1.0; 4]];
        let (before, after) = (
            engine.to_lab(plain, &ends)?,
            engine.to_lab(rendering, &ends)?,
        );
        if before == after {
            return Some(Self::Plain);
        }
        let [before, after] =
            [before, after].map(|labs| [0, 1].map(|end| xyz_from_lab(narrow(labs[end]))));
        let scale = (after[1] - after[0]) / (before[1] - before[0]);
        let scale = Vec3A::select(scale.is_finite_mask(), scale, Vec3A::ONE);
        let shift = after[0] - scale * before[0];
        Some(Self::Scaled { scale, shift })
    }

    /// Device colours, as they come out of a table in this view.
    pub fn show(self, table: &Table, colours: &[Device8], how: Interpolation) -> Vec<Vec3A> {
        let mut labs = table.labs(colours, how);
        labs.iter_mut().for_each(|lab| *lab = self.apply(*lab));
        labs
    }

    #[inline]
    pub fn apply(self, lab: Vec3A) -> Vec3A {
        match self {
            Self::Plain => lab,
            Self::Scaled { scale, shift } => lab_from_xyz(xyz_from_lab(lab) * scale + shift),
        }
    }
}
