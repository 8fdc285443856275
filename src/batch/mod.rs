//! Files on disk: walking, threads, atomic writes and the undo log.

mod draft;
mod file_source;
mod list;
mod platform;
mod walk;

pub(crate) mod interrupt;

use draft::Access;
pub(crate) use draft::write_atomically;
pub(crate) use file_source::FileSource;
pub(crate) use list::read_list;
pub(crate) use walk::{Entry, Kind, Walk};
