//! The visual level for profiles with lookup tables.
//!
//! Each table is reduced step by step, for as long as a quick comparison with the original stays
//! under a share of the budget. Only the result goes to the proof. If that finds more than the
//! quick comparison did, the work is done again with a smaller share.

mod evaluate;
mod reduce;
mod screen;

use std::collections::{BTreeMap, BTreeSet};

use super::selection::{ErrorLimit, Selection};
use crate::colour::{ProofScope, parallel};
use crate::icc::{Lut, Profile, Stage, tag};
use crate::{Options, Signature};
use screen::Screen;

const SHARES_OF_BUDGET: [f64; 3] = [0.8, 0.5, 0.2];

/// Curves are refitted only if they take more than this share of the profile. Less is worth
/// neither an error nor the proof, which takes about a second for a press profile.
const LEAST_SHARE_OF_BYTES: f64 = 0.01;

/// Proposes `profile` with smaller tables. Says whether that won.
pub(super) fn propose(profile: &Profile, scope: ProofScope, selection: &mut Selection) -> bool {
    let (original, options) = (selection.prover.original(), selection.options);
    let directions = match scope {
        ProofScope::Source => &[tag::FORWARD_TABLES][..],
        _ => &[tag::FORWARD_TABLES, tag::REVERSE_TABLES],
    };
    let screens: BTreeMap<_, _> = (directions.iter().flatten())
        .filter(|table| profile.has(**table) && !options.keep.contains(table))
        .filter_map(|&table| Some((table, Screen::new(original, table, &options.limits)?)))
        .collect();
    let limit = ErrorLimit {
        delta_e: options.max_delta_e,
        scope,
    };
    for share in SHARES_OF_BUDGET {
        let mut reducer = Reducer {
            candidate: profile.clone(),
            screens: &screens,
            options,
            limit: share * options.max_delta_e,
            reduced: BTreeMap::new(),
        };
        directions
            .iter()
            .for_each(|tables| reducer.reduce_all(tables));
        if reducer.reduced.is_empty() {
            return false;
        }
        reducer.candidate.header.mark_fitted();
        if selection.consider(&reducer.candidate, limit) {
            return true;
        }
    }
    false
}

struct Reducer<'a> {
    candidate: Profile<'a>,
    /// One for each table that may change.
    screens: &'a BTreeMap<Signature, Screen<'a>>,
    options: &'a Options,
    limit: f64,
    /// The tables that have changed.
    reduced: BTreeMap<Signature, Lut>,
}

impl Reducer<'_> {
    /// Reduces the tables of one direction.
    fn reduce_all(&mut self, tables: &[Signature]) {
        // Each list holds the tags that share one table.
        let mut sharers: Vec<Vec<Signature>> = Vec::new();
        let screens = self.screens;
        for &table in tables.iter().filter(|table| screens.contains_key(table)) {
            match sharers
                .iter_mut()
                .find(|earlier| self.try_sharing(table, earlier[0]))
            {
                Some(earlier) => earlier.push(table),
                None => sharers.push(vec![table]),
            }
        }
        let results = parallel::map(&sharers, |tags| self.reduce(tags));
        for (tags, result) in sharers.iter().zip(results) {
            if let Some(bytes) = result {
                self.adopt(tags, &bytes);
            }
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

    /// The smallest table that passes for these tags, if it is smaller than theirs.
    fn reduce(&self, tags: &[Signature]) -> Option<Vec<u8>> {
        let old = self.candidate.tag(tags[0])?;
        let mut best = Reduction {
            lut: self.read(old)?,
            size: old.len(),
            passes: &|bytes| self.passes(tags, bytes),
        };
        // The grid is the bulk of a table, so it has first call on the budget.
        let (grids, others): (Vec<_>, Vec<_>) = (0..best.lut.stages.len())
            .partition(|&slot| matches!(best.lut.stages[slot], Stage::Grid(_)));
        grids.into_iter().for_each(|slot| best.reduce_stage(slot));
        let forward = tag::FORWARD_TABLES.contains(&tags[0]);
        let is_lab = self.candidate.header.has_lab_pcs();
        if let Some(narrow) = reduce::narrowed(&best.lut, forward, is_lab) {
            best.try_smaller(narrow);
        }
        // Once a proof is due, further changes cost little.
        let is_worth = best.size < old.len()
            || !self.reduced.is_empty()
            || curve_bytes(&best.lut) as f64 > LEAST_SHARE_OF_BYTES * self.profile_bytes() as f64;
        if is_worth {
            others.into_iter().for_each(|slot| best.reduce_stage(slot));
        }
        (best.size < old.len()).then(|| best.lut.to_bytes())
    }

    fn profile_bytes(&self) -> usize {
        let distinct = BTreeSet::from_iter(self.candidate.tags.iter().map(|tag| &*tag.data));
        distinct.into_iter().map(<[u8]>::len).sum()
    }

    fn read(&self, bytes: &[u8]) -> Option<Lut> {
        Lut::read(bytes, &self.options.limits).ok()
    }

    /// Judges a table by its bytes, since writing it may round its values.
    fn passes(&self, tags: &[Signature], table: &[u8]) -> bool {
        self.read(table).is_some_and(|lut| {
            let mut screens = Vec::from_iter(tags.iter().map(|tag| &self.screens[tag]));
            screens.sort_by_key(|screen| !screen.repeats(&self.screens[&tags[0]]));
            screens.dedup_by(|later, earlier| later.repeats(earlier));
            screens.into_iter().all(|screen| {
                let new_forward = screen
                    .forward_table()
                    .and_then(|tag| self.reduced.get(&tag));
                screen.passes(&lut, new_forward, self.limit)
            })
        })
    }

    fn adopt(&mut self, tags: &[Signature], table: &[u8]) {
        for &tag in tags {
            self.candidate.set(tag, table.to_vec());
            self.reduced.extend(self.read(table).map(|lut| (tag, lut)));
        }
    }
}

fn curve_bytes(lut: &Lut) -> usize {
    let curves = lut.stages.iter().flat_map(|stage| match stage {
        Stage::Curves(curves) => &curves[..],
        _ => &[],
    });
    curves.map(|curve| 2 * curve.points()).sum()
}

/// The smallest form of one table that has passed so far.
struct Reduction<'a> {
    lut: Lut,
    size: usize,
    passes: &'a dyn Fn(&[u8]) -> bool,
}

impl Reduction<'_> {
    fn reduce_stage(&mut self, slot: usize) {
        // Each form is made from the stage as it came, so that errors do not pile up.
        let start = self.lut.clone();
        for ladder in reduce::ladders(&start, slot) {
            let mut is_enough = |&form: &_| self.try_smaller(reduce::reformed(&start, slot, form));
            let middle = ladder.len() / 2;
            // Most tables can spare nothing, which the largest form shows at once.
            let untried = match &ladder[middle..] {
                [form, ..] if is_enough(form) => &ladder[..middle],
                [_, between @ .., largest] if is_enough(largest) => between,
                _ => continue,
            };
            let _ = untried.partition_point(|form| !is_enough(form));
        }
    }

    /// Takes `candidate` if it is smaller and passes. False only if it is smaller and fails.
    fn try_smaller(&mut self, candidate: Lut) -> bool {
        let bytes = candidate.to_bytes();
        if bytes.len() >= self.size {
            return true;
        }
        let passes = (self.passes)(&bytes);
        if passes {
            (self.lut, self.size) = (candidate, bytes.len());
        }
        passes
    }
}
