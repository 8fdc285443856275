//! Works out how to reverse a splice, while the original is still there to read.

use std::collections::HashMap;
use std::io;
use std::path::Path;
use std::time::UNIX_EPOCH;

use super::edits::{EditList, Stretches};
use super::entry::Step;
use super::{Digest, digest_spliced};
use crate::batch::FileSource;
use crate::container::Splice;

/// All that the log must hold before a file is replaced.
pub(in crate::batch) struct Change {
    pub(super) step: Step,
    pub(super) edits: EditList,
    /// The log may have some of these already.
    pub(super) patches: HashMap<Digest, Stretches>,
}

impl Change {
    pub(super) fn new(path: &Path, source: &mut FileSource, splice: &Splice) -> io::Result<Self> {
        let step = Step {
            path: path.to_owned(),
            before: digest_spliced(source, &Splice::default())?,
            after: digest_spliced(source, splice)?,
            modified: modified(source).unwrap_or(0),
        };
        let (edits, patches) = EditList::reversing(splice, source)?;
        Ok(Self {
            step,
            edits,
            patches,
        })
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
