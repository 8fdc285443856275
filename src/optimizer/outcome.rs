//! What became of an image.

use std::borrow::Cow;
use std::fmt;

use serde::Serialize;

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

    /// All but the bytes, for a log or an answer in JSON.
    pub fn report(&self) -> Report {
        match self {
            Self::Shrunk(shrunk) => Report {
                kept: None,
                saved: shrunk.saved as u64,
                delta_e: shrunk.delta_e,
                mean_delta_e: shrunk.mean_delta_e,
                reverse_delta_e: shrunk.reverse_delta_e,
                profile_name: Some(shrunk.profile_name.clone()),
                notes: shrunk.notes.clone(),
            },
            Self::Kept(refusal) => Report {
                kept: Some(refusal.clone()),
                ..Report::default()
            },
        }
    }
}

/// A smaller file, and what it cost.
#[derive(Clone, PartialEq)]
#[non_exhaustive]
pub struct Shrunk {
    /// The whole new file.
    pub data: Vec<u8>,
    /// How many bytes smaller it is: at least one, unless it was [repaired](crate::Options::repair).
    pub saved: usize,
    /// The largest CIEDE2000 difference that the proof found, in any of the file's profiles.
    pub delta_e: f64,
    /// The mean difference over evenly scattered colours, in the profile where that is highest.
    pub mean_delta_e: f64,
    /// The largest error of a conversion *into* the profile, where
    /// [`source_only`](crate::Options::source_only) or the level `web` made that coarse.
    pub reverse_delta_e: Option<f64>,
    /// The name of the main picture's profile, or nothing. It comes from the file: escape it for
    /// display.
    pub profile_name: String,
    /// Oddities that are worth telling. The wording may change between releases.
    pub notes: Vec<String>,
}

impl Shrunk {
    pub(super) fn new(data: Vec<u8>, plan: &Plan) -> Self {
        Self {
            data,
            saved: plan.saved() as usize,
            delta_e: plan.delta_e(),
            mean_delta_e: plan.mean_delta_e(),
            reverse_delta_e: plan.reverse_delta_e(),
            profile_name: plan.shrunk.name.clone(),
            notes: plan.notes.clone(),
        }
    }
}

/// Leaves out the file's bytes, which would flood a log.
impl fmt::Debug for Shrunk {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Shrunk")
            .field("saved", &self.saved)
            .field("delta_e", &self.delta_e)
            .field("mean_delta_e", &self.mean_delta_e)
            .field("reverse_delta_e", &self.reverse_delta_e)
            .field("profile_name", &self.profile_name)
            .field("notes", &self.notes)
            .finish_non_exhaustive()
    }
}

/// An [`Outcome`] without the bytes. The fields mean what those of [`Shrunk`] do.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// Why the file was kept as it is, if it was.
    pub kept: Option<Refusal>,
    /// How many bytes smaller the file is.
    pub saved: u64,
    /// The largest CIEDE2000 difference that the proof found.
    pub delta_e: f64,
    /// The mean difference over evenly scattered colours.
    pub mean_delta_e: f64,
    /// The largest error of a conversion into the profile, where that was made coarse.
    pub reverse_delta_e: Option<f64>,
    /// The profile's name, if it was shrunk.
    pub profile_name: Option<String>,
    /// Oddities that are worth telling.
    pub notes: Vec<String>,
}
