//! The image file directories (IFDs) that EXIF, maker notes and MPF are made of, read in memory.

use super::pointer::Order;

const ENTRY_LEN: usize = 12;

/// One tag of a directory.
#[derive(Debug, Clone, Copy)]
pub(super) struct Entry {
    pub tag: u16,
    pub kind: u16,
    pub count: u32,
    /// The value itself if it fits in four bytes, or else its offset.
    pub value: u32,
}

impl Entry {
    /// The length of the value, if its type is one that TIFF defines.
    pub fn value_len(&self) -> Option<u64> {
        Some(type_width(self.kind)? * u64::from(self.count))
    }
}

/// The bytes in one value of a type, if TIFF or BigTIFF defines it.
pub(super) fn type_width(kind: u16) -> Option<u64> {
    match kind {
        1 | 2 | 6 | 7 => Some(1),
        3 | 8 => Some(2),
        4 | 9 | 11 | 13 => Some(4),
        5 | 10 | 12 | 16..=18 => Some(8),
        _ => None,
    }
}

/// A list of tags.
#[derive(Debug, Clone, Copy)]
pub(super) struct Directory<'a> {
    pub order: Order,
    /// Where the entries end, and the offset of the next directory stands.
    pub end: usize,
    rows: &'a [u8],
}

impl<'a> Directory<'a> {
    /// The directory that the TIFF header at the start of `bytes` points at.
    pub fn first(bytes: &'a [u8]) -> Option<Self> {
        let order = match bytes.first_chunk()? {
            b"MM" => Order::Big,
            b"II" => Order::Little,
            _ => return None,
        };
        Self::at(bytes, order.u32(bytes, 4)? as usize, order)
    }

    /// The directory at `start`, with as many of its entries as `bytes` holds.
    pub fn at(bytes: &'a [u8], start: usize, order: Order) -> Option<Self> {
        let len = ENTRY_LEN * usize::from(order.u16(bytes, start)?);
        let rest = &bytes[start + 2..];
        Some(Self {
            order,
            end: start + 2 + len,
            rows: &rest[..len.min(rest.len())],
        })
    }

    pub fn next(&self, bytes: &'a [u8]) -> Option<Self> {
        let start = self.order.u32(bytes, self.end).filter(|&at| at != 0)?;
        Self::at(bytes, start as usize, self.order)
    }

    pub fn entries(self) -> impl Iterator<Item = Entry> {
        self.rows.chunks(ENTRY_LEN).filter_map(move |row| {
            Some(Entry {
                tag: self.order.u16(row, 0)?,
                kind: self.order.u16(row, 2)?,
                count: self.order.u32(row, 4)?,
                value: self.order.u32(row, 8)?,
            })
        })
    }

    pub fn find(self, tag: u16) -> Option<Entry> {
        self.entries().find(|entry| entry.tag == tag)
    }

    /// The value of a tag that holds one SHORT or LONG.
    pub fn number(self, tag: u16) -> Option<u32> {
        let entry = self.find(tag)?;
        match entry.kind {
            3 => self
                .order
                .u16(&self.order.bytes(entry.value), 0)
                .map(u32::from),
            4 => Some(entry.value),
            _ => None,
        }
    }

    /// The directory that `tag` points at.
    pub fn child(self, bytes: &'a [u8], tag: u16) -> Option<Self> {
        Self::at(bytes, self.find(tag)?.value as usize, self.order)
    }
}
