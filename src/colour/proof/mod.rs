//! Compares a changed profile with its original, through Little CMS.

mod comparison;
#[cfg(test)]
mod tests;

use super::{Engine, Rendering};
use crate::icc::{Profile, tag};
use crate::{Limits, Reason, Refusal};
use comparison::Comparison;

/// The largest CIEDE2000 differences between two profiles, over every rendering. Infinite where only
/// one of the profiles has a rendering.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct MaxDeltaE {
    /// Device to PCS: how an image in the profile looks.
    pub forward: f64,
    /// PCS to device, and the round trip: what a conversion into the profile gives.
    pub reverse: f64,
}

/// The directions in which the worst colour is searched for in earnest.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ProofScope {
    BothWays,
    /// Both ways, but not from a printer into the profile, where Little CMS forces black point
    /// compensation on v4 and not on v2. Images are converted from their profile, not into it.
    Embedded,
    /// The reverse direction is only to be reported.
    Source,
}

/// An original profile, ready to be compared with any number of others.
pub(crate) struct Prover<'a> {
    old: Engine<'a>,
    limits: Limits,
}

impl<'a> Prover<'a> {
    /// Refuses a profile whose colours cannot be computed.
    pub fn new(original: &'a [u8], limits: &Limits) -> Result<Self, Refusal> {
        let old = Engine::open(original, limits)?;
        let usable = |rendering| old.has_rendering(rendering);
        if !Rendering::ALL.into_iter().any(usable) {
            let detail = "Little CMS cannot convert colours from the profile";
            return Err(Reason::UnsupportedProfile.because(detail));
        }
        Ok(Self {
            old,
            limits: *limits,
        })
    }

    pub fn original_bytes(&self) -> &'a [u8] {
        self.old.bytes
    }

    pub fn original(&self) -> &Engine<'a> {
        &self.old
    }

    /// Compares both directions and the round trip, on every rendering.
    pub fn compare(&self, new: &Engine, scope: ProofScope) -> Result<MaxDeltaE, Refusal> {
        let comparison = self.comparison(new, scope)?;
        Ok(match same_colour_data(&self.old.profile, &new.profile) {
            true => comparison.confirm_same(),
            false => comparison.measure(),
        })
    }

    fn comparison<'e>(
        &'e self,
        new: &'e Engine,
        scope: ProofScope,
    ) -> Result<Comparison<'e>, Refusal> {
        if new.space != self.old.space {
            let detail = "the profiles are for different colour spaces";
            return Err(Reason::ProfileMismatch.because(detail));
        }
        Ok(Comparison {
            old: &self.old,
            new,
            scope,
            limits: &self.limits,
            worst_for_curves: Default::default(),
        })
    }
}

/// Whether the profiles agree in every byte that Little CMS computes colours from.
fn same_colour_data(old: &Profile, new: &Profile) -> bool {
    let mut tags = old.tags.iter().chain(&new.tags).map(|tag| tag.signature);
    old.header.same_meaning(&new.header)
        && tags.all(|name| tag::role(name).is_none() || old.tag(name) == new.tag(name))
}
