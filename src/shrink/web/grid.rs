//! Finds the smallest grid on which a table can be fitted within a limit.

use super::encoding::TableEncoding;
use super::fitter::Fitter;
use super::goal::Goal;
use crate::colour::source::Spread;
use crate::icc::{Lut, Space};

/// The nodes a side that are worth trying.
fn sizes(space: Space) -> &'static [usize] {
    match space {
        Space::Gray => &[2, 3, 5, 9, 17, 33],
        Space::Rgb => &[2, 3, 4, 5, 6, 7, 8, 9, 11, 13, 15, 17, 21],
        Space::Cmyk => &[3, 4, 5, 6, 7, 8, 9, 10, 11],
    }
}

/// The smallest table that seems within `limit`, if one has fewer than `bytes`.
pub fn smallest(goal: &Goal, limit: Spread, bytes: usize) -> Option<Lut> {
    /// From this size on, an encoding that errs this much more than another is given up.
    const FALLS_BEHIND: (usize, f32) = (5, 1.3);
    let encodings = TableEncoding::choices(goal.kind, goal.is_lab);
    let mut fitters = Vec::from_iter(encodings.iter().map(|e| Fitter::new(goal, e, limit)));
    let mut fewest_cells = 0.0;
    for &points in sizes(goal.space) {
        let cells = (points - 1) as f32;
        if cells < fewest_cells {
            continue;
        }
        for fitter in &mut fitters {
            let mesh = fitter.mesh(points);
            if mesh.to_lut(fitter.encoding).to_bytes().len() >= bytes {
                return None;
            }
            if let Some(lut) = fitter.fit(mesh) {
                return Some(lut);
            }
        }
        let excess = fitters.iter().map(|f| f.excess).fold(f32::MAX, f32::min);
        if points >= FALLS_BEHIND.0 {
            fitters.retain(|fitter| fitter.excess <= FALLS_BEHIND.1 * excess);
        }
        // Errors fall with about the square of a cell's width, and hardly ever with its cube.
        fewest_cells = cells * excess.cbrt();
    }
    None
}
