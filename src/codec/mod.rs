//! Supporting codecs. Each stands alone, and has a versioned format that `docs/formats` specifies.

mod error;

pub use error::Error;
