//! The greedy method: take the patterns longest first, and put each where it adds least.

use std::cmp::Reverse;
use std::ops::Range;

use super::budget::Budget;
use super::fit::Fitter;
use super::placement::{Placement, end_of};

/// Lays out the exact values, longest first, then the others, longest defined part first. Among
/// patterns of equal rank, the one that adds least goes next.
pub(super) fn lay_out<'p>(fitter: &Fitter<'p>) -> Vec<Placement<'p>> {
    let patterns = fitter.patterns();
    let rank = |&id: &usize| Reverse((patterns[id].is_exact(), patterns[id].defined_len()));
    let mut queue: Vec<usize> = (0..patterns.len()).collect();
    queue.sort_by_key(rank);

    let mut block = Block::new(fitter);
    for tied in queue.chunk_by(|a, b| rank(a) == rank(b)) {
        block.add_all(tied.to_vec());
    }
    block.finish()
}

/// Lays the patterns out from left to right in `order`, each as early as it fits. A gap is
/// stretched where that lets the next pattern start sooner.
pub(super) fn in_order<'p>(fitter: &Fitter<'p>, order: &[usize]) -> Vec<Placement<'p>> {
    let bytes = fitter.patterns().iter().map(|pattern| pattern.min_len());
    let mut budget = Budget::for_greedy(order.len(), bytes.sum());
    let mut placed: Vec<Placement> = Vec::new();
    for &id in order {
        let mut next = fitter.place(id, fitter.align(end_of(&placed)));
        if let Some(mut last) = placed.pop() {
            for stretch in last.stretch..=last.pattern.max_stretch() {
                let stretched = Placement { stretch, ..last };
                if !placed.iter().all(|p| stretched.agrees_beyond_leads(p)) {
                    continue;
                }
                let before = [&placed[..], &[stretched]].concat();
                let fit = fitter.first_fit(fitter.place(id, last.start), &before, &mut budget);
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
pub(super) struct Block<'f, 'p> {
    fitter: &'f Fitter<'p>,
    /// Sorted by start, the order in which a candidate that moves right meets them.
    placed: Vec<Placement<'p>>,
    extent: Range<usize>,
    budget: Budget,
}

impl<'f, 'p> Block<'f, 'p> {
    pub(super) fn new(fitter: &'f Fitter<'p>) -> Self {
        let patterns = fitter.patterns();
        // Starting this far in leaves room to prepend everything, so no placement has to move.
        let room = patterns
            .iter()
            .map(|pattern| fitter.align(pattern.min_len()))
            .sum();
        Self {
            fitter,
            placed: Vec::new(),
            extent: room..room,
            budget: Budget::for_greedy(patterns.len(), room),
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
        let fitter = self.fitter;
        let mut best = fitter.place(id, fitter.align(self.extent.end));
        if self.placed.is_empty() {
            return best;
        }
        // A pattern is prepended only if its last byte reaches the block.
        let overhang = best.pattern.min_len().saturating_sub(1);
        let mut from = fitter.place(id, fitter.align(self.extent.start - overhang));
        while self.growth(&best) > 0
            && let Some(fit) = fitter.first_fit(from, &self.placed, &mut self.budget)
            && fit.start + fit.pattern.min_len() < self.extent.end + self.growth(&best)
        {
            if self.growth(&fit) < self.growth(&best) {
                best = fit;
            }
            from = fitter.after(fit);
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
