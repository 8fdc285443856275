//! The greedy method: take the patterns longest first, and put each where it adds least.

use std::cmp::Reverse;
use std::ops::Range;

use super::placement::{Placement, end_of};
use super::placer::Placer;
use super::step_limit::StepLimit;

/// Lays out the exact values, longest first, then the others, longest defined part first. Among
/// patterns of equal rank, the one that adds least goes next.
pub(super) fn lay_out<'p>(placer: &Placer<'p>) -> Vec<Placement<'p>> {
    let patterns = placer.patterns();
    let rank = |&id: &usize| Reverse((patterns[id].is_exact(), patterns[id].defined_len()));
    let mut queue: Vec<usize> = (0..patterns.len()).collect();
    queue.sort_by_key(rank);

    let mut block = GreedyLayout::new(placer);
    for tied in queue.chunk_by(|a, b| rank(a) == rank(b)) {
        block.add_all(tied.to_vec());
    }
    block.finish()
}

/// Lays the patterns out from left to right in `order`, each as early as it fits. A gap is
/// stretched where that lets the next pattern start sooner.
pub(super) fn in_order<'p>(placer: &Placer<'p>, order: &[usize]) -> Vec<Placement<'p>> {
    let bytes = placer.patterns().iter().map(|pattern| pattern.min_len());
    let mut limit = StepLimit::for_greedy(order.len(), bytes.sum());
    let mut placed: Vec<Placement> = Vec::new();
    for &id in order {
        let mut next = placer.place(id, placer.align(end_of(&placed)));
        if let Some(mut last) = placed.pop() {
            for stretch in last.stretch..=last.pattern.max_stretch() {
                let stretched = Placement { stretch, ..last };
                if !placed.iter().all(|p| stretched.agrees_beyond_leads(p)) {
                    continue;
                }
                let before = [&placed[..], &[stretched]].concat();
                let fit = placer.first_fit(placer.place(id, last.start), &before, &mut limit);
                if let Some(fit) = fit.filter(|fit| fit.start < next.start) {
                    (last, next) = (stretched, fit);
                }
            }
            placed.push(last);
        }
        placed.push(next);
    }
    placed
}

/// A layout that grows at both ends.
pub(super) struct GreedyLayout<'f, 'p> {
    placer: &'f Placer<'p>,
    /// Sorted by start, the order in which a candidate that moves right meets them.
    placed: Vec<Placement<'p>>,
    extent: Range<usize>,
    limit: StepLimit,
}

impl<'f, 'p> GreedyLayout<'f, 'p> {
    pub(super) fn new(placer: &'f Placer<'p>) -> Self {
        let patterns = placer.patterns();
        // Starting this far in leaves room to prepend everything, so no placement has to move.
        let room = patterns
            .iter()
            .map(|pattern| placer.align(pattern.min_len()))
            .sum();
        Self {
            placer,
            placed: Vec::new(),
            extent: room..room,
            limit: StepLimit::for_greedy(patterns.len(), room),
        }
    }

    /// Adds the patterns, at each turn the one that adds least.
    pub(super) fn add_all(&mut self, mut ids: Vec<usize>) {
        loop {
            let choices: Vec<_> = ids.iter().map(|&id| self.cheapest(id)).collect();
            let Some(next) = choices.into_iter().min_by_key(|choice| self.growth(choice)) else {
                return;
            };
            ids.retain(|&id| id != next.id);
            self.extent = self.extent_with(&next);
            let at = self
                .placed
                .partition_point(|other| other.start <= next.start);
            self.placed.insert(at, next);
        }
    }

    /// The layout, moved to start at zero.
    pub(super) fn finish(mut self) -> Vec<Placement<'p>> {
        for placement in &mut self.placed {
            placement.start -= self.extent.start;
        }
        self.placed
    }

    /// The place that adds least: inside the block, over either end of it, or else after it.
    fn cheapest(&mut self, id: usize) -> Placement<'p> {
        let placer = self.placer;
        let mut best = placer.place(id, placer.align(self.extent.end));
        if self.placed.is_empty() {
            return best;
        }
        // A pattern is prepended only if its last byte reaches the block.
        let overhang = best.pattern.min_len().saturating_sub(1);
        let mut from = placer.place(id, placer.align(self.extent.start - overhang));
        while self.growth(&best) > 0
            && let Some(fit) = placer.first_fit(from, &self.placed, &mut self.limit)
            && fit.start + fit.pattern.min_len() < self.extent.end + self.growth(&best)
        {
            if self.growth(&fit) < self.growth(&best) {
                best = fit;
            }
            from = placer.after(fit);
        }
        best
    }

    fn extent_with(&self, placement: &Placement) -> Range<usize> {
        self.extent.start.min(placement.start)..self.extent.end.max(placement.end())
    }

    fn growth(&self, placement: &Placement) -> usize {
        self.extent_with(placement).len() - self.extent.len()
    }
}
