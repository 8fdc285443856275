//! Which channels might share one curve.

use super::model::Model;
use crate::icc::Curve;
use crate::shrink::fit::Target;

/// Channels that get one curve, and what that curve aims at.
pub struct Group {
    pub channels: Vec<usize>,
    pub target: Target,
    /// The curve that they have, if they share one already.
    pub shared: Option<Curve>,
}

/// Every way to divide the channels into groups that parts no equal curves, fewest groups first.
pub fn groupings(curves: &[Curve], model: &Model) -> Vec<Vec<Group>> {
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
    let group = |channels: &&[usize]| {
        let mut members: Vec<_> = channels.iter().map(|&channel| &curves[channel]).collect();
        members.dedup();
        // The floor keeps a channel that adds no light from having no weight at all.
        let weight = |level| {
            channels
                .iter()
                .map(|&c| model.sensitivity(c, level))
                .fold(1.0, f64::max)
        };
        Group {
            channels: channels.to_vec(),
            target: Target::new(&members, weight),
            shared: (members.len() == 1).then(|| members[0].clone()),
        }
    };
    let useful = divisions.iter().filter(|division| !parts_equals(division));
    useful
        .map(|division| division.iter().map(group).collect())
        .collect()
}

impl Group {
    /// `fitted`, unless the group's own curve is as short: that one has no error.
    pub fn shorter(&self, fitted: Option<Curve>) -> Option<Curve> {
        let size = |curve: &Curve| curve.to_bytes().len().next_multiple_of(4);
        self.shared.iter().cloned().chain(fitted).min_by_key(size)
    }
}
