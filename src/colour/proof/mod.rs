//! Compares a changed profile with its original, through Little CMS.

mod pair;
#[cfg(test)]
mod tests;

use super::{Device, Engine, Route};
use crate::icc::{Profile, tag};
use crate::{Limits, Reason, Refusal, Signature};
use pair::Pair;

/// The largest CIEDE2000 differences between two profiles, over every route. Infinite where only
/// one of the profiles has a route.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Difference {
    /// Device to PCS: how an image in the profile looks.
    pub forward: f64,
    /// PCS to device, and the round trip: what a conversion into the profile gives.
    pub reverse: f64,
}

/// The directions in which the worst colour is searched for in earnest.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Focus {
    BothWays,
    /// Both ways, except for the black point compensation that Little CMS forces on a conversion
    /// into v4 and not into v2. Images are converted from their profile, so they never meet it.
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
        let usable = |route| old.to_lab(route, &[Device::default()]).is_some();
        if !Route::ALL.into_iter().any(usable) {
            let detail = "Little CMS cannot convert colours from the profile";
            return Err(Reason::UnsupportedProfile.because(detail));
        }
        Ok(Self {
            old,
            limits: *limits,
        })
    }

    pub fn original(&self) -> &Engine<'a> {
        &self.old
    }

    /// Compares both directions and the round trip, on every route.
    pub fn compare(&self, changed: &[u8], focus: Focus) -> Result<Difference, Refusal> {
        let new = Engine::open(changed, &self.limits)?;
        let pair = self.pair(&new, focus)?;
        Ok(match same_colour_data(&self.old.profile, &new.profile) {
            true => pair.confirm_same(),
            false => pair.measure(),
        })
    }

    /// Whether a quick look through `tables`, all of one direction, finds no difference over
    /// `limit`. A guide while fitting them, and no proof.
    pub fn seems_within(&self, changed: &[u8], tables: &[Signature], limit: f64) -> bool {
        Engine::open(changed, &self.limits).is_ok_and(|new| {
            let pair = self.pair(&new, Focus::BothWays);
            pair.is_ok_and(|pair| pair.seems_within(tables, limit))
        })
    }

    fn pair<'e>(&'e self, new: &'e Engine, focus: Focus) -> Result<Pair<'e>, Refusal> {
        if new.space != self.old.space {
            let detail = "the profiles are for different colour spaces";
            return Err(Reason::ProfileMismatch.because(detail));
        }
        Ok(Pair {
            old: &self.old,
            new,
            focus,
            limits: &self.limits,
        })
    }
}

/// Whether the profiles agree in every byte that Little CMS computes colours from.
fn same_colour_data(old: &Profile, new: &Profile) -> bool {
    let mut tags = old.tags.iter().chain(&new.tags).map(|tag| tag.signature);
    old.header.same_meaning(&new.header)
        && tags.all(|name| tag::role(name).is_none() || old.tag(name) == new.tag(name))
}
