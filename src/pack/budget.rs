//! Bounds on work. They count steps, not time, so that a result is the same on every machine.

/// A number of steps that may still be taken. A step is about one comparison of two placements.
#[derive(Debug)]
pub(super) struct Budget(pub(super) usize);

impl Budget {
    /// Enough to try every pattern against every other at every turn, and a pattern with a gap
    /// at every offset. Only values that match each other in very many ways use it up.
    pub(super) fn for_greedy(patterns: usize, bytes: usize) -> Self {
        Self(100_000 + 4 * patterns.pow(3) + 2 * bytes)
    }

    /// A fixed allowance, on top of what it takes to reach a few complete layouts.
    pub(super) fn for_search(patterns: usize) -> Self {
        Self(10_000 + 4 * patterns.pow(3))
    }

    /// Takes `steps` from the budget, or gives `None` once it has run out.
    pub(super) fn spend(&mut self, steps: usize) -> Option<()> {
        #[cfg(test)]
        super::tests::count_steps(steps.min(self.0));
        self.0 = self.0.saturating_sub(steps);
        (self.0 > 0).then_some(())
    }
}
