//! Read-only work on many threads, with results in the order of the items.

use std::collections::VecDeque;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc;

/// For each thread, how many items may be started after the oldest unfinished one. This bounds the
/// results that wait for their turn.
const WINDOW: usize = 256;

/// Gives `sink` the result for each item, until it fails.
pub(crate) fn map_in_order<T: Send, R: Send, E>(
    items: impl Iterator<Item = T>,
    threads: usize,
    work: impl Fn(T) -> R + Sync,
    mut sink: impl FnMut(R) -> Result<(), E>,
) -> Result<(), E> {
    let pool = (threads > 1).then(|| rayon::ThreadPoolBuilder::new().num_threads(threads).build());
    // Where no thread can be started, this one does it all.
    let Some(Ok(pool)) = pool else {
        return items.map(work).try_for_each(sink);
    };
    let mut items = items.fuse();
    let (work, is_wanted) = (&work, &AtomicBool::new(true));
    pool.in_place_scope_fifo(|scope| {
        let start = |item| {
            let (sender, receiver) = mpsc::sync_channel(1);
            scope.spawn_fifo(move |_| {
                if is_wanted.load(Relaxed) {
                    let _ = sender.send(work(item));
                }
            });
            receiver
        };
        let ahead = items.by_ref().take(threads.saturating_mul(WINDOW));
        let mut started = VecDeque::from_iter(ahead.map(start));
        // An item without a result has panicked, and the scope passes that on.
        while let Some(Ok(result)) = started.pop_front().map(|oldest| oldest.recv()) {
            sink(result).inspect_err(|_| is_wanted.store(false, Relaxed))?;
            started.extend(items.next().map(start));
        }
        Ok(())
    })
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;

    use super::*;

    #[test]
    fn a_slow_item_holds_up_neither_the_others_nor_their_order() {
        let (meeting, mut results) = (Barrier::new(2), Vec::new());
        let work = |number| {
            if number == 0 || number == 2 * WINDOW - 1 {
                meeting.wait();
            }
            number
        };
        let sink = |number| {
            results.push(number);
            Ok::<_, ()>(())
        };
        map_in_order(0..5 * WINDOW, 2, work, sink).unwrap();
        assert!(results.into_iter().eq(0..5 * WINDOW));
    }

    #[test]
    fn a_failing_sink_ends_even_endless_work() {
        let sink = |number| if number < 3 { Ok(()) } else { Err(number) };
        assert_eq!(map_in_order(0.., 2, |number: u64| number, sink), Err(3));
    }
}
