//! A profile in the framing of a format.

use super::{Format, deflate, jpeg, png};
use crate::Refusal;

/// The bytes that carry a profile in a file: APP2 segments, an iCCP chunk, or the profile
/// itself. They depend on the profile alone, so one value serves every image of a format.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Stored {
    format: Format,
    bytes: Vec<u8>,
}

impl Stored {
    pub fn new(format: Format, profile: &[u8]) -> Result<Self, Refusal> {
        let bytes = match format {
            Format::Jpeg => jpeg::frame(profile)?,
            Format::Png => png::frame(&deflate::thorough(profile))?,
            Format::Icc => profile.to_vec(),
        };
        Ok(Self { format, bytes })
    }

    /// About what [`len`](Self::len) would be, for much less work: for ranking candidates.
    pub fn estimate(format: Format, profile: &[u8]) -> usize {
        match format {
            Format::Jpeg => jpeg::framed_len(profile.len()),
            Format::Png => png::framed_len(deflate::quick(profile).len()),
            Format::Icc => profile.len(),
        }
    }

    pub fn len(&self) -> usize {
        self.bytes.len()
    }

    pub(super) fn format(&self) -> Format {
        self.format
    }

    pub(super) fn bytes(&self) -> &[u8] {
        &self.bytes
    }
}
