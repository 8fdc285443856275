//! The undo log: what it takes to turn each replaced file back into its original.
//!
//! `docs/formats/undo-log.md` specifies it. A log is a series of checksummed `frame`s, each made
//! durable as a whole and holding some `entry` values.

mod change;
mod entry;
mod frame;
#[cfg(fuzzing)]
pub mod fuzzing;
mod history;
mod restore;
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

/// The most bytes that one piece may decode to.
const MAX_PIECE: usize = 256 << 20;

/// The first half of a BLAKE3 hash. It names the contents of a file or a piece.
type Digest = [u8; 16];

fn shorten(hash: blake3::Hash) -> Digest {
    std::array::from_fn(|at| hash.as_bytes()[at])
}

fn digest(bytes: &[u8]) -> Digest {
    shorten(blake3::hash(bytes))
}

/// The digest of what `splice` makes of a file.
fn digest_spliced(source: &FileSource, splice: &Splice) -> io::Result<Digest> {
    let mut hasher = BufWriter::with_capacity(64 << 10, blake3::Hasher::new());
    source.write_spliced(splice, &mut hasher)?;
    Ok(shorten(hasher.into_inner()?.finalize()))
}
