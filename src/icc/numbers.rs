//! ICC's fixed-point numbers, and the tags that are just a few of them.

use super::reader::{Flaw, TagReader, start_tag};

/// An s15Fixed16Number.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Fixed(pub i32);

/// The white of the profile connection space, as every header encodes it.
pub(crate) const D50: [Fixed; 3] = [Fixed(0xF6D6), Fixed::ONE, Fixed(0xD32D)];

impl Fixed {
    pub const ONE: Self = Self(0x1_0000);

    pub fn nearest(value: f64) -> Self {
        Self((value * 65536.0).round() as i32)
    }

    pub fn value(self) -> f64 {
        f64::from(self.0) / 65536.0
    }

    pub(super) fn read_all(reader: &mut TagReader, count: usize) -> Result<Vec<Self>, Flaw> {
        (0..count)
            .map(|_| Ok(Self(i32::from_be_bytes(reader.array()?))))
            .collect()
    }

    pub(super) fn write_all(out: &mut Vec<u8>, numbers: &[Self]) {
        out.extend(numbers.iter().flat_map(|number| number.0.to_be_bytes()));
    }
}

fn read_numbers<const N: usize>(data: &[u8], kind: &[u8; 4]) -> Result<[Fixed; N], Flaw> {
    let mut reader = TagReader::new(data);
    if reader.tag_type()? != *kind {
        return Err(Flaw::WrongType);
    }
    let numbers = Fixed::read_all(&mut reader, N)?;
    Ok(std::array::from_fn(|i| numbers[i]))
}

fn numbers_tag(kind: &[u8; 4], numbers: &[Fixed]) -> Vec<u8> {
    let mut out = start_tag(kind);
    Fixed::write_all(&mut out, numbers);
    out
}

/// Reads a colorant or a white point.
pub(crate) fn read_xyz(data: &[u8]) -> Result<[Fixed; 3], Flaw> {
    read_numbers(data, b"XYZ ")
}

pub(crate) fn xyz_tag(xyz: [Fixed; 3]) -> Vec<u8> {
    numbers_tag(b"XYZ ", &xyz)
}

/// Reads a `chad` matrix, row by row.
pub(super) fn read_matrix(data: &[u8]) -> Result<[Fixed; 9], Flaw> {
    read_numbers(data, b"sf32")
}

pub(crate) fn matrix_tag(rows: [[f64; 3]; 3]) -> Vec<u8> {
    let numbers = rows.map(|row| row.map(Fixed::nearest));
    numbers_tag(b"sf32", numbers.as_flattened())
}
