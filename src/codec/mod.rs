//! Supporting codecs. Each stands alone, and has a versioned format that `docs/formats` specifies.

pub mod rle;

mod error;
mod wire;

pub use error::Error;
