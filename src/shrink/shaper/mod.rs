//! The visual level for profiles of curves and a matrix: formulas, and short tables.

mod group;

use super::fit::{self, Formula};
use super::selection::{ErrorLimit, Selection};
use super::upgrade;
use crate::Options;
use crate::colour::{ProofScope, ShaperModel};
use crate::icc::{Curve, Profile, tag};
use group::{ChannelGroup, by_channel};

/// A table's error falls unevenly with its length: one entry more can raise it by this much.
const UNEVENNESS: f64 = 1.2;

pub(super) struct Shaper<'a> {
    profile: &'a Profile<'a>,
    options: &'a Options,
    embedded: bool,
    model: ShaperModel,
    /// The profile as Qt sees it, if it has Apple's copies of the curves, and they may go.
    copies: Option<ShaperModel>,
    groupings: Vec<Vec<ChannelGroup>>,
}

impl<'a> Shaper<'a> {
    /// `None` where there are no curves that may change. Those of a profile that also has tables
    /// may not: Little CMS would use the tables, so the proof would not see the change.
    pub fn new(profile: &'a Profile, options: &'a Options, embedded: bool) -> Option<Self> {
        if profile.has_tables()
            || profile
                .curve_tags()
                .iter()
                .any(|tag| options.keep.contains(tag))
        {
            return None;
        }
        let may_go = !tag::CURVE_COPIES
            .iter()
            .any(|tag| options.keep.contains(tag));
        let copies = profile.curve_copies(&options.limits).filter(|_| may_go);
        let curves = profile.curves(&options.limits)?;
        let is_smallest =
            |curve| matches!(curve, &Curve::Identity | &Curve::Gamma(_)) && *curve == curves[0];
        if copies.is_none() && curves.iter().all(is_smallest) {
            return None;
        }
        let model = ShaperModel::with_curves(profile, curves)?;
        let groupings = group::groupings(&model, options.max_delta_e);
        Some(Self {
            profile,
            options,
            embedded,
            model,
            copies: copies.and_then(|copies| ShaperModel::with_curves(profile, copies)),
            groupings,
        })
    }

    /// Proposes, for each grouping, the first of the formulas that passes: they only get longer.
    pub fn propose_formulas(&self, selection: &mut Selection) {
        for groups in &self.groupings {
            let fitted = Formula::ALL.into_iter().filter_map(|formula| {
                let curves = groups.iter().map(|group| group.formula(formula));
                curves.collect::<Option<Vec<_>>>()
            });
            let own = Vec::from_iter(groups.iter().map(|group| group.own.clone()));
            let mut candidates = fitted
                .chain([own])
                .filter_map(|curves| self.promising_candidate(groups, &curves));
            candidates.any(|candidate| selection.consider(&candidate, self.limit()));
        }
    }

    /// Proposes the shortest tables that pass, where they can beat the best so far.
    pub fn propose_tables(&self, selection: &mut Selection) {
        for groups in &self.groupings {
            let tables = |points| {
                groups
                    .iter()
                    .map(|group| group.table(points))
                    .collect::<Vec<_>>()
            };
            let near = |points| self.seems_within(groups, &tables(points), UNEVENNESS);
            let lengths: Vec<usize> = (2..=self.longest_useful(groups, selection)).collect();
            if !lengths.last().copied().is_some_and(near) {
                continue;
            }
            let mut untried = &lengths[lengths.partition_point(|&points| !near(points))..];
            // Every length below 200 is tried. The steps widen each time the proof finds what the
            // model did not, so that an awkward curve costs a bounded number of proofs.
            let mut stride = 0.005;
            while let Some(&points) = untried.first() {
                if let Some(candidate) = self.promising_candidate(groups, &tables(points)) {
                    if selection.consider(&candidate, self.limit()) {
                        break;
                    }
                    stride *= 1.5;
                }
                let skipped = (stride * points as f64) as usize;
                untried = untried.get(1 + skipped..).unwrap_or_default();
            }
        }
    }

    /// The most entries with which tables could still win, at two bytes each.
    fn longest_useful(&self, groups: &[ChannelGroup], selection: &Selection) -> usize {
        let lines = vec![Curve::sampled(2, |x| x); groups.len()];
        let shortest = self
            .candidate(groups, &lines)
            .map(|candidate| selection.lay_out(&candidate).0);
        let room = shortest.and_then(|shortest| selection.size_to_beat().checked_sub(shortest));
        room.map_or(0, |room| {
            (2 + room / 2 / groups.len()).min(fit::MOST_POINTS)
        })
    }

    fn promising_candidate(
        &self,
        groups: &[ChannelGroup],
        curves: &[Curve],
    ) -> Option<Profile<'a>> {
        let mut candidate = self.candidate(groups, curves)?;
        let channels = by_channel(groups, curves);
        let is_own = channels.iter().copied().eq(&self.model.curves);
        if !is_own && !self.seems_within(groups, curves, 1.0) {
            return None;
        }
        let agree = |copies: &ShaperModel| copies.seems_within(&channels, self.options.max_delta_e);
        if self.copies.as_ref().is_some_and(agree) {
            tag::CURVE_COPIES
                .into_iter()
                .for_each(|copy| candidate.remove(copy));
        } else if is_own {
            return None;
        }
        Some(candidate)
    }

    fn limit(&self) -> ErrorLimit {
        ErrorLimit {
            delta_e: self.options.max_delta_e,
            scope: match upgrade::may_be_destination(self.options, self.embedded) {
                true => ProofScope::BothWays,
                false => ProofScope::Embedded,
            },
        }
    }

    fn seems_within(&self, groups: &[ChannelGroup], curves: &[Curve], slack: f64) -> bool {
        self.model.seems_within(
            &by_channel(groups, curves),
            slack * self.options.max_delta_e,
        )
    }

    /// The profile with these curves; `None` if its version cannot hold them.
    fn candidate(&self, groups: &[ChannelGroup], curves: &[Curve]) -> Option<Profile<'a>> {
        let curves = by_channel(groups, curves);
        let mut candidate = self.profile.clone();
        for (&tag, curve) in self.profile.curve_tags().iter().zip(&curves) {
            candidate.set(tag, curve.to_bytes());
        }
        let is_new_formula =
            |(new, old): (&&Curve, &Curve)| matches!(new, Curve::Parametric(_)) && *new != old;
        if !candidate.header.is_v4() && curves.iter().zip(&self.model.curves).any(is_new_formula) {
            candidate = upgrade::to_v4(candidate, self.options, self.embedded)?;
        }
        candidate.header.mark_fitted();
        Some(candidate)
    }
}
