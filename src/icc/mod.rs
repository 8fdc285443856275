//! ICC v2 and v4 profiles: reading (which borrows), checking, and writing.

mod check;
mod curve;
mod header;
mod lut;
mod numbers;
mod profile;
mod reader;
pub(crate) mod tag;
pub(crate) mod text;

pub(crate) use curve::Curve;
pub(crate) use header::{Header, Space};
pub(crate) use lut::{Grid, LEGACY_LAB_SCALE, Lut, LutType, Stage, XYZ_RANGE};
pub(crate) use numbers::{D50, Fixed, matrix_tag, read_xyz, xyz_tag};
pub(crate) use profile::{Profile, Tag, assemble};
