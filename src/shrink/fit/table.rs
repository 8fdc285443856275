//! Fits the values of a table.
//!
//! A table that merely samples a convex curve lies above it everywhere. Letting the entries sink
//! below the curve halves the largest error.

use super::{LAST_SAMPLE, TargetCurve, position};

const ROUNDS: usize = 12;

impl TargetCurve {
    /// A table of `points` entries, two or more.
    ///
    /// This is Lawson's method: least squares again and again, each time with more weight where
    /// the error was larger, which tends to the fit with the smallest maximum.
    pub fn table(&self, points: usize) -> Vec<u16> {
        let cells: Vec<_> = (0..=LAST_SAMPLE)
            .map(|sample| cell(sample, points))
            .collect();
        let mut emphasis = vec![1.0; cells.len()];
        let mut entries = Vec::new();
        for _ in 0..ROUNDS {
            entries = self.least_squares(points, &cells, &emphasis);
            for (sample, &(left, share)) in cells.iter().enumerate() {
                let value = entries[left] + (entries[left + 1] - entries[left]) * share;
                // The floor, a quarter of a 16-bit step, keeps every sample in play.
                emphasis[sample] *= ((value - self.values[sample]).abs() * 65535.0).max(0.25);
            }
        }
        let mut table: Vec<u16> = entries
            .iter()
            .map(|y| (y * 65535.0).round() as u16)
            .collect();
        if self.is_rising() {
            let white = table[points - 1];
            for i in 1..points {
                table[i] = table[i].max(table[i - 1]).min(white);
            }
        }
        table
    }

    /// Each sample lies between two neighbouring entries, so the normal equations are tridiagonal.
    fn least_squares(&self, points: usize, cells: &[(usize, f64)], emphasis: &[f64]) -> Vec<f64> {
        let mut rows = vec![Equation::default(); points];
        let mut samples = emphasis.iter().zip(&self.weights).zip(&self.values);
        for between in cells.chunk_by(|a, b| a.0 == b.0) {
            // Copies, so that the sums stay in registers.
            let at = between[0].0;
            let (mut left, mut right) = (rows[at], rows[at + 1]);
            for (&(_, share), ((emphasis, weight), value)) in between.iter().zip(&mut samples) {
                let weight = emphasis * weight.powi(2);
                let (near, far) = (weight * (1.0 - share), weight * share);
                left.own += near * (1.0 - share);
                left.next += near * share;
                left.sum += near * value;
                right.previous += near * share;
                right.own += far * share;
                right.sum += far * value;
            }
            (rows[at], rows[at + 1]) = (left, right);
        }
        let (black, white) = self.ends();
        let pinned = |sum| Equation {
            own: 1.0,
            sum,
            ..Equation::default()
        };
        (rows[0], rows[points - 1]) = (pinned(black), pinned(white));
        solve(rows)
    }
}

/// The entry to the left of a sample, and how far the sample is towards the next.
fn cell(sample: usize, points: usize) -> (usize, f64) {
    let scaled = position(sample) * (points - 1) as f64;
    let left = (scaled as usize).min(points - 2);
    (left, scaled - left as f64)
}

/// `previous * x[i - 1] + own * x[i] + next * x[i + 1] = sum`
#[derive(Clone, Copy, Default)]
struct Equation {
    previous: f64,
    own: f64,
    next: f64,
    sum: f64,
}

fn solve(mut rows: Vec<Equation>) -> Vec<f64> {
    for i in 1..rows.len() {
        let above = rows[i - 1];
        let factor = rows[i].previous / above.own;
        rows[i].own -= factor * above.next;
        rows[i].sum -= factor * above.sum;
    }
    let mut solution = vec![0.0; rows.len()];
    let mut after = 0.0;
    for (row, value) in rows.iter().zip(&mut solution).rev() {
        *value = (row.sum - row.next * after) / row.own;
        after = *value;
    }
    solution
}
