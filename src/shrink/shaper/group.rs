//! Which channels might share one curve, and the curves that they could get.

use crate::colour::ShaperModel;
use crate::icc::{Curve, Fixed};
use crate::shrink::fit::{Formula, TargetCurve};

/// Channels that get one curve.
pub struct ChannelGroup {
    channels: &'static [usize],
    /// The first channel's curve, in its shortest exact form.
    pub own: Curve,
    /// Whether all the channels have that curve already.
    uniform: bool,
    target: TargetCurve,
}

/// Every way to divide the channels into groups that parts no equal curves, fewest groups first.
/// One is left out if its groups' curves are too far apart for any one to come within `limit`.
pub fn groupings(model: &ShaperModel, limit: f64) -> Vec<Vec<ChannelGroup>> {
    let curves = &model.curves;
    let divisions: &[&[&[usize]]] = match curves.len() {
        1 => &[&[&[0]]],
        _ => &[
            &[&[0, 1, 2]],
            &[&[0, 1], &[2]],
            &[&[0, 2], &[1]],
            &[&[1, 2], &[0]],
            &[&[0], &[1], &[2]],
        ],
    };
    let parts_equals = |division: &[&[usize]]| {
        division.iter().any(|group| {
            let mut outside = (0..curves.len()).filter(|channel| !group.contains(channel));
            outside.any(|other| group.iter().any(|&own| curves[own] == curves[other]))
        })
    };
    let useful = divisions.iter().filter(|division| !parts_equals(division));
    let grouped = useful.map(|division| {
        let groups = division.iter();
        Vec::from_iter(groups.map(|channels| ChannelGroup::new(channels, model)))
    });
    // Every fit aims midway between the curves, and no shared curve errs half as much as that.
    let has_chance = |groups: &Vec<ChannelGroup>| {
        let midway = || Vec::from_iter(groups.iter().map(|group| group.target.sampled()));
        groups.iter().all(|group| group.uniform)
            || model.seems_within(&by_channel(groups, &midway()), 2.0 * limit)
    };
    grouped.filter(has_chance).collect()
}

/// Each channel's curve, given each group's.
pub fn by_channel<'c>(groups: &[ChannelGroup], curves: &'c [Curve]) -> Vec<&'c Curve> {
    let mut channels = Vec::new();
    for (group, curve) in groups.iter().zip(curves) {
        channels.extend(group.channels.iter().map(|&channel| (channel, curve)));
    }
    channels.sort_by_key(|&(channel, _)| channel);
    channels.into_iter().map(|(_, curve)| curve).collect()
}

impl ChannelGroup {
    fn new(channels: &'static [usize], model: &ShaperModel) -> Self {
        let mut members: Vec<_> = channels
            .iter()
            .map(|&channel| &model.curves[channel])
            .collect();
        members.dedup();
        // The floor keeps a channel that adds little light from having no weight at all.
        let weight = |level| {
            channels
                .iter()
                .map(|&c| model.sensitivities[c][usize::from(level)])
                .fold(1.0, f64::max)
        };
        Self {
            channels,
            own: without_idle_terms(members[0]),
            uniform: members.len() == 1,
            target: TargetCurve::new(&members, weight),
        }
    }

    pub fn formula(&self, formula: Formula) -> Option<Curve> {
        self.own_within(formula.size())
            .or_else(|| formula.fit(&self.target))
    }

    pub fn table(&self, points: usize) -> Curve {
        let size = Curve::Identity.to_bytes().len() + 2 * points;
        self.own_within(size)
            .unwrap_or_else(|| Curve::Table(self.target.table(points)))
    }

    /// A curve that is short enough already has no error, so nothing should be fitted to it.
    fn own_within(&self, size: usize) -> Option<Curve> {
        (self.uniform && self.own.to_bytes().len() <= size).then(|| self.own.clone())
    }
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
