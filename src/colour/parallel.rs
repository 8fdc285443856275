//! Shares the work on one profile among threads.
//!
//! Not through rayon: callers are its workers, and may wait for each other's profiles, so one that
//! took on another file while it waited here could end up waiting for itself. Threads that live
//! only for one call also survive a `fork`.

use std::num::NonZero;
use std::sync::LazyLock;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::{iter, panic, thread};

/// How many threads may work on profiles besides their callers, in the whole process.
static MOST_HELPERS: LazyLock<AtomicUsize> =
    LazyLock::new(|| AtomicUsize::new(thread::available_parallelism().map_or(1, NonZero::get) - 1));
static HELPERS: AtomicUsize = AtomicUsize::new(0);

/// Lets at most `threads` work on one profile. By default, one for each core may.
pub(crate) fn limit_threads(threads: usize) {
    MOST_HELPERS.fetch_min(threads.saturating_sub(1), Relaxed);
}

/// The right to run one more thread.
struct Permit;

impl Permit {
    fn take() -> Option<Self> {
        let one_more = |busy| (busy < MOST_HELPERS.load(Relaxed)).then_some(busy + 1);
        HELPERS
            .try_update(Relaxed, Relaxed, one_more)
            .ok()
            .map(|_| Self)
    }
}

impl Drop for Permit {
    fn drop(&mut self) {
        HELPERS.fetch_sub(1, Relaxed);
    }
}

/// The result for each item, in order. Each should take a millisecond or more.
pub(crate) fn map<T: Sync, R: Send>(items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    let next = AtomicUsize::new(0);
    let take_turn = || {
        let index = next.fetch_add(1, Relaxed);
        Some((index, work(items.get(index)?)))
    };
    let mut results = thread::scope(|scope| {
        let spawn = |permit: Permit| {
            let help = || (Vec::from_iter(iter::from_fn(take_turn)), drop(permit)).0;
            thread::Builder::new().spawn_scoped(scope, help).ok()
        };
        let mut helpers = Vec::new();
        let mut results = Vec::from_iter(iter::from_fn(|| {
            // Before each item, since a helper that was busy elsewhere may have come free.
            let spare = items.len().saturating_sub(next.load(Relaxed) + 1);
            helpers.extend(iter::from_fn(Permit::take).take(spare).map_while(spawn));
            take_turn()
        }));
        for helper in helpers {
            let helped = helper.join();
            results.extend(helped.unwrap_or_else(|why| panic::resume_unwind(why)));
        }
        results
    });
    results.sort_by_key(|&(index, _)| index);
    results.into_iter().map(|(_, result)| result).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_keep_their_order_even_when_calls_nest() {
        let numbers = Vec::from_iter(0..40_usize);
        let sums = map(&numbers, |&n| {
            map(&numbers[..n], |&m| m + 1).iter().sum::<usize>()
        });
        assert!(sums.into_iter().eq(numbers.iter().map(|n| n * (n + 1) / 2)));
    }
}
