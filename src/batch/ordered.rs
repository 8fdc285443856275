//! Read-only work on many threads, with results in the order of the items.

use rayon::prelude::*;

/// Items for each thread in one round. The threads meet after each, so results appear as they come.
const ROUND: usize = 64;

/// Gives `sink` the result for each item, until it fails.
pub(crate) fn map_in_order<T: Send, R: Send, E>(
    mut items: impl Iterator<Item = T>,
    threads: usize,
    work: impl Fn(T) -> R + Sync,
    mut sink: impl FnMut(R) -> Result<(), E>,
) -> Result<(), E> {
    let pool = (threads > 1).then(|| rayon::ThreadPoolBuilder::new().num_threads(threads).build());
    // Where no thread can be started, this one does it all.
    let Some(Ok(pool)) = pool else {
        return items.map(work).try_for_each(sink);
    };
    loop {
        let round = Vec::from_iter(items.by_ref().take(threads.saturating_mul(ROUND)));
        if round.is_empty() {
            return Ok(());
        }
        let round = round.into_par_iter().with_max_len(1);
        let results: Vec<R> = pool.install(|| round.map(&work).collect());
        results.into_iter().try_for_each(&mut sink)?;
    }
}
