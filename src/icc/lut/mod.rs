//! Lookup-table tags: `mft1`, `mft2`, `mAB ` and `mBA ` (ICC.1:2022, 10.10 to 10.13).

mod read;
mod write;

use super::{Curve, Fixed};

/// In a `Lut16`, L* 100 is 0xFF00; in every other type it is the top of the range.
pub(crate) const LEGACY_LAB_SCALE: f64 = 65280.0 / 65535.0;
/// The largest value that a table's XYZ can have.
pub(crate) const XYZ_RANGE: f64 = 65535.0 / 32768.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum LutType {
    /// Curves of 256 bytes, and a grid of bytes.
    Lut8,
    /// Curves of one length on each side of the grid, all in 16 bits.
    Lut16,
    AToB,
    BToA,
}

impl LutType {
    const ALL: [Self; 4] = [Self::Lut8, Self::Lut16, Self::AToB, Self::BToA];

    fn signature(self) -> &'static [u8; 4] {
        match self {
            Self::Lut8 => b"mft1",
            Self::Lut16 => b"mft2",
            Self::AToB => b"mAB ",
            Self::BToA => b"mBA ",
        }
    }

    /// The type of a tag, if it is a lookup table.
    pub fn of(data: &[u8]) -> Option<Self> {
        Self::ALL
            .into_iter()
            .find(|kind| data.starts_with(kind.signature()))
    }

    /// Whether the stages are found by offsets, and may each have their own form.
    pub fn has_offsets(self) -> bool {
        matches!(self, Self::AToB | Self::BToA)
    }
}

/// Output values at evenly spaced nodes. The first input varies slowest.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Grid {
    /// Nodes along each input: two or more.
    pub points: Vec<usize>,
    pub outputs: usize,
    /// Always scaled to 16 bits.
    pub values: Vec<u16>,
    /// Whether each value is stored in one byte.
    pub narrow: bool,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Stage {
    Absent,
    /// One curve a channel.
    Curves(Vec<Curve>),
    /// Nine factors, then three offsets in the types that have them.
    Matrix(Vec<Fixed>),
    Grid(Grid),
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Lut {
    pub kind: LutType,
    pub inputs: usize,
    pub outputs: usize,
    /// In the order that the tag lists them. For `Lut8` and `Lut16`: matrix, input curves, grid,
    /// output curves. For the others: B curves, matrix, M curves, grid, A curves.
    pub stages: Vec<Stage>,
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Limits;
    use crate::icc::reader::Flaw;

    fn grid(narrow: bool) -> Stage {
        Stage::Grid(Grid {
            points: vec![2; 3],
            outputs: 3,
            values: (0..24).map(|value| value * 257).collect(),
            narrow,
        })
    }

    fn samples() -> Vec<Lut> {
        let ramp = Curve::Table((0..256).map(|value| value * 257).collect());
        let tables = Stage::Curves(vec![ramp; 3]);
        let mixed = Stage::Curves(vec![Curve::Gamma(563), Curve::Identity, Curve::Gamma(256)]);
        let matrix = |count| Stage::Matrix(vec![Fixed::ONE; count]);
        let plain = |narrow| vec![matrix(9), tables.clone(), grid(narrow), tables.clone()];
        let full = vec![
            mixed.clone(),
            matrix(12),
            tables.clone(),
            grid(true),
            mixed.clone(),
        ];
        let sparse = vec![
            mixed.clone(),
            Stage::Absent,
            Stage::Absent,
            grid(false),
            mixed,
        ];
        LutType::ALL
            .into_iter()
            .zip([plain(true), plain(false), full, sparse])
            .map(|(kind, stages)| Lut {
                kind,
                inputs: 3,
                outputs: 3,
                stages,
            })
            .collect()
    }

    #[test]
    fn every_type_round_trips() {
        for lut in samples() {
            assert_eq!(Lut::read(&lut.to_bytes(), &Limits::default()), Ok(lut));
        }
    }

    #[test]
    fn every_truncation_is_refused_unless_only_padding_goes() {
        for lut in samples() {
            let bytes = lut.to_bytes();
            // Only the last sample ends in a curve that needs padding: a gamma, of 14 bytes.
            let padding = if lut.kind == LutType::BToA { 2 } else { 0 };
            let unpadded = &bytes[..bytes.len() - padding];
            for length in 0..unpadded.len() {
                assert!(Lut::read(&bytes[..length], &Limits::default()).is_err());
            }
            assert_eq!(Lut::read(unpadded, &Limits::default()), Ok(lut));
            assert_eq!(Lut::lacks_last_padding(unpadded), padding > 0);
            assert!(!Lut::lacks_last_padding(&bytes));
        }
    }

    #[test]
    fn a_grid_is_refused_by_its_dimensions_alone() {
        let mut bytes = samples()[1].to_bytes();
        (bytes[8], bytes[10]) = (4, 255);
        bytes.resize(4096, 0);
        let limits = Limits::default();
        assert_eq!(
            Lut::read(&bytes, &limits),
            Err(Flaw::TooLarge(limits.table_values))
        );
    }
}
