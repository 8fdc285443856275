//! Flags that several commands share.

use std::num::NonZeroUsize;
use std::thread;

use clap::Args;

pub(super) use crate::batch::is_standard_stream;
pub(super) use crate::limits::parse_size;

/// How many files are worked on at once.
#[derive(Args, Clone, Copy)]
pub(super) struct ThreadArgs {
    /// How many files to work on at once [default: one for each processor]
    #[arg(short, long, value_name = "N")]
    threads: Option<NonZeroUsize>,
}

impl ThreadArgs {
    /// Also holds the work on any one profile to that many threads.
    pub fn count(self) -> usize {
        let chosen = self
            .threads
            .or_else(|| thread::available_parallelism().ok());
        let count = chosen.map_or(1, NonZeroUsize::get);
        crate::colour::parallel::limit_threads(count);
        count
    }

    /// For replacing files. Threads then wait for the disk about as long as they work, and more
    /// of them than processors overlap those waits.
    pub fn count_for_replacing(self) -> usize {
        self.count().max(if self.threads.is_some() { 1 } else { 8 })
    }
}
