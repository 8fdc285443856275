//! Patches that turn one version of a file into the next.
//!
//! A patch copies what the base already holds, and carries the rest. It names its base by length
//! and checksum, and refuses any other. `docs/formats/delta.md` specifies it.
//!
//! ```
//! use iccpack::codec::delta;
//!
//! let (old, new) = (b"Leeds 0, Arsenal 0, half time", b"Leeds 1, Arsenal 0, full time");
//! let patch = delta::diff(old, new);
//! assert_eq!(delta::apply(old, &patch, 1024)?, new);
//! assert!(delta::apply(b"another base", &patch, 1024).is_err());
//! # Ok::<(), iccpack::codec::Error>(())
//! ```

mod apply;
mod diff;
mod index;
mod matcher;
mod page;
mod text;
mod window;

use std::io::Cursor;

pub use apply::apply_stream;
pub use diff::diff_stream;
pub use page::{ASSEMBLER, page};
pub use text::{from_text, to_text};

use super::Error;

const MAGIC: u8 = b'D';
const VERSION: u8 = 1;
/// The most that one block decodes to.
const BLOCK: usize = 1 << 20;
/// The most that one block's sequences take, stored or inflated.
const LONGEST_BODY: usize = 2 * BLOCK;

/// Makes the patch that turns `old` into `new`.
pub fn diff(old: &[u8], new: &[u8]) -> Vec<u8> {
    let mut patch = Vec::new();
    diff_stream(Cursor::new(old), new, &mut patch).expect("memory does not fail to read or write");
    patch
}

/// Rebuilds the new version, of at most `limit` bytes, from `old` and a patch.
///
/// Fails with [`Error::Mismatch`] if the patch was made from another base.
pub fn apply(old: &[u8], patch: &[u8], limit: u64) -> Result<Vec<u8>, Error> {
    let mut new = Vec::new();
    apply_stream(Cursor::new(old), patch, &mut new, limit)?;
    Ok(new)
}
