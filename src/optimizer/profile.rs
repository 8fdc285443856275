//! The work that is done once for a profile, however many images carry it.

use std::sync::Arc;

use super::cache::Goal;
use crate::colour::srgb_delta_e;
use crate::icc::Profile;
use crate::shrink::{self, Packaging};
use crate::{Encoding, Options, Reason, Refusal, Signature};

/// A proven profile, in the encoding of its file.
#[derive(Debug, Default)]
pub(crate) struct ShrunkProfile {
    /// The original's name.
    pub name: String,
    pub original: Arc<[u8]>,
    /// Empty if the image says "sRGB" instead.
    pub profile: Arc<[u8]>,
    pub encoded: Arc<[u8]>,
    pub delta_e: f64,
    pub mean_delta_e: f64,
    pub reverse_delta_e: Option<f64>,
    pub dropped: Vec<Signature>,
    /// Whether the original has a fault that the result has not.
    pub mends: bool,
}

impl ShrunkProfile {
    pub(super) fn new(
        original: &Arc<[u8]>,
        goal: Goal,
        options: &Options,
    ) -> Result<Self, Refusal> {
        let encoding = match goal {
            Goal::Embedded(encoding) => encoding,
            Goal::Bare => Encoding::Raw,
            Goal::SrgbCode => return Self::as_srgb(original, options),
        };
        let packaging = Packaging {
            embedded: goal != Goal::Bare,
            size: &|profile| encoding.estimate(profile),
        };
        let proven = shrink::shrink(original, options, &packaging)?;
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
            encoded: encoding.encode(&profile),
            original: Arc::clone(original),
            profile,
            delta_e: proven.delta_e,
            mean_delta_e: proven.mean_delta_e,
            reverse_delta_e: proven.reverse_delta_e,
        })
    }

    fn as_srgb(original: &Arc<[u8]>, options: &Options) -> Result<Self, Refusal> {
        let (delta_e, mean_delta_e) = srgb_delta_e(original, options.max_delta_e, &options.limits)
            .ok_or_else(|| Reason::ColourShift.because("the profile is not sRGB"))?;
        Ok(Self {
            name: Profile::read(original, &options.limits)?.short_name(),
            original: Arc::clone(original),
            delta_e,
            mean_delta_e,
            ..Self::default()
        })
    }

    /// The bytes that it holds on the heap, near enough.
    pub(super) fn weight(&self) -> usize {
        self.name.len() + self.original.len() + self.profile.len() + self.encoded.len()
    }
}
