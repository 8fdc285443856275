//! Where a pattern may go, given those that are placed already.

use super::overlap_finder::OverlapFinder;
use super::pattern::Pattern;
use super::placement::Placement;
use super::shifts::Shifts;
use super::step_limit::StepLimit;

/// The patterns to lay out, and how each two of their leads can overlap.
pub(super) struct Placer<'p> {
    patterns: Vec<&'p Pattern<'p>>,
    alignment: usize,
    /// `shifts[second][first]`: how far into the lead of `first` that of `second` may start.
    shifts: Vec<Vec<Shifts>>,
}

impl<'p> Placer<'p> {
    /// Compares the patterns. An exact one that lies whole within another's lead should have been
    /// set aside: it is looked for only where it reaches the end.
    pub(super) fn new(
        patterns: Vec<&'p Pattern<'p>>,
        alignment: usize,
        limit: &mut StepLimit,
    ) -> Self {
        let shifts_of = |second: &&Pattern| {
            let mut finder = OverlapFinder::new(second.lead(), alignment);
            let shifts_into = |first: &&Pattern| {
                let lead = first.lead();
                let from = if std::ptr::eq(*first, *second) {
                    lead.len()
                } else if second.is_exact() {
                    lead.len().saturating_sub(second.min_len())
                } else {
                    0
                };
                finder.scan(lead, from..lead.len(), limit).collect()
            };
            patterns.iter().map(shifts_into).collect()
        };
        Self {
            shifts: patterns.iter().map(shifts_of).collect(),
            patterns,
            alignment,
        }
    }

    pub(super) fn patterns(&self) -> &[&'p Pattern<'p>] {
        &self.patterns
    }

    /// The first valid start that is at least `offset`.
    pub(super) fn align(&self, offset: usize) -> usize {
        offset.next_multiple_of(self.alignment)
    }

    /// Pattern `id` at `start`, whether it fits there or not.
    pub(super) fn place(&self, id: usize, start: usize) -> Placement<'p> {
        Placement::new(id, self.patterns[id], start)
    }

    /// The next placement to try after this one: a longer gap, or else a later start.
    pub(super) fn after(&self, placement: Placement<'p>) -> Placement<'p> {
        if placement.stretch < placement.pattern.max_stretch() {
            Placement {
                stretch: placement.stretch + 1,
                ..placement
            }
        } else {
            self.place(placement.id, placement.start + self.alignment)
        }
    }

    /// The first placement, from `candidate` on, that agrees with all of `placed`. There always
    /// is one, past their end, so `None` means that the limit has run out.
    pub(super) fn first_fit(
        &self,
        mut candidate: Placement<'p>,
        placed: &[Placement<'p>],
        limit: &mut StepLimit,
    ) -> Option<Placement<'p>> {
        let mut agreeing = 0;
        for other in placed.iter().cycle() {
            loop {
                limit.spend(1)?;
                let start = self.first_start(&candidate, other);
                if start > candidate.start {
                    candidate = self.place(candidate.id, start);
                    agreeing = 0;
                }
                if candidate.agrees_beyond_leads(other) {
                    break;
                }
                candidate = self.after(candidate);
                agreeing = 0;
            }
            agreeing += 1;
            if agreeing == placed.len() {
                break;
            }
        }
        Some(candidate)
    }

    /// The first start, from that of `candidate` on, at which its lead agrees with `other`'s.
    fn first_start(&self, candidate: &Placement, other: &Placement) -> usize {
        let (our_len, their_len) = (candidate.pattern.lead().len(), other.pattern.lead().len());
        if candidate.start + our_len <= other.start || other.start + their_len <= candidate.start {
            return candidate.start;
        }
        if let Some(distance) = other.start.checked_sub(candidate.start)
            && let Some(shift) = self.shifts[other.id][candidate.id].at_most(distance)
        {
            return other.start - shift;
        }
        let distance = candidate.start.saturating_sub(other.start);
        let shift = self.shifts[candidate.id][other.id].at_least(distance);
        other.start + shift.unwrap_or_else(|| self.align(their_len))
    }
}
