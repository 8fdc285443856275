//! What the packer's tests share.

mod examples;
mod profiles;
mod properties;
mod scaling;

use std::cell::Cell;

use super::{Overlap, Packed, Pattern, Rules, pack};

thread_local! {
    static STEPS: Cell<usize> = const { Cell::new(0) };
}

/// Notes that this thread compared so many bytes or placements.
pub(super) fn count_steps(steps: usize) {
    STEPS.set(STEPS.get() + steps);
}

/// The steps that it takes to pack `patterns` at an alignment of four.
fn steps_to_pack(patterns: &[Pattern]) -> usize {
    STEPS.set(0);
    pack(patterns, overlapping(4));
    STEPS.get()
}

fn overlapping(alignment: usize) -> Rules {
    Rules {
        alignment,
        overlap: Overlap::AnyOrder,
    }
}

fn exact<T: AsRef<[u8]>>(values: &[T]) -> Vec<Pattern<'_>> {
    let bytes = values.iter().map(T::as_ref);
    bytes.map(Pattern::exact).collect()
}

/// Packs exact values, and checks that each span holds its own.
fn pack_exact<T: AsRef<[u8]>>(values: &[T], rules: Rules) -> Packed {
    let packed = pack(&exact(values), rules);
    for (value, span) in values.iter().zip(&packed.spans) {
        assert!(packed.data[span.clone()] == *value.as_ref(), "{span:?}");
        assert_eq!(span.start % rules.alignment, 0);
    }
    packed
}

/// Bytes that look random, and differ from seed to seed.
fn noise(seed: usize, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    let mut hasher = blake3::Hasher::new();
    hasher.update(&(seed as u64).to_le_bytes());
    hasher.finalize_xof().fill(&mut bytes);
    bytes
}
