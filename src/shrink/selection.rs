//! Keeps the smallest candidate that passes the proof. Nothing leaves `shrink` by another way.

use super::{faults, layout};
use crate::colour::source::{self, Spread};
use crate::colour::{Engine, MaxDeltaE, ProofScope, Prover};
use crate::icc::Profile;
use crate::{Options, Reason, Refusal};

/// How the profile will be stored.
pub(crate) struct Packaging<'a> {
    /// In an image, rather than in a file of its own.
    pub embedded: bool,
    /// The bytes that a profile then takes.
    pub size: &'a dyn Fn(&[u8]) -> usize,
}

/// The largest difference that a candidate may show, and in which directions. A reverse direction
/// that was made coarse on purpose need only work.
#[derive(Debug, Clone, Copy)]
pub(super) struct ErrorLimit {
    pub delta_e: f64,
    pub scope: ProofScope,
}

impl ErrorLimit {
    const NONE: Self = Self {
        delta_e: 0.0,
        scope: ProofScope::BothWays,
    };

    /// The largest difference that the limit covers, and any other, if it is met.
    fn judge(self, found: MaxDeltaE) -> Result<(f64, Option<f64>), Refusal> {
        let (delta_e, reverse_delta_e) = match self.scope {
            ProofScope::BothWays | ProofScope::Embedded => (found.forward.max(found.reverse), None),
            ProofScope::Source => (found.forward, Some(found.reverse)),
        };
        let detail = if found.forward.max(found.reverse).is_infinite() {
            "the smaller profile cannot do a conversion that the original can".to_owned()
        } else if delta_e <= self.delta_e {
            return Ok((delta_e, reverse_delta_e));
        } else {
            format!("the smaller profile moves colours by ΔE {delta_e:.4}")
        };
        Err(Reason::ColourShift.because(detail))
    }
}

/// A profile that Little CMS has compared with the original.
#[derive(Debug)]
pub(crate) struct Proven {
    pub profile: Vec<u8>,
    /// The largest difference in the directions that the limit covers.
    pub delta_e: f64,
    /// The mean difference as a source, over evenly scattered colours, in the worst rendering.
    pub mean_delta_e: f64,
    /// The largest difference in the reverse direction, where that was made coarse.
    pub reverse_delta_e: Option<f64>,
}

impl Proven {
    /// The original itself, which needs no proof.
    fn unchanged(profile: Vec<u8>) -> Self {
        Self {
            profile,
            delta_e: 0.0,
            mean_delta_e: 0.0,
            reverse_delta_e: None,
        }
    }
}

pub(super) struct Selection<'a> {
    pub prover: &'a Prover<'a>,
    pub options: &'a Options,
    pub packaging: &'a Packaging<'a>,
    /// The winner so far with its stored size, or else why the last candidate failed.
    best: Result<(usize, Proven), Refusal>,
    /// The stored size of a candidate that waits for its proof, or else the most there is.
    waiting: usize,
}

impl<'a> Selection<'a> {
    pub fn new(prover: &'a Prover, options: &'a Options, packaging: &'a Packaging) -> Self {
        let best = Err(Reason::NoGain.because("no smaller profile was found"));
        Self {
            prover,
            options,
            packaging,
            best,
            waiting: usize::MAX,
        }
    }

    /// The stored size that a candidate must beat.
    pub fn size_to_beat(&self) -> usize {
        let best = self.best.as_ref().map_or(usize::MAX, |(size, _)| *size);
        best.min(self.waiting)
    }

    /// A candidate's stored size and bytes.
    pub fn lay_out(&self, candidate: &Profile) -> (usize, Vec<u8>) {
        let bytes = layout::shortest(candidate, self.options);
        ((self.packaging.size)(&bytes), bytes)
    }

    /// Proves a candidate, unless it cannot win. Says whether it won.
    pub fn consider(&mut self, candidate: &Profile, limit: ErrorLimit) -> bool {
        self.prove(self.lay_out(candidate), limit)
    }

    /// Lets `rivals` propose smaller candidates first, and proves `exact` only if none passes.
    pub fn consider_exact(&mut self, exact: &Profile, rivals: impl FnOnce(&mut Self)) {
        let (size, bytes) = self.lay_out(exact);
        self.waiting = size;
        rivals(self);
        self.waiting = usize::MAX;
        if bytes != self.prover.original_bytes() {
            self.prove((size, bytes), ErrorLimit::NONE);
        } else if size < self.size_to_beat() {
            self.best = Ok((size, Proven::unchanged(bytes)));
        }
    }

    fn prove(&mut self, (size, bytes): (usize, Vec<u8>), limit: ErrorLimit) -> bool {
        let (prover, limits) = (self.prover, &self.options.limits);
        let prove = || {
            let new = Engine::open(&bytes, limits)?;
            let (delta_e, reverse_delta_e) = limit.judge(prover.compare(&new, limit.scope)?)?;
            let mean_delta_e = match delta_e {
                0.0 => 0.0,
                _ => source::worst_mean_delta_e(prover.original(), &new),
            };
            drop(new);
            Ok(Proven {
                profile: bytes,
                delta_e,
                mean_delta_e,
                reverse_delta_e,
            })
        };
        size < self.size_to_beat() && self.record(size, prove())
    }

    /// Proves a candidate that need only serve as a source, within a mean and a largest difference.
    /// Says whether it won.
    pub fn consider_as_source(&mut self, candidate: Profile, limit: Spread) -> bool {
        let (size, profile) = self.lay_out(&candidate);
        let (prover, limits) = (self.prover, &self.options.limits);
        let prove = || {
            let new = Engine::open(&profile, limits)?;
            let found = source::prove([prover.original(), &new], limit, limits)?;
            Ok(Proven {
                profile: profile.clone(),
                delta_e: found.largest,
                mean_delta_e: found.mean,
                reverse_delta_e: source::reverse_delta_e([prover.original(), &new])?,
            })
        };
        size < self.size_to_beat() && self.record(size, prove())
    }

    /// Says whether the proof has passed.
    fn record(&mut self, size: usize, proof: Result<Proven, Refusal>) -> bool {
        let passed = proof.is_ok();
        if passed || self.best.is_err() {
            self.best = proof.map(|proven| (size, proven));
        }
        passed
    }

    /// The winner, or the original where that is smaller still and as sound: a PNG can gain by
    /// deflating it anew.
    pub fn finish(self) -> Result<Proven, Refusal> {
        let original = self.prover.original_bytes();
        let (size, proven) = self.best?;
        // Compression does not make up for a tenth more bytes, so it is not tried.
        let is_close = proven.profile.len() >= original.len() - original.len() / 10;
        let has_more_faults = || {
            let winner = Profile::read(&proven.profile, &self.options.limits);
            let before = faults(&self.prover.original().profile).len();
            winner.is_ok_and(|winner| before > faults(&winner).len())
        };
        if self.options.new_name().is_none()
            && is_close
            && (self.packaging.size)(original) < size
            && !has_more_faults()
        {
            return Ok(Proven::unchanged(original.to_vec()));
        }
        Ok(proven)
    }
}
