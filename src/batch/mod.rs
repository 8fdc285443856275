//! Files on disk: walking, threads, atomic writes and the undo log.
//!
//! A run is a pipeline: `inputs` finds files, `tasks` gives each a target, `queue` hands them to
//! the `worker` threads, `write` makes the results, and `commit` replaces existing files.

mod commit;
mod copy;
mod destination;
mod file_source;
mod inputs;
mod list;
mod ordered;
mod pairs;
mod platform;
mod queue;
mod record;
mod run;
mod tasks;
mod temp_file;
mod walk;
mod worker;
mod write;

pub(crate) mod interrupt;
pub(crate) mod undo;

pub(crate) use destination::{Destination, Unsuitable};
pub(crate) use file_source::FileSource;
pub(crate) use inputs::{CopyNames, Inputs, is_standard_stream};
pub(crate) use list::read_list;
pub(crate) use ordered::map_in_order;
pub(crate) use pairs::{Pair, pairs};
pub(crate) use record::{FileResult, Record, Summary};
pub(crate) use run::{Batch, Settings};
use temp_file::CreateMode;
pub(crate) use temp_file::{write_atomically, write_to_stdout};
pub(crate) use walk::{Entry, Kind, Walk};
