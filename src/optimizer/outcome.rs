//! What became of an image.

use std::borrow::Cow;
use std::fmt;

use super::Plan;
use crate::Refusal;

/// An image is either shrunk or kept. Being kept is a result, not an error.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub enum Outcome {
    /// A smaller file with the same pixels and proven colours.
    Shrunk(Shrunk),
    /// The input should be used as it is.
    Kept(Refusal),
}

impl Outcome {
    /// The bytes to store: the smaller file, or else `original`.
    pub fn or_original(self, original: &[u8]) -> Cow<'_, [u8]> {
        match self {
            Self::Shrunk(shrunk) => Cow::Owned(shrunk.data),
            Self::Kept(_) => Cow::Borrowed(original),
        }
    }
}

/// A smaller file, and what it cost.
#[derive(Clone, PartialEq)]
#[non_exhaustive]
pub struct Shrunk {
    /// The whole new file.
    pub data: Vec<u8>,
    /// How many bytes smaller it is: at least one.
    pub saved: usize,
    /// The largest CIEDE2000 difference that the proof found.
    pub delta_e: f64,
    /// The largest error of a conversion *into* the profile, where
    /// [`source_only`](crate::Options::source_only) made that coarse.
    pub reverse_delta_e: Option<f64>,
    /// The original profile's name, or nothing. It comes from the file: escape it for display.
    pub profile_name: String,
}

impl Shrunk {
    pub(super) fn new(original: &[u8], plan: &Plan) -> Self {
        let data = plan.splice.apply(original);
        Self {
            saved: original.len() - data.len(),
            data,
            delta_e: plan.shrunk.delta_e,
            reverse_delta_e: plan.shrunk.reverse_delta_e,
            profile_name: plan.shrunk.name.clone(),
        }
    }
}

/// Leaves out the file's bytes, which would flood a log.
impl fmt::Debug for Shrunk {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Shrunk")
            .field("saved", &self.saved)
            .field("delta_e", &self.delta_e)
            .field("reverse_delta_e", &self.reverse_delta_e)
            .field("profile_name", &self.profile_name)
            .finish_non_exhaustive()
    }
}
