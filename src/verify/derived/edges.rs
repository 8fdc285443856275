//! How alike two pictures are in their shapes, whatever became of their colours.

use std::ops::Sub;

use super::miniature::{Channels, Grid, combine};

/// The square of a step between neighbouring cells that is only noise, summed over the channels.
const NOISE: f64 = 3.0;
/// The least share of a source's contrast, squared, that a fault in colour leaves. A result with
/// less is blank, which matches nothing but a blank.
const FADED: f64 = 0.01;

/// What two pictures without edges are to each other.
#[derive(Clone, Copy)]
pub(super) enum Blanks {
    /// Alike, where there is another reason to think that they correspond.
    Match,
    /// Unrelated, in a search, which would otherwise settle on any patch of sky.
    Differ,
}

/// The steps between neighbouring cells of a grid.
pub(super) struct Edges(Vec<Channels>);

impl Edges {
    pub fn new(cells: &[Channels], [columns, _]: Grid) -> Self {
        let mut steps = Vec::with_capacity(2 * cells.len());
        for row in cells.chunks(columns) {
            for at in 1..row.len() {
                steps.push(combine(row[at], row[at - 1], f32::sub));
            }
        }
        for at in columns..cells.len() {
            steps.push(combine(cells[at], cells[at - columns], f32::sub));
        }
        Self(steps)
    }

    /// The share of a result's edges that no mixture of the source's channels explains: 0 for the
    /// same picture, and near 1 for another. This is 1 − R² of a linear regression.
    pub fn mismatch(source: &Self, result: &Self, blanks: Blanks) -> f64 {
        // For each channel of the source, its products with the source's and with the result's.
        let mut products = [[[0.0f32; 4]; 2]; 4];
        let mut total = [0.0f32; 4];
        for (&old, &new) in source.0.iter().zip(&result.0) {
            let add = |sums, factor: f32, values| {
                combine(sums, values, |sum: f32, value: f32| sum + factor * value)
            };
            products = combine(products, old, |[own, cross], factor| {
                [add(own, factor, old), add(cross, factor, new)]
            });
            total = combine(total, new, |sum, value| sum + value * value);
        }
        let mean = |sum: f32| f64::from(sum) / source.0.len() as f64;
        let total = mean(total.iter().sum());
        let contrast = mean((0..4).map(|i| products[i][0][i]).sum());
        let explained = explained(products.map(|row| row.map(|half| half.map(mean))), contrast);
        let missing = (FADED * contrast - total).max(0.0);
        let (unexplained, total) = ((total - explained).max(0.0) + missing, total + missing);
        match blanks {
            Blanks::Match => unexplained / (total + NOISE * NOISE / (NOISE + contrast)),
            Blanks::Differ => (unexplained + NOISE / 30.0) / (total + NOISE / 30.0),
        }
    }
}

/// The regression's sum of squares, by Gaussian elimination on the normal equations.
fn explained(mut rows: [[[f64; 4]; 2]; 4], contrast: f64) -> f64 {
    // Channels may be constant or equal, as in an opaque gray image.
    let ridge = 1e-5 * contrast + 1e-3;
    let mut explained = 0.0;
    for done in 0..4 {
        let [own, cross] = rows[done];
        let pivot = own[done].max(0.0) + ridge;
        explained += cross.iter().map(|value| value * value).sum::<f64>() / pivot;
        for row in &mut rows[done + 1..] {
            let factor = row[0][done] / pivot;
            let reduce = |from, by| combine(from, by, |from: f64, by: f64| from - factor * by);
            *row = [reduce(row[0], own), reduce(row[1], cross)];
        }
    }
    explained
}
