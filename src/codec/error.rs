//! The one error type of the codecs, sorted by what the caller can do about it.

use std::io;

/// Why encoding or decoding failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The encoded data is cut short, corrupt, or not of this format.
    #[error("damaged input: {0}")]
    Damaged(String),
    /// The data was written in a later version of the format.
    #[error("format version {0} is newer than this release reads")]
    Version(u32),
    /// The data was encoded against another base, dictionary or schema.
    #[error("{0}")]
    Mismatch(String),
    /// What the caller supplied, such as a dictionary, schema or document, cannot be used.
    #[error("{0}")]
    Invalid(String),
    /// The result would be larger than the caller allows.
    #[error("the decoded data is over the limit of {0} bytes")]
    OverLimit(u64),
    /// Reading or writing a stream failed.
    #[error(transparent)]
    Io(#[from] io::Error),
}
