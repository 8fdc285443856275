//! A change to a file, as the few ranges that are replaced. Every other byte is copied.

use std::ops::Range;

/// One range of the old file and the bytes that take its place.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Edit {
    pub range: Range<u64>,
    pub bytes: Vec<u8>,
}

/// Edits in file order, none overlapping another.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Splice {
    edits: Vec<Edit>,
}

impl Splice {
    pub fn new(mut edits: Vec<Edit>) -> Self {
        edits.sort_by_key(|edit| (edit.range.start, edit.range.end));
        debug_assert!(edits.is_sorted_by(|a, b| a.range.end <= b.range.start));
        Self { edits }
    }

    pub fn edits(&self) -> &[Edit] {
        &self.edits
    }

    /// The size that a file of `old_size` bytes has after the splice.
    pub fn new_size(&self, old_size: u64) -> u64 {
        self.edits.iter().fold(old_size, |size, edit| {
            size + edit.bytes.len() as u64 - (edit.range.end - edit.range.start)
        })
    }

    /// Where the byte at `offset` ends up, unless it is replaced.
    pub fn new_offset(&self, offset: u64) -> Option<u64> {
        let mut earlier = self.edits.iter().take_while(|e| e.range.start <= offset);
        earlier.try_fold(offset, |moved, edit| {
            (edit.range.end <= offset)
                .then(|| moved + edit.bytes.len() as u64 - (edit.range.end - edit.range.start))
        })
    }

    /// The new file. `old` must be the file that the splice was made for.
    pub fn apply(&self, old: &[u8]) -> Vec<u8> {
        let mut new = Vec::with_capacity(self.new_size(old.len() as u64) as usize);
        let mut copied = 0;
        for edit in &self.edits {
            new.extend_from_slice(&old[copied..edit.range.start as usize]);
            new.extend_from_slice(&edit.bytes);
            copied = edit.range.end as usize;
        }
        new.extend_from_slice(&old[copied..]);
        new
    }
}
