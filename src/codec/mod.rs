//! Supporting codecs. Each stands alone, and has a versioned format that `docs/formats` specifies.

pub mod delta;
pub mod hint;
pub mod rle;

mod error;
mod lz;
mod wire;

pub use error::Error;
