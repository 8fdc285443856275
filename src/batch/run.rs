//! One run of `optimize` over its inputs.

use std::io;
use std::sync::RwLock;

use super::queue::Queue;
use super::tasks::Tasks;
use super::undo::UndoLog;
use super::worker::{Shared, Worker};
use super::{Destination, Inputs, Kind, Record, platform};
use crate::Optimizer;

/// How files are written.
pub(crate) struct Settings {
    pub threads: usize,
    /// A changed file keeps its times.
    pub preserve: bool,
    /// Replace a file even though it has other names.
    pub break_hard_links: bool,
    /// Records each replacement of an original before it is made.
    pub undo_log: Option<UndoLog>,
}

pub(crate) struct Batch {
    pub inputs: Inputs,
    pub destination: Destination,
    pub settings: Settings,
}

impl Batch {
    /// Works through the inputs, and gives `sink` a record for each file in their order. Stops
    /// early if `sink` fails, with its error, or when an [`interrupt`](super::interrupt) comes.
    pub fn run(
        &self,
        optimizer: &Optimizer,
        mut sink: impl FnMut(Record) -> io::Result<()> + Send,
    ) -> io::Result<()> {
        let threads = usable_threads(self.settings.threads);
        let shared = Shared {
            optimizer,
            settings: &self.settings,
            queue: Queue::new(Tasks::new(&self.inputs, &self.destination), &mut sink),
            threads,
            disk: RwLock::default(),
        };
        let work = || Worker::new(&shared).run();
        let pool = (threads > 1 && !self.inputs.is_one_file())
            .then(|| rayon::ThreadPoolBuilder::new().num_threads(threads).build());
        match pool {
            Some(Ok(pool)) => drop(pool.broadcast(|_| work())),
            // Where no thread can be started, this one does it all.
            Some(Err(_)) | None => work(),
        }
        shared.queue.finish()
    }

    /// How many records a run gives. This walks the inputs too, and ends early if `wanted` says.
    pub fn count(&self, wanted: impl Fn() -> bool) -> u64 {
        let search = self.inputs.search(self.destination.resolved_folder());
        let entries = search.take_while(|_| wanted());
        let files =
            entries.filter(|found| !matches!(found.entry.kind, Kind::Folder | Kind::TempFile));
        files.count() as u64
    }
}

/// Each thread has a few files open, and none should fail for lack of a descriptor.
pub(super) fn usable_threads(wanted: usize) -> usize {
    wanted.min((platform::open_file_limit() / 8).clamp(1, 1024) as usize)
}
