//! Branch and bound over layouts, built from left to right.
//!
//! Any layout can be read in the order of its starts, and closing its holes never lengthens it.
//! So it is enough to try, at each turn, every waiting pattern at every start and gap length that
//! fit, from the latest start to the end of the block. A search that ends within its limit has
//! therefore found a shortest layout.

use super::placement::{Placement, end_of};
use super::placer::Placer;
use super::step_limit::StepLimit;

/// The shortest layout found within `limit`, which is `known` unless another beats it.
pub(super) fn improve<'p>(
    placer: &Placer<'p>,
    known: Vec<Placement<'p>>,
    mut limit: StepLimit,
) -> Vec<Placement<'p>> {
    let count = placer.patterns().len();
    let followers = (0..count).map(|id| followers(placer, id, &mut limit));
    let Some(followers) = followers.collect() else {
        return known;
    };
    let mut search = BranchAndBound {
        placer,
        followers,
        placed: Vec::new(),
        waiting: vec![true; count],
        best_len: end_of(&known),
        best: known,
        limit,
    };
    search.extend();
    search.best
}

/// A pattern that can start before another has ended.
struct Follower {
    id: usize,
    /// The least distance between their starts.
    advance: usize,
}

/// The followers of pattern `first`, nearest first.
fn followers(placer: &Placer, first: usize, limit: &mut StepLimit) -> Option<Vec<Follower>> {
    let shortest = placer.place(first, 0);
    let mut followers = Vec::new();
    for id in (0..placer.patterns().len()).filter(|&id| id != first) {
        let mut advance = usize::MAX;
        for stretch in 0..=shortest.pattern.max_stretch() {
            let placed = [Placement {
                stretch,
                ..shortest
            }];
            let fit = placer.first_fit(placer.place(id, 0), &placed, limit)?;
            advance = advance.min(fit.start);
        }
        if advance < shortest.end() {
            followers.push(Follower { id, advance });
        }
    }
    followers.sort_by_key(|follower| follower.advance);
    Some(followers)
}

/// A way to extend the layout.
struct Branch<'p> {
    placement: Placement<'p>,
    /// The least distance from its start to the end of the finished block.
    remainder: usize,
}

impl Branch<'_> {
    /// No layout is shorter that has this pattern next, here or further right.
    fn bound(&self) -> usize {
        self.placement.start + self.remainder
    }
}

struct BranchAndBound<'f, 'p> {
    placer: &'f Placer<'p>,
    followers: Vec<Vec<Follower>>,
    /// The layout so far, in the order of its starts.
    placed: Vec<Placement<'p>>,
    /// For each pattern, whether it is still to be placed.
    waiting: Vec<bool>,
    best: Vec<Placement<'p>>,
    best_len: usize,
    limit: StepLimit,
}

impl<'p> BranchAndBound<'_, 'p> {
    /// Tries the ways to finish the layout, most promising first. `None` if the limit ran out.
    fn extend(&mut self) -> Option<()> {
        let end = end_of(&self.placed);
        if end >= self.best_len {
            return Some(());
        }
        if self.placed.len() == self.waiting.len() {
            self.best.clone_from(&self.placed);
            self.best_len = end;
            return Some(());
        }

        let cursor = self.placed.last().map_or(0, |last| last.start);
        let mut in_reach = self.placed.clone();
        in_reach.retain(|placement| placement.end() > cursor);
        let mut branches = self.branches(cursor, &in_reach)?;
        while let Some(branch) = branches.iter_mut().min_by_key(|branch| branch.bound())
            && branch.bound().max(end) < self.best_len
        {
            let placement = branch.placement;
            self.descend(placement)?;
            let next = self.placer.after(placement);
            branch.placement = self.placer.first_fit(next, &in_reach, &mut self.limit)?;
            branches.retain(|branch| branch.placement.start <= self.placer.align(end));
        }
        Some(())
    }

    fn descend(&mut self, placement: Placement<'p>) -> Option<()> {
        self.limit.spend(self.waiting.len())?;
        self.placed.push(placement);
        self.waiting[placement.id] = false;
        self.extend()?;
        self.waiting[placement.id] = true;
        self.placed.pop();
        Some(())
    }

    /// Each waiting pattern at its first fit from `cursor` on.
    fn branches(&mut self, cursor: usize, in_reach: &[Placement<'p>]) -> Option<Vec<Branch<'p>>> {
        let waiting: Vec<usize> = (0..self.waiting.len())
            .filter(|&id| self.waiting[id])
            .collect();
        let branch = |&id: &usize| {
            self.limit.spend(waiting.len())?;
            let from = self.placer.place(id, cursor);
            Some(Branch {
                placement: self.placer.first_fit(from, in_reach, &mut self.limit)?,
                remainder: self.remainder(id, &waiting),
            })
        };
        waiting.iter().map(branch).collect()
    }

    /// A lower bound on the bytes that the `waiting` patterns take, when `next` is their first.
    ///
    /// Each moves the start on by at least the distance to its nearest follower, except the last,
    /// which counts in full.
    fn remainder(&self, next: usize, waiting: &[usize]) -> usize {
        let len = |id: usize| self.placer.patterns()[id].min_len();
        let advance = |id: usize| {
            let mut followers = self.followers[id].iter();
            let nearest = followers.find(|other| other.id != next && self.waiting[other.id]);
            nearest.map_or_else(|| self.placer.align(len(id)), |other| other.advance)
        };
        let (mut advances, mut longest, mut last_extra) = (0, 0, isize::MAX);
        for &id in waiting.iter().filter(|&&id| id != next) {
            let advance = advance(id);
            advances += advance;
            longest = longest.max(len(id));
            last_extra = last_extra.min(len(id).cast_signed() - advance.cast_signed());
        }
        if waiting.len() == 1 {
            return len(next);
        }
        let others = advances.saturating_add_signed(last_extra).max(longest);
        len(next).max(advance(next) + others)
    }
}
