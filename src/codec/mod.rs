//! Supporting codecs. Each stands alone, and has a versioned format that `docs/formats` specifies.

pub mod delta;
pub mod hint;
pub mod rle;
pub mod text;
pub mod url;
pub mod xml;

mod error;
mod lz;
pub(crate) mod wire;

pub use error::Error;
