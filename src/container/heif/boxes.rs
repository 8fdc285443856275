//! Reads boxes and their fields, within limits.
//!
//! Only boxes of known kinds are entered, each from its own parent, so a file cannot make the
//! nesting deeper than the eight levels from `moov` to `colr`.

use std::ops::Range;

use crate::container::Source;
pub(super) use crate::container::iso::{BoxField, IsoBox, Kind};
use crate::{Error, Reason, Refusal};

/// The most boxes that are read in one file. A phone's photo has about 150.
const MAX_BOXES: usize = 100_000;
/// The most extents, references, associations and samples, all counted together.
const MAX_ENTRIES: usize = 500_000;
/// The most bytes of tables and XMP that are read, all counted together.
const MAX_TABLE_BYTES: usize = 16 << 20;

pub(super) fn find<'b>(boxes: &'b [IsoBox], kind: &Kind) -> Option<&'b IsoBox> {
    boxes.iter().find(|found| found.kind == *kind)
}

/// The box of a kind that may occur once. Readers differ on which of two counts, and the offsets
/// in the other would go stale.
pub(super) fn only<'b>(boxes: &'b [IsoBox], kind: &Kind) -> Result<Option<&'b IsoBox>, Refusal> {
    let mut found = boxes.iter().filter(|found| found.kind == *kind);
    match (found.next(), found.next()) {
        (first, None) => Ok(first),
        _ => Err(damaged(kind, "occurs more than once")),
    }
}

pub(super) fn damaged(kind: &Kind, problem: &str) -> Refusal {
    Reason::DamagedImage.because(format!("the '{}' box {problem}", kind.escape_ascii()))
}

/// A file, and what may still be read of it.
pub(super) struct BoxReader<'s> {
    pub source: &'s mut dyn Source,
    boxes: usize,
    entries: usize,
    table_bytes: usize,
}

impl<'s> BoxReader<'s> {
    pub fn new(source: &'s mut dyn Source) -> Self {
        Self {
            source,
            boxes: 0,
            entries: 0,
            table_bytes: 0,
        }
    }

    /// The boxes that fit in `range`, and where they end.
    pub fn boxes(&mut self, range: Range<u64>) -> Result<(Vec<IsoBox>, u64), Error> {
        let (mut boxes, mut at) = (Vec::new(), range.start);
        while let Some(next) = IsoBox::at(self.source, at..range.end)?
            && next.body.end <= range.end
        {
            spend(&mut self.boxes, 1, MAX_BOXES, "boxes")?;
            at = next.body.end;
            boxes.push(next);
        }
        Ok((boxes, at))
    }

    /// The boxes in `parent`, which follow `skip` bytes of its own fields.
    pub fn children(&mut self, parent: &IsoBox, skip: u64) -> Result<Vec<IsoBox>, Error> {
        let (children, end) = self.boxes(parent.body.start + skip..parent.body.end)?;
        // QuickTime ends some lists with zeros.
        match parent.body.end.checked_sub(end) {
            Some(left @ 0..=8) if self.source.has(end, &[0; 8][..left as usize])? => Ok(children),
            _ => Err(damaged(&parent.kind, "is not filled by the boxes in it").into()),
        }
    }

    /// The children of the box of this kind among `siblings`. None if there is no such box.
    pub fn enter(&mut self, siblings: &[IsoBox], kind: &Kind) -> Result<Vec<IsoBox>, Error> {
        only(siblings, kind)?.map_or(Ok(Vec::new()), |parent| self.children(parent, 0))
    }

    /// The whole body of a box.
    pub fn fields(&mut self, of: &IsoBox) -> Result<Fields, Error> {
        self.first_fields(of, u64::MAX)
    }

    /// At most `len` bytes of the body of a box.
    pub fn first_fields(&mut self, of: &IsoBox, len: u64) -> Result<Fields, Error> {
        let range = of.body.start..of.body.end.min(of.body.start.saturating_add(len));
        self.data_fields(of.kind, &[range])
    }

    /// The bytes of `ranges`, as far as the file has them.
    pub fn data_fields(&mut self, kind: Kind, ranges: &[Range<u64>]) -> Result<Fields, Error> {
        let mut bytes = Vec::new();
        for range in ranges {
            let len = range
                .end
                .min(self.source.size())
                .saturating_sub(range.start);
            spend(
                &mut self.table_bytes,
                len,
                MAX_TABLE_BYTES,
                "bytes of tables",
            )?;
            bytes.extend_from_slice(self.source.slice(range.clone())?);
        }
        Ok(Fields {
            kind,
            start: ranges.first().map_or(0, |first| first.start),
            bytes,
            read: 0,
        })
    }

    /// Accounts for `count` entries of a table, before they are stored.
    pub fn entries(&mut self, count: u64) -> Result<Range<u64>, Refusal> {
        spend(
            &mut self.entries,
            count,
            MAX_ENTRIES,
            "entries in its tables",
        )?;
        Ok(0..count)
    }
}

fn spend(spent: &mut usize, amount: u64, limit: usize, what: &str) -> Result<(), Refusal> {
    if amount > (limit - *spent) as u64 {
        return Err(Reason::OverLimit.because(format!("the file has more than {limit} {what}")));
    }
    *spent += amount as usize;
    Ok(())
}

/// The body of a box, read from front to back.
pub(super) struct Fields {
    kind: Kind,
    start: u64,
    bytes: Vec<u8>,
    read: usize,
}

impl Fields {
    pub fn rest(&self) -> &[u8] {
        &self.bytes[self.read..]
    }

    pub fn take(&mut self, len: usize) -> Result<&[u8], Refusal> {
        let taken = self.bytes[self.read..].get(..len);
        let taken = taken.ok_or_else(|| damaged(&self.kind, "is too short"))?;
        self.read += len;
        Ok(taken)
    }

    pub fn field(&mut self, width: u8) -> Result<BoxField, Refusal> {
        let at = self.start.saturating_add(self.read as u64);
        let bytes = self.take(width.into())?.iter();
        let value = bytes.fold(0, |sum, &byte| sum << 8 | u64::from(byte));
        Ok(BoxField { at, width, value })
    }

    pub fn number(&mut self, width: u8) -> Result<u64, Refusal> {
        Ok(self.field(width)?.value)
    }

    pub fn u32(&mut self) -> Result<u32, Refusal> {
        Ok(self.number(4)? as u32)
    }

    pub fn kind(&mut self) -> Result<Kind, Refusal> {
        Ok(self.u32()?.to_be_bytes())
    }

    /// The version and flags that start a "full" box.
    pub fn version(&mut self) -> Result<(u8, u32), Refusal> {
        Ok((self.number(1)? as u8, self.number(3)? as u32))
    }

    /// The ID of an item, which later versions of each box make wider.
    pub fn id(&mut self, is_wide: bool) -> Result<u32, Refusal> {
        Ok(self.number(if is_wide { 4 } else { 2 })? as u32)
    }
}
