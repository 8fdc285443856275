//! The little 3×3 algebra that colorants and white points need.

/// Rows.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Matrix(pub [[f64; 3]; 3]);

/// The cone responses that ICC recommends for chromatic adaptation.
const BRADFORD: Matrix = Matrix([
    [0.8951, 0.2664, -0.1614],
    [-0.7502, 1.7135, 0.0367],
    [0.0389, -0.0685, 1.0296],
]);

impl Matrix {
    fn from_fn(entry: impl Fn(usize, usize) -> f64) -> Self {
        Self(std::array::from_fn(|row| {
            std::array::from_fn(|column| entry(row, column))
        }))
    }

    pub fn from_columns(columns: [[f64; 3]; 3]) -> Self {
        Self::from_fn(|row, column| columns[column][row])
    }

    pub fn diagonal(factors: [f64; 3]) -> Self {
        Self::from_fn(|row, column| if row == column { factors[row] } else { 0.0 })
    }

    /// Maps colours seen under the white `from` to their look under `to`.
    pub fn adaptation(from: [f64; 3], to: [f64; 3]) -> Option<Self> {
        let (from, to) = (BRADFORD.apply(from), BRADFORD.apply(to));
        if !from.iter().all(|&response| response > 0.0) {
            return None;
        }
        let scaled = Self::from_fn(|row, column| BRADFORD.0[row][column] * to[row] / from[row]);
        let back = BRADFORD.inverse()?;
        Some(Self::from_fn(|row, column| {
            (0..3).map(|k| back.0[row][k] * scaled.0[k][column]).sum()
        }))
    }

    pub fn apply(&self, vector: [f64; 3]) -> [f64; 3] {
        self.0
            .map(|row| row[0] * vector[0] + row[1] * vector[1] + row[2] * vector[2])
    }

    pub fn inverse(&self) -> Option<Self> {
        let at = |row: usize, column: usize| self.0[row % 3][column % 3];
        let cofactor = |row, column| {
            at(row + 1, column + 1) * at(row + 2, column + 2)
                - at(row + 1, column + 2) * at(row + 2, column + 1)
        };
        let determinant: f64 = (0..3)
            .map(|column| at(0, column) * cofactor(0, column))
            .sum();
        (determinant.abs() > 1e-6)
            .then(|| Self::from_fn(|row, column| cofactor(column, row) / determinant))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn d65_adapts_to_d50_by_the_well_known_matrix() {
        let found = Matrix::adaptation([0.95047, 1.0, 1.08883], [0.96422, 1.0, 0.82521]).unwrap();
        let known = [
            1.04781, 0.02289, -0.05013, 0.02954, 0.99048, -0.01705, -0.00923, 0.01504, 0.75213,
        ];
        for (found, known) in found.0.as_flattened().iter().zip(known) {
            assert!((found - known).abs() < 1e-5);
        }
    }

    #[test]
    fn degenerate_input_has_no_result() {
        assert_eq!(Matrix([[1.0; 3]; 3]).inverse(), None);
        assert_eq!(Matrix::adaptation([0.0; 3], [1.0; 3]), None);
    }
}
