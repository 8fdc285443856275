//! Works out how to reverse a plan, while the original is still there to read.

use std::io;
use std::path::Path;
use std::sync::Arc;
use std::time::UNIX_EPOCH;

use super::entry::{Old, Step};
use super::{MAX_PIECE, digest, digest_spliced};
use crate::batch::FileSource;
use crate::container::{Format, Splice};
use crate::optimizer::Plan;

/// Edits up to this size are pointers and checksums, which differ from file to file. Longer ones
/// hold the profile, which other files share.
const LONGEST_LITERAL: u64 = 32;

/// A step with the bytes that it depends on, which the log may or may not have yet.
pub(in crate::batch) struct Change {
    pub(super) step: Step,
    pub(super) piece: Vec<u8>,
    /// The profile, if the piece holds it uncompressed and can be a delta against it.
    pub(super) base: Option<Arc<[u8]>>,
}

impl Change {
    pub(super) fn new(path: &Path, source: &mut FileSource, plan: &Plan) -> io::Result<Self> {
        let before = digest_spliced(source, &Splice::default())?;
        let after = digest_spliced(source, &plan.splice)?;
        let (mut piece, mut edits) = (Vec::new(), Vec::new());
        let (mut old_end, mut new_end) = (0, 0);
        for edit in plan.splice.edits() {
            let start = new_end + (edit.range.start - old_end);
            (old_end, new_end) = (edit.range.end, start + edit.bytes.len() as u64);
            let length = edit.range.end - edit.range.start;
            if piece.len() as u64 + length > MAX_PIECE as u64 {
                return Err(io::Error::other("the profile is too large for an undo log"));
            }
            let removed = source.range(edit.range.clone())?;
            let old = if length <= LONGEST_LITERAL {
                Old::Literal(removed.to_vec())
            } else {
                piece.extend_from_slice(removed);
                Old::FromPiece(removed.len())
            };
            edits.push((start..new_end, old));
        }
        let step = Step {
            path: path.to_owned(),
            before,
            after,
            modified: modified(source).unwrap_or(0),
            piece: digest(&piece),
            edits,
        };
        let base = (plan.format == Format::Jpeg).then(|| Arc::clone(&plan.shrunk.original));
        Ok(Self { step, piece, base })
    }
}

/// `None` outside the years 1970 to 2262.
fn modified(source: &FileSource) -> Option<u64> {
    let since = source
        .metadata()?
        .modified()
        .ok()?
        .duration_since(UNIX_EPOCH);
    Some(i64::try_from(since.ok()?.as_nanos()).ok()? as u64)
}
