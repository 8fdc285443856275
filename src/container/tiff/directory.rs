//! A TIFF's directories, read from the file one at a time.

use std::io;
use std::ops::Range;

use crate::container::Source;
use crate::container::ifd::type_width;
use crate::container::pointer::Order;

/// The most entries in one directory: there are no more tags than that.
const MAX_ENTRIES: u64 = 1 << 16;

/// How a file writes its numbers.
#[derive(Debug, Clone, Copy)]
pub(super) struct Flavour {
    order: Order,
    /// The width of an offset or a count: 4, or 8 in BigTIFF.
    pub word: u64,
}

impl Flavour {
    pub fn of(head: &[u8]) -> Option<Self> {
        let (order, word) = match head.first_chunk()? {
            b"II*\0" => (Order::Little, 4),
            b"MM\0*" => (Order::Big, 4),
            b"II+\0" => (Order::Little, 8),
            b"MM\0+" => (Order::Big, 8),
            _ => return None,
        };
        Some(Self { order, word })
    }

    /// The header, whose second half is the offset of the first directory.
    pub fn header_len(self) -> u64 {
        2 * self.word
    }

    /// The number in a field of at most 8 bytes.
    pub fn number(self, field: &[u8]) -> u64 {
        let push = |number: u64, byte: &u8| number << 8 | u64::from(*byte);
        match self.order {
            Order::Big => field.iter().fold(0, push),
            Order::Little => field.iter().rfold(0, push),
        }
    }

    /// Writes `number` into a field of at most 8 bytes, if it fits.
    pub fn put(self, number: u64, field: &mut [u8]) -> Option<()> {
        let bytes = number.to_le_bytes();
        let (low, high) = bytes.split_at(field.len());
        field.copy_from_slice(low);
        if self.order == Order::Big {
            field.reverse();
        }
        high.iter().all(|&byte| byte == 0).then_some(())
    }
}

/// One tag of a directory.
#[derive(Debug, Clone)]
pub(super) struct Entry {
    pub tag: u16,
    pub kind: u16,
    pub count: u64,
    /// Where the tag, the type and the count stand.
    pub head: Range<u64>,
    /// The word that follows them, which holds the value or else its offset.
    pub field: Range<u64>,
    /// Where the value is. Empty if the type is unknown, and perhaps outside the file.
    pub value: Range<u64>,
    /// The first number of a value that stands in the entry.
    first: Option<u64>,
}

impl Entry {
    fn parse(row: &[u8], at: u64, flavour: Flavour) -> Self {
        let (head, field) = row.split_at(4 + flavour.word as usize);
        let [tag, kind] = [&head[..2], &head[2..4]].map(|bytes| flavour.number(bytes) as u16);
        let count = flavour.number(&head[4..]);
        let width = type_width(kind).unwrap_or(0);
        let (len, field_start) = (count.saturating_mul(width), at + head.len() as u64);
        let is_inline = len <= flavour.word;
        let start = match is_inline {
            true => field_start,
            false => flavour.number(field),
        };
        Self {
            tag,
            kind,
            count,
            head: at..field_start,
            field: field_start..field_start + flavour.word,
            value: start..start.saturating_add(len),
            first: (is_inline && len > 0).then(|| flavour.number(&field[..width as usize])),
        }
    }

    pub fn len(&self) -> u64 {
        self.value.end - self.value.start
    }

    pub fn is_inline(&self) -> bool {
        self.len() <= self.field.end - self.field.start
    }

    /// The width of each number, if the value is of a type that may hold offsets.
    pub fn integer_width(&self) -> Option<usize> {
        let is_integer = matches!(self.kind, 3 | 4 | 8 | 9 | 13 | 16..=18);
        type_width(self.kind)
            .filter(|_| is_integer)
            .map(|width| width as usize)
    }
}

/// A list of tags.
#[derive(Debug)]
pub(super) struct Directory {
    pub range: Range<u64>,
    pub entries: Vec<Entry>,
    /// The last word, which holds the offset of the next directory.
    pub link: Range<u64>,
}

impl Directory {
    /// The directory at `start`, unless it does not fit in the file.
    pub fn at(source: &mut dyn Source, start: u64, flavour: Flavour) -> io::Result<Option<Self>> {
        let rows = start.saturating_add(if flavour.word == 4 { 2 } else { 8 });
        let count = flavour.number(source.slice(start..rows)?);
        let row_len = 4 + 2 * flavour.word;
        let end = rows.saturating_add(count.min(MAX_ENTRIES) * row_len + flavour.word);
        if count > MAX_ENTRIES || end > source.size() {
            return Ok(None);
        }
        let link = end - flavour.word..end;
        let table = source.slice(rows..link.start)?;
        let entries = (table.chunks_exact(row_len as usize).zip(0..))
            .map(|(row, index)| Entry::parse(row, rows + index * row_len, flavour))
            .collect();
        Ok(Some(Self {
            range: start..end,
            entries,
            link,
        }))
    }

    pub fn find(&self, tag: u16) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.tag == tag)
    }

    /// The value of a tag that holds one number.
    pub fn number(&self, tag: u16) -> Option<u64> {
        self.find(tag)?.first
    }
}
