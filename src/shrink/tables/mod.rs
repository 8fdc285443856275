//! The visual level for profiles with lookup tables.
//!
//! Each table is reduced step by step, for as long as a quick comparison with the original stays
//! under a share of the budget. If the proof then finds more than the quick one did, the work is
//! done again with a smaller share.

mod reduce;

use super::layout;
use super::selection::{ErrorLimit, Selection};
use crate::colour::{ProofScope, Prover};
use crate::icc::{Lut, Profile, Stage, tag};
use crate::pack::Overlap;
use crate::{Options, Signature};

const SHARES_OF_BUDGET: [f64; 3] = [0.8, 0.5, 0.2];

/// Proposes `profile` with smaller tables. Says whether that won.
pub(super) fn propose(profile: &Profile, scope: ProofScope, selection: &mut Selection) -> bool {
    let (prover, options) = (selection.prover, selection.options);
    let budget = ErrorLimit {
        delta_e: options.max_delta_e,
        scope,
    };
    for share in SHARES_OF_BUDGET {
        let limit = share * options.max_delta_e;
        let mut reducer = Reducer {
            candidate: profile.clone(),
            prover,
            options,
            limit,
            changed: false,
        };
        reducer.reduce_all(tag::FORWARD_TABLES);
        if scope == ProofScope::BothWays {
            reducer.reduce_all(tag::REVERSE_TABLES);
        }
        if !reducer.changed {
            return false;
        }
        reducer.candidate.header.mark_fitted();
        if selection.consider([(reducer.candidate, budget)]) {
            return true;
        }
    }
    false
}

struct Reducer<'a> {
    candidate: Profile<'a>,
    prover: &'a Prover<'a>,
    options: &'a Options,
    limit: f64,
    changed: bool,
}

impl Reducer<'_> {
    fn reduce_all(&mut self, tables: [Signature; 3]) {
        // Each list holds the tags that share one table.
        let mut sharers: Vec<Vec<Signature>> = Vec::new();
        for table in tables {
            if !self.candidate.has(table) || self.options.keep.contains(&table) {
                continue;
            }
            match sharers
                .iter_mut()
                .find(|earlier| self.try_sharing(table, earlier[0]))
            {
                Some(earlier) => earlier.push(table),
                None => sharers.push(vec![table]),
            }
        }
        for tags in sharers {
            self.reduce(&tags);
        }
    }

    fn try_sharing(&mut self, table: Signature, owner: Signature) -> bool {
        let bytes = self.candidate.tag(owner).unwrap_or_default().to_vec();
        let equal = self.candidate.tag(table) == Some(&bytes);
        let near = !equal && self.passes(&[table], &bytes);
        if near {
            self.adopt(&[table], &bytes);
        }
        equal || near
    }

    fn reduce(&mut self, tags: &[Signature]) {
        let read = |bytes| Lut::read(bytes, &self.options.limits).ok();
        let Some(mut lut) = self.candidate.tag(tags[0]).and_then(read) else {
            return;
        };

        // The grid is the bulk of a table, so it has first call on the budget.
        let (grids, others): (Vec<_>, Vec<_>) =
            (0..lut.stages.len()).partition(|&slot| matches!(lut.stages[slot], Stage::Grid(_)));
        for slot in grids {
            self.reduce_stage(tags, &mut lut, slot);
        }
        let forward = tag::FORWARD_TABLES.contains(&tags[0]);
        if let Some(narrow) = reduce::narrowed(&lut, forward, self.candidate.header.has_lab_pcs()) {
            self.try_smaller(tags, &mut lut, narrow);
        }
        for slot in others {
            self.reduce_stage(tags, &mut lut, slot);
        }
    }

    fn reduce_stage(&mut self, tags: &[Signature], lut: &mut Lut, slot: usize) {
        // Each form is made from the stage as it came, so that errors do not pile up.
        let start = lut.clone();
        for ladder in reduce::ladders(&start, slot) {
            let mut untried = &ladder[..];
            while !untried.is_empty() {
                let middle = untried.len() / 2;
                let candidate = reduce::reformed(&start, slot, untried[middle]);
                let no_gain = candidate.to_bytes().len() >= lut.to_bytes().len();
                untried = match no_gain || self.try_smaller(tags, lut, candidate) {
                    true => &untried[..middle],
                    false => &untried[middle + 1..],
                };
            }
        }
    }

    /// Takes `candidate` for `lut` if it is smaller and within the limit.
    fn try_smaller(&mut self, tags: &[Signature], lut: &mut Lut, candidate: Lut) -> bool {
        let bytes = candidate.to_bytes();
        let smaller = self
            .candidate
            .tag(tags[0])
            .is_some_and(|now| bytes.len() < now.len());
        let accepted = smaller && self.passes(tags, &bytes);
        if accepted {
            self.adopt(tags, &bytes);
            *lut = candidate;
        }
        accepted
    }

    fn passes(&self, tags: &[Signature], table: &[u8]) -> bool {
        let mut trial = self.candidate.clone();
        tags.iter().for_each(|&tag| trial.set(tag, table.to_vec()));
        let trial = layout::write(&trial, self.options, Overlap::Never);
        self.prover.seems_within(&trial, tags, self.limit)
    }

    fn adopt(&mut self, tags: &[Signature], table: &[u8]) {
        tags.iter()
            .for_each(|&tag| self.candidate.set(tag, table.to_vec()));
        self.changed = true;
    }
}
