//! What the packer's tests share.

mod properties;

use std::cell::Cell;

thread_local! {
    static STEPS: Cell<usize> = const { Cell::new(0) };
}

/// Notes that this thread compared so many bytes or placements.
pub(super) fn count_steps(steps: usize) {
    STEPS.set(STEPS.get() + steps);
}
