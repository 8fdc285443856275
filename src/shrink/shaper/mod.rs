//! The visual level for profiles of curves and a matrix: formulas, and short tables.

mod group;
mod model;
mod polish;

use super::contest::{Budget, Contest};
use super::fit::{self, Formula};
use super::upgrade;
use crate::icc::{Curve, Fixed, Profile, Space, tag};
use crate::{Options, Signature};
use group::Group;
use model::{Model, Response};

/// A table whose first fit misses the budget by more than this is not worth polishing.
const WORTH_POLISHING: f64 = 1.25;

pub(super) struct Shaper<'a> {
    profile: &'a Profile<'a>,
    options: &'a Options,
    signatures: &'static [Signature],
    curves: Vec<Curve>,
    model: Model,
    groupings: Vec<Vec<Group>>,
}

impl<'a> Shaper<'a> {
    /// `None` where there are no curves that may change. Those of a profile that also has tables
    /// may not: Little CMS would use the tables, so the proof would not see the change.
    pub fn new(profile: &'a Profile, options: &'a Options) -> Option<Self> {
        let space = profile.header.space()?;
        let signatures: &[Signature] = match space {
            Space::Gray => &[tag::GRAY_CURVE],
            _ => &tag::RGB_CURVES,
        };
        if profile.has_tables() || signatures.iter().any(|curve| options.keep.contains(curve)) {
            return None;
        }
        let read = |&signature| Curve::read(profile.tag(signature)?, &options.limits).ok();
        let curves: Vec<_> = signatures.iter().map(read).collect::<Option<_>>()?;
        let model = Model::new(profile, space, &curves)?;
        let groupings = group::groupings(&curves, &model);
        Some(Self {
            profile,
            options,
            signatures,
            curves,
            model,
            groupings,
        })
    }

    /// The drafts with a formula for each group, of those that the model finds promising.
    pub fn formulas(&self) -> Vec<(Profile<'a>, Budget)> {
        let mut drafts = Vec::new();
        for groups in &self.groupings {
            // Curves that need no fitting come first, and so win a tie.
            let own = groups
                .iter()
                .map(|group| Some(without_idle_terms(&self.curves[group.channels[0]])));
            let fitted: [Option<Vec<Curve>>; _] = Formula::ALL.map(|formula| {
                groups
                    .iter()
                    .map(|group| group.shorter(formula.fit(&group.target)))
                    .collect()
            });
            for curves in [own.collect()].into_iter().chain(fitted).flatten() {
                let draft = self.draft(groups, &curves);
                drafts.extend(draft.filter(|_| self.seems_within(groups, &curves, 1.0)));
            }
        }
        drafts
    }

    /// Offers the shortest tables that pass, where they can beat the best so far.
    pub fn offer_tables(&self, contest: &mut Contest) {
        for groups in &self.groupings {
            let promising =
                |points| self.seems_within(groups, &tables(groups, points), WORTH_POLISHING);
            let longest = self.longest_useful(groups, contest);
            if longest < 2 || !promising(longest) {
                continue;
            }
            let lengths: Vec<usize> = (2..=longest).collect();
            let mut points = 2 + lengths.partition_point(|&points| !promising(points));
            // The error does not fall steadily with the length, so each is tried in turn, in
            // growing strides.
            let mut failures = 0;
            while points <= longest && !self.offer_table(groups, points, contest) {
                failures += 1;
                points += 1 + points * failures / 400;
            }
        }
    }

    fn offer_table(&self, groups: &[Group], points: usize, contest: &mut Contest) -> bool {
        let mut curves = tables(groups, points);
        self.seems_within(groups, &curves, WORTH_POLISHING)
            && polish::polish(self, groups, &mut curves, self.options.max_delta_e)
            && contest.offer(self.draft(groups, &curves))
    }

    /// The most entries with which tables could still win, at two bytes each. Deflate may save a
    /// little of that, hence the slack.
    fn longest_useful(&self, groups: &[Group], contest: &Contest) -> usize {
        let lines = vec![Curve::Table(vec![0, u16::MAX]); groups.len()];
        let Some((shortest, _)) = self.draft(groups, &lines) else {
            return 0;
        };
        let room = contest
            .size_to_beat()
            .saturating_sub(contest.lay_out(&shortest).0);
        let tables = groups
            .iter()
            .filter(|group| group.shared.as_ref().is_none_or(|own| own.points() > 2));
        (2 + room / 2 / tables.count().max(1)).min(fit::MOST_POINTS)
    }

    fn seems_within(&self, groups: &[Group], curves: &[Curve], slack: f64) -> bool {
        self.model.seems_within(
            &self.responses(groups, curves),
            slack * self.options.max_delta_e,
        )
    }

    /// Each channel's response, given a curve for each group.
    fn responses(&self, groups: &[Group], curves: &[Curve]) -> Vec<Response> {
        let mut responses = vec![[0.0; 256]; self.curves.len()];
        for (group, curve) in groups.iter().zip(curves) {
            let response = model::response(curve);
            for &channel in &group.channels {
                responses[channel] = response;
            }
        }
        responses
    }

    /// The profile with these curves; `None` if they are its own, or its version cannot hold them.
    fn draft(&self, groups: &[Group], curves: &[Curve]) -> Option<(Profile<'a>, Budget)> {
        if groups
            .iter()
            .zip(curves)
            .all(|(group, curve)| group.shared.as_ref() == Some(curve))
        {
            return None;
        }
        let mut draft = self.profile.clone();
        for (group, curve) in groups.iter().zip(curves) {
            for &channel in &group.channels {
                draft.set(self.signatures[channel], curve.to_bytes());
            }
        }
        if !draft.header.is_v4()
            && curves
                .iter()
                .any(|curve| matches!(curve, Curve::Parametric(_)))
        {
            draft = upgrade::to_v4(draft, self.options)?;
        }
        draft.header.mark_fitted();
        Some((draft, Budget::both_ways(self.options.max_delta_e)))
    }
}

fn tables(groups: &[Group], points: usize) -> Vec<Curve> {
    let table = |group: &Group| group.shorter(Some(Curve::Table(group.target.table(points))));
    groups.iter().filter_map(table).collect()
}

/// Android writes seven parameters where the last two are zero, and five say the same.
fn without_idle_terms(curve: &Curve) -> Curve {
    match curve {
        Curve::Parametric(all) if all.len() == 7 && all[5..] == [Fixed(0); 2] => {
            Curve::Parametric(all[..5].to_vec())
        }
        _ => curve.clone(),
    }
}
