//! Lays byte patterns out in one short block, letting them share bytes.
//!
//! No block is built until the end. A layout is a list of [`Placement`]s, and is sound when every
//! two of them agree on the bytes that they share. A byte that none of them defines is a
//! *sentinel*: it is free for later patterns, and becomes zero if none takes it.
//!
//! The long values are read in [`overlap_finder`]. From then on [`greedy`] and [`search`] only ask
//! [`placer`] where a pattern may go, at a cost that does not depend on its size.

mod greedy;
mod overlap_finder;
mod pattern;
mod placement;
mod placer;
mod search;
mod shifts;
mod step_limit;
#[cfg(test)]
mod tests;

use std::cmp::Reverse;
use std::ops::Range;

use overlap_finder::OverlapFinder;
pub(crate) use pattern::Pattern;
use placement::Placement;
use placer::Placer;
use step_limit::StepLimit;

/// What the format allows of a layout.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Rules {
    /// Every span starts at a multiple of this, which is at least 1.
    pub(crate) alignment: usize,
    pub(crate) overlap: Overlap,
}

/// Whether unequal patterns may share bytes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Overlap {
    /// No: they follow each other in the order given.
    Never,
    /// Yes, but they start in the order given, except those that lie whole inside another.
    InOrder,
    /// Yes, in whichever order gives the shortest block.
    AnyOrder,
}

/// A block, and where each pattern lies in it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Packed {
    /// The block. It ends where its last span ends.
    pub(crate) data: Vec<u8>,
    /// One span a pattern, in the order given. Equal patterns have the same span.
    pub(crate) spans: Vec<Range<usize>>,
}

/// Packs `patterns` into the shortest block that a bounded, deterministic search finds.
pub(crate) fn pack(patterns: &[Pattern], rules: Rules) -> Packed {
    pack_within(patterns, rules, StepLimit::for_search)
}

/// Packs with the search limit that `limit` grants for a number of patterns.
fn pack_within(patterns: &[Pattern], rules: Rules, limit: fn(usize) -> StepLimit) -> Packed {
    let (distinct, indices) = deduplicate(patterns);
    let layout = match rules.overlap {
        Overlap::Never => side_by_side(&distinct, rules.alignment),
        Overlap::InOrder | Overlap::AnyOrder => overlapping(&distinct, rules, limit),
    };
    Packed {
        data: placement::render(&layout),
        spans: indices.iter().map(|&index| layout[index].span()).collect(),
    }
}

/// The distinct patterns, and the index among them of each of `patterns`.
fn deduplicate<'p>(patterns: &'p [Pattern]) -> (Vec<&'p Pattern<'p>>, Vec<usize>) {
    let mut distinct = Vec::new();
    let mut indices = Vec::new();
    for pattern in patterns {
        let known = distinct.iter().position(|&other| other == pattern);
        indices.push(known.unwrap_or(distinct.len()));
        if known.is_none() {
            distinct.push(pattern);
        }
    }
    (distinct, indices)
}

/// One placement a pattern, in order, with no byte shared.
fn side_by_side<'p>(patterns: &[&'p Pattern], alignment: usize) -> Vec<Placement<'p>> {
    let mut end = 0_usize;
    let place = |(id, &pattern): (usize, &&'p Pattern)| {
        // An empty value at the end would leave padding with nothing after it.
        if pattern.min_len() == 0 {
            return Placement::new(id, pattern, 0);
        }
        let placement = Placement::new(id, pattern, end.next_multiple_of(alignment));
        end = placement.end();
        placement
    };
    patterns.iter().enumerate().map(place).collect()
}

/// One placement a pattern, in order, sharing as many bytes as can be found.
fn overlapping<'p>(
    patterns: &[&'p Pattern],
    Rules { alignment, overlap }: Rules,
    limit: fn(usize) -> StepLimit,
) -> Vec<Placement<'p>> {
    let mut matching = StepLimit::for_matching(patterns.iter().map(|p| p.lead().len()).sum());
    let (hosts, guests) = nest(patterns, alignment, &mut matching);
    let host_patterns = hosts.iter().map(|&id| patterns[id]).collect();
    let placer = Placer::new(host_patterns, alignment, &mut matching);
    let mut layout = if overlap == Overlap::InOrder {
        let mut order = Vec::from_iter(0..hosts.len());
        order.sort_by_key(|&host| hosts[host]);
        greedy::in_order(&placer, &order)
    } else {
        search::improve(&placer, greedy::lay_out(&placer), limit(hosts.len()))
    };

    // The placer numbers the hosts alone.
    layout.sort_by_key(|placement| placement.id);
    for (placement, &id) in layout.iter_mut().zip(&hosts) {
        placement.id = id;
    }
    for Guest { id, host, offset } in guests {
        let start = layout[host].start + offset;
        layout.push(Placement::new(id, patterns[id], start));
    }
    layout.sort_by_key(|placement| placement.id);
    layout
}

/// An exact value that lies whole within the lead of another pattern, and so costs nothing.
struct Guest {
    id: usize,
    /// An index into the hosts.
    host: usize,
    offset: usize,
}

/// Parts the patterns into hosts, which need a place of their own, and their guests.
fn nest(
    patterns: &[&Pattern],
    alignment: usize,
    limit: &mut StepLimit,
) -> (Vec<usize>, Vec<Guest>) {
    let mut ids: Vec<usize> = (0..patterns.len()).collect();
    ids.sort_by_key(|&id| (Reverse(patterns[id].lead().len()), patterns[id].is_exact()));

    let (mut hosts, mut guests) = (Vec::<usize>::new(), Vec::new());
    for id in ids {
        let guest = patterns[id].is_exact().then(|| {
            let mut finder = OverlapFinder::new(patterns[id].lead(), alignment);
            hosts.iter().enumerate().find_map(|(host, &other)| {
                let offset = finder.find(patterns[other].lead(), limit)?;
                Some(Guest { id, host, offset })
            })
        });
        match guest.flatten() {
            Some(guest) => guests.push(guest),
            None => hosts.push(id),
        }
    }
    (hosts, guests)
}
