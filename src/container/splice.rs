//! A change to a file, as the few ranges that are replaced. Every other byte is copied.

use std::io::{self, Write};
use std::ops::Range;
use std::sync::Arc;

use super::Source;

/// How much of the old file is copied at a time.
const COPY_BLOCK: u64 = 256 << 10;

/// One range of the old file and the bytes that take its place.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Edit {
    pub range: Range<u64>,
    /// Shared, since each of many pages may get the same profile.
    pub bytes: Arc<[u8]>,
}

impl Edit {
    pub fn new(range: Range<u64>, bytes: impl Into<Arc<[u8]>>) -> Self {
        let bytes = bytes.into();
        Self { range, bytes }
    }

    /// How many bytes longer it makes the file.
    pub fn growth(&self) -> i64 {
        self.bytes.len() as i64 - (self.range.end - self.range.start) as i64
    }
}

/// Edits in file order, none overlapping another.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Splice {
    edits: Vec<Edit>,
    /// The growth of each edit and all before it.
    shifts: Vec<i64>,
}

impl Splice {
    pub fn new(mut edits: Vec<Edit>) -> Self {
        edits.sort_by_key(|edit| (edit.range.start, edit.range.end));
        debug_assert!(edits.is_sorted_by(|a, b| a.range.end <= b.range.start));
        let add = |shift: &mut i64, edit: &Edit| {
            *shift += edit.growth();
            Some(*shift)
        };
        let shifts = edits.iter().scan(0, add).collect();
        Self { edits, shifts }
    }

    /// This splice with further edits, which lie apart from its own.
    pub fn with(mut self, more: impl IntoIterator<Item = Edit>) -> Self {
        self.edits.extend(more);
        Self::new(self.edits)
    }

    pub fn edits(&self) -> &[Edit] {
        &self.edits
    }

    /// How many bytes longer the file gets: less than zero when it shrinks.
    pub fn growth(&self) -> i64 {
        self.shifts.last().copied().unwrap_or(0)
    }

    /// The size that a file of `old_size` bytes has after the splice.
    pub fn new_size(&self, old_size: u64) -> u64 {
        old_size.saturating_add_signed(self.growth())
    }

    /// Where the byte at `offset` ends up, unless it is replaced.
    pub fn new_offset(&self, offset: u64) -> Option<u64> {
        let earlier = self.edits.partition_point(|e| e.range.start <= offset);
        match earlier.checked_sub(1) {
            None => Some(offset),
            Some(last) if offset < self.edits[last].range.end => None,
            Some(last) => offset.checked_add_signed(self.shifts[last]),
        }
    }

    /// Where the point before the byte at `offset` ends up, even if a replaced range starts there.
    pub fn new_position(&self, offset: u64) -> u64 {
        let passed = self.edits.partition_point(|e| e.range.end <= offset);
        let shift = passed.checked_sub(1).map_or(0, |last| self.shifts[last]);
        offset.saturating_add_signed(shift)
    }

    /// The new file. `old` must be the file that the splice was made for.
    pub fn apply(&self, old: &[u8]) -> Vec<u8> {
        let mut new = Vec::with_capacity(self.new_size(old.len() as u64) as usize);
        let written = self.write(&mut &*old, &mut new);
        written.expect("the edits lie within the file");
        new
    }

    /// Writes the new file, holding little of the old one at a time.
    pub fn write(&self, old: &mut dyn Source, out: &mut impl Write) -> io::Result<()> {
        let end = Edit::new(old.size()..old.size(), []);
        let mut at = 0;
        for edit in self.edits.iter().chain([&end]) {
            while at < edit.range.start {
                let block = old.slice(at..edit.range.start.min(at + COPY_BLOCK))?;
                if block.is_empty() {
                    return Err(io::ErrorKind::UnexpectedEof.into());
                }
                out.write_all(block)?;
                at += block.len() as u64;
            }
            out.write_all(&edit.bytes)?;
            at = edit.range.end;
        }
        Ok(())
    }
}
