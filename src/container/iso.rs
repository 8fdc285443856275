//! The header of a box, from which ISO media files are made (ISO/IEC 14496-12, 4.2).

use std::io;
use std::ops::Range;

use super::Source;

pub(super) type Kind = [u8; 4];

/// A big-endian number in the file. One that is no bytes wide is 0.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct BoxField {
    pub at: u64,
    pub width: u8,
    pub value: u64,
}

#[derive(Debug, Clone)]
pub(super) struct IsoBox {
    pub kind: Kind,
    pub start: u64,
    /// `None` if the box runs to the end of its parent.
    pub size: Option<BoxField>,
    pub body: Range<u64>,
}

impl IsoBox {
    /// The box that starts `room`, whether or not it fits there.
    pub fn at(source: &mut dyn Source, room: Range<u64>) -> io::Result<Option<Self>> {
        let start = room.start;
        let head = source.slice(start..room.end.min(start + 16))?;
        let Some((&[a, b, c, d, kind @ ..], rest)) = head.split_first_chunk::<8>() else {
            return Ok(None);
        };
        let field = |at, width, value| Some(BoxField { at, width, value });
        let (size, header_len) = match (u32::from_be_bytes([a, b, c, d]), rest.first_chunk()) {
            (0, _) => (None, 8),
            (1, Some(&large)) => (field(start + 8, 8, u64::from_be_bytes(large)), 16),
            (size, _) => (field(start, 4, size.into()), 8),
        };
        let end = size.map_or(room.end, |size| start.saturating_add(size.value));
        let body = start + header_len..end;
        let is_box = body.start <= body.end && kind.iter().all(|&byte| byte >= b' ');
        Ok(is_box.then_some(Self {
            kind,
            start,
            size,
            body,
        }))
    }
}
