//! The ways to make a lookup table smaller. Each gives its variants, smallest first.

use crate::icc::{Curve, Grid, LEGACY_LAB_SCALE, Lut, LutType, Stage};
use crate::shrink::fit::{self, Formula, TargetCurve};

/// One way to shrink one stage.
#[derive(Debug, Clone, Copy)]
pub enum StageForm {
    Formula(Formula),
    /// Entries in each curve, or nodes along each side of a grid.
    Points(usize),
}

/// The forms that might replace a stage. Those in one list only get better as they get larger.
pub fn ladders(lut: &Lut, slot: usize) -> Vec<Vec<StageForm>> {
    match &lut.stages[slot] {
        Stage::Grid(grid) => {
            let widest = grid.points.iter().copied().max().unwrap_or(0);
            vec![(2..widest).map(StageForm::Points).collect()]
        }
        Stage::Curves(curves) if lut.kind != LutType::Lut8 => {
            let longest = curves.iter().map(Curve::points).max().unwrap_or(0);
            let lengths = (0..).map(|power| (1 << power) + 1);
            let lengths =
                lengths.take_while(|&points| points < longest && points <= fit::MOST_POINTS);
            let formulas =
                [Formula::Gamma, Formula::Toe].map(|formula| vec![StageForm::Formula(formula)]);
            let formulas = formulas
                .into_iter()
                .filter(|_| lut.kind.has_offsets() && longest > 0);
            formulas
                .chain([lengths.map(StageForm::Points).collect()])
                .collect()
        }
        _ => Vec::new(),
    }
}

/// `lut` with one stage in another form.
pub fn reformed(lut: &Lut, slot: usize, form: StageForm) -> Lut {
    let mut lut = lut.clone();
    match (&mut lut.stages[slot], form) {
        (Stage::Grid(grid), StageForm::Points(points)) => *grid = coarser(grid, points),
        (Stage::Curves(curves), _) => {
            for curve in curves {
                shorten(curve, form);
            }
        }
        _ => {}
    }
    lut
}

fn shorten(curve: &mut Curve, form: StageForm) {
    // An error counts for more in small values, which often stand for dark colours.
    let weight = |level| 1.0 / (0.02 + curve.at(f64::from(level) / 255.0).abs()).sqrt();
    let target = TargetCurve::new(&[curve], weight);
    let fitted = match form {
        StageForm::Formula(formula) => formula.fit(&target),
        StageForm::Points(points) => Some(Curve::Table(target.table(points))),
    };
    if let Some(fitted) = fitted.filter(|fitted| fitted.to_bytes().len() < curve.to_bytes().len()) {
        *curve = fitted;
    }
}

fn coarser(grid: &Grid, most: usize) -> Grid {
    let mut grid = grid.clone();
    // Multilinear interpolation can be done one axis at a time.
    for axis in 0..grid.points.len() {
        let (old, new) = (grid.points[axis], grid.points[axis].min(most));
        let stride = grid.outputs * grid.points[axis + 1..].iter().product::<usize>();
        let mut values = Vec::with_capacity(grid.values.len() / old * new);
        for block in grid.values.chunks_exact(old * stride) {
            for node in 0..new {
                let position = (node * (old - 1)) as f64 / (new - 1) as f64;
                let left = (position as usize).min(old - 2);
                let share = (position - left as f64) as f32;
                let pairs = block[left * stride..][..stride]
                    .iter()
                    .zip(&block[(left + 1) * stride..]);
                values.extend(pairs.map(|(&low, &high)| {
                    (f32::from(low) * (1.0 - share) + f32::from(high) * share + 0.5) as u16
                }));
            }
        }
        (grid.points[axis], grid.values) = (new, values);
    }
    grid
}

/// `lut` with its grid in 8 bits, where its type allows. `Lut8` has no encoding for XYZ.
pub fn narrowed(lut: &Lut, forward: bool, lab: bool) -> Option<Lut> {
    let mut lut = lut.clone();
    if lut.kind == LutType::Lut16 {
        let [_, Stage::Curves(inputs), _, Stage::Curves(outputs)] = &mut lut.stages[..] else {
            return None;
        };
        let (before, after) = if forward {
            (1.0, LEGACY_LAB_SCALE)
        } else {
            (LEGACY_LAB_SCALE, 1.0)
        };
        inputs
            .iter_mut()
            .for_each(|curve| *curve = Curve::sampled(256, |x| curve.at(x * before)));
        outputs
            .iter_mut()
            .for_each(|curve| *curve = Curve::sampled(256, |x| curve.at(x) / after));
        lut.kind = lab.then_some(LutType::Lut8)?;
    }
    let grid = lut.stages.iter_mut().find_map(|stage| match stage {
        Stage::Grid(grid) if !grid.narrow => Some(grid),
        _ => None,
    })?;
    grid.narrow = true;
    Some(lut)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_coarser_grid_keeps_a_linear_function() {
        let grid = |points: [usize; 2]| {
            let value = |i: usize| {
                1200 * (i / points[1]) / (points[0] - 1) + 60 * (i % points[1]) / (points[1] - 1)
            };
            let values = (0..points[0] * points[1])
                .map(|i| value(i) as u16)
                .collect();
            Grid {
                points: points.to_vec(),
                outputs: 1,
                values,
                narrow: false,
            }
        };
        assert_eq!(coarser(&grid([7, 3]), 5), grid([5, 3]));
        assert_eq!(coarser(&grid([7, 6]), 4), grid([4, 4]));
    }
}
