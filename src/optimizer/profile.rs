//! The work that is done once for a profile, however many images carry it.

use std::sync::Arc;

use super::cache::Key;
use crate::icc::Profile;
use crate::shrink::{self, Packaging};
use crate::{Options, Refusal, Signature};

/// A proven profile, in the encoding of its file.
#[derive(Debug)]
pub(crate) struct ShrunkProfile {
    /// The original's name.
    pub name: String,
    pub original: Arc<[u8]>,
    pub profile: Arc<[u8]>,
    pub encoded: Arc<[u8]>,
    pub delta_e: f64,
    pub reverse_delta_e: Option<f64>,
    pub dropped: Vec<Signature>,
    /// Whether the original has a fault that the result has not.
    pub mends: bool,
}

impl ShrunkProfile {
    pub(super) fn new(original: &Arc<[u8]>, key: &Key, options: &Options) -> Result<Self, Refusal> {
        let packaging = Packaging {
            embedded: key.is_embedded,
            size: &|profile| key.encoding.estimate(profile),
        };
        let run = if options.repair {
            shrink::repair
        } else {
            shrink::shrink
        };
        let proven = run(original, options, &packaging)?;
        let profile = Arc::from(proven.profile);
        let old = Profile::read(original, &options.limits)?;
        let new = Profile::read(&profile, &options.limits)?;
        let signatures = old.tags.iter().map(|tag| tag.signature);
        Ok(Self {
            name: old.short_name(),
            dropped: signatures
                .filter(|&signature| !new.has(signature))
                .collect(),
            mends: shrink::faults(&new).len() < shrink::faults(&old).len(),
            encoded: key.encoding.encode(&profile),
            original: Arc::clone(original),
            profile,
            delta_e: proven.delta_e,
            reverse_delta_e: proven.reverse_delta_e,
        })
    }

    /// The bytes that it holds on the heap, near enough.
    pub(super) fn weight(&self) -> usize {
        self.name.len() + self.original.len() + self.profile.len() + self.encoded.len()
    }
}
