//! The undo log: what it takes to turn each replaced file back into its original.
//!
//! `docs/formats/undo-log.md` specifies it. A log is a series of checksummed `frame`s, each made
//! durable as a whole and holding some `entry` values. A file's entry lists its `edits`, and an
//! old profile is a `patch` against the new one, which is in the file.

mod change;
mod edits;
mod entry;
mod frame;
#[cfg(fuzzing)]
pub mod fuzzing;
mod history;
mod patch;
mod reflate;
mod restore;
mod version1;
mod writer;

#[cfg(test)]
mod tests;

use std::io::{self, BufWriter};

use super::FileSource;
use crate::container::Splice;

pub(super) use change::Change;
pub(crate) use history::History;
pub(crate) use restore::{Restoration, Restored};
pub(crate) use writer::UndoLog;

/// The longest stretch of a file that one edit may replace or bring back.
const MAX_STRETCH: u64 = 256 << 20;

/// The first half of a BLAKE3 hash. It names the contents of a file or a patch.
type Digest = [u8; 16];

fn shorten(hash: blake3::Hash) -> Digest {
    std::array::from_fn(|at| hash.as_bytes()[at])
}

/// The digest of what `splice` makes of a file.
fn digest_spliced(source: &FileSource, splice: &Splice) -> io::Result<Digest> {
    let mut hasher = BufWriter::with_capacity(64 << 10, blake3::Hasher::new());
    source.write_spliced(splice, &mut hasher)?;
    Ok(shorten(hasher.into_inner()?.finalize()))
}
