//! Bounds on work. They count steps, not time, so that a result is the same on every machine.

/// A number of steps that may still be taken. A step compares two placements or a few bytes.
#[derive(Debug)]
pub(super) struct StepLimit(pub(super) usize);

impl StepLimit {
    /// Comparing each value with every other would let many large periodic tables cost their size
    /// times their number. Unlike values are passed over too quickly to use this up.
    pub(super) fn for_matching(bytes: usize) -> Self {
        Self(bytes.saturating_mul(8).saturating_add(1 << 22))
    }

    /// Enough to try every pattern against every other at every turn. Only patterns that nearly
    /// fit in very many places use it up.
    pub(super) fn for_greedy(patterns: usize, bytes: usize) -> Self {
        Self(
            bytes
                .saturating_mul(2)
                .saturating_add(100_000 + 4 * patterns.pow(3)),
        )
    }

    /// A fixed allowance, on top of what it takes to reach a few complete layouts.
    pub(super) fn for_search(patterns: usize) -> Self {
        Self(10_000 + 4 * patterns.pow(3))
    }

    /// Takes `steps` from the limit, or gives `None` once it has run out.
    pub(super) fn spend(&mut self, steps: usize) -> Option<()> {
        #[cfg(test)]
        super::tests::count_steps(steps.min(self.0));
        self.0 = self.0.saturating_sub(steps);
        (self.0 > 0).then_some(())
    }
}
