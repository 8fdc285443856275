//! The work that is done once for a profile, however many images carry it.

use std::sync::Arc;

use crate::container::{Format, Stored};
use crate::icc::Profile;
use crate::shrink::{self, Storage};
use crate::{Options, Refusal, Signature};

/// A proven profile, framed for one format.
#[derive(Debug)]
pub(crate) struct ShrunkProfile {
    /// The original's name.
    pub name: String,
    pub original: Arc<[u8]>,
    pub profile: Arc<[u8]>,
    pub stored: Stored,
    pub delta_e: f64,
    pub reverse_delta_e: Option<f64>,
    pub dropped: Vec<Signature>,
}

impl ShrunkProfile {
    pub fn new(original: &[u8], format: Format, options: &Options) -> Result<Self, Refusal> {
        let storage = Storage {
            embedded: format != Format::Icc,
            size: &|profile| Stored::estimate(format, profile),
        };
        let proven = shrink::shrink(original, options, &storage)?;
        let old = Profile::read(original, &options.limits)?;
        let new = Profile::read(&proven.profile, &options.limits)?;
        let signatures = old.tags.iter().map(|tag| tag.signature);
        Ok(Self {
            name: old.short_name(),
            dropped: signatures
                .filter(|&signature| !new.has(signature))
                .collect(),
            stored: Stored::new(format, &proven.profile)?,
            original: original.into(),
            profile: proven.profile.into(),
            delta_e: proven.delta_e,
            reverse_delta_e: proven.reverse_delta_e,
        })
    }

    /// The bytes that it holds on the heap, near enough.
    pub(super) fn weight(&self) -> usize {
        self.name.len() + self.original.len() + self.profile.len() + self.stored.len()
    }
}
