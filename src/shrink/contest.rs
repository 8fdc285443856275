//! Keeps the smallest draft that passes the proof. Nothing leaves `shrink` by another way.

use super::layout;
use crate::colour::{Difference, Prover};
use crate::icc::Profile;
use crate::{Options, Reason, Refusal};

/// Where the profile will be kept.
pub(crate) struct Storage<'a> {
    /// In an image, rather than in a file of its own.
    pub embedded: bool,
    /// The bytes that a profile takes there.
    pub size: &'a dyn Fn(&[u8]) -> usize,
}

/// The largest differences that a draft may show.
#[derive(Debug, Clone, Copy)]
pub(super) struct Budget {
    pub forward: f64,
    /// `None` where the reverse direction was made coarse on purpose, and need only work.
    pub reverse: Option<f64>,
}

impl Budget {
    pub const NONE: Self = Self::both_ways(0.0);

    pub const fn both_ways(delta_e: f64) -> Self {
        Self {
            forward: delta_e,
            reverse: Some(delta_e),
        }
    }

    fn judge(self, profile: Vec<u8>, found: Difference) -> Result<Proven, Refusal> {
        let shift = |detail: String| Err(Reason::ColourShift.because(detail));
        if found.forward.max(found.reverse).is_infinite() {
            return shift(
                "the smaller profile cannot do a conversion that the original can".into(),
            );
        }
        let held_to_budget = self.reverse.map_or(0.0, |_| found.reverse);
        let delta_e = found.forward.max(held_to_budget);
        if !(found.forward <= self.forward && held_to_budget <= self.reverse.unwrap_or(0.0)) {
            return shift(format!(
                "the smaller profile moves colours by ΔE {delta_e:.4}"
            ));
        }
        let reverse_delta_e = self.reverse.is_none().then_some(found.reverse);
        Ok(Proven {
            profile,
            delta_e,
            reverse_delta_e,
        })
    }
}

/// A profile that Little CMS has compared with the original.
#[derive(Debug)]
pub(crate) struct Proven {
    pub profile: Vec<u8>,
    /// The largest difference in the directions that the budget covers.
    pub delta_e: f64,
    /// The largest difference in the reverse direction, where that was made coarse.
    pub reverse_delta_e: Option<f64>,
}

pub(super) struct Contest<'a> {
    prover: &'a Prover<'a>,
    options: &'a Options,
    storage: &'a Storage<'a>,
    /// The winner so far with its stored size, or else why the last draft failed.
    best: Result<(usize, Proven), Refusal>,
}

impl<'a> Contest<'a> {
    pub fn new(prover: &'a Prover, options: &'a Options, storage: &'a Storage) -> Self {
        let best = Err(Reason::NoGain.because("no smaller profile was found"));
        Self {
            prover,
            options,
            storage,
            best,
        }
    }

    /// The stored size that a draft must beat.
    pub fn size_to_beat(&self) -> usize {
        self.best.as_ref().map_or(usize::MAX, |(size, _)| *size)
    }

    /// A draft's stored size and bytes, in the layout that stores smallest.
    pub fn lay_out(&self, draft: &Profile) -> (usize, Vec<u8>) {
        let variants = layout::variants(draft, self.options).into_iter();
        let sized = variants.map(|bytes| ((self.storage.size)(&bytes), bytes));
        sized
            .min_by_key(|(size, _)| *size)
            .expect("the strict layout is always there")
    }

    /// Proves drafts, smallest first, until one passes or none can win. Says whether one won.
    pub fn offer<'d>(&mut self, drafts: impl IntoIterator<Item = (Profile<'d>, Budget)>) -> bool {
        let lay_out = |(draft, budget)| (self.lay_out(&draft), budget);
        let mut entries: Vec<_> = drafts.into_iter().map(lay_out).collect();
        entries.retain(|((size, _), _)| *size < self.size_to_beat());
        entries.sort_by_key(|((size, _), _)| *size);
        for ((size, bytes), budget) in entries {
            match self
                .prover
                .compare(&bytes)
                .and_then(|found| budget.judge(bytes, found))
            {
                Ok(proven) => {
                    self.best = Ok((size, proven));
                    return true;
                }
                Err(refusal) if self.best.is_err() => self.best = Err(refusal),
                Err(_) => {}
            }
        }
        false
    }

    /// The winner, or the original where that is smaller still: a PNG can gain by deflating it anew.
    pub fn finish(self, original: &[u8]) -> Result<Proven, Refusal> {
        let (size, proven) = self.best?;
        if self.options.new_name().is_none() && (self.storage.size)(original) < size {
            let profile = original.to_vec();
            return Ok(Proven {
                profile,
                delta_e: 0.0,
                reverse_delta_e: None,
            });
        }
        Ok(proven)
    }
}
