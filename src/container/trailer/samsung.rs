//! Samsung's trailer: named blocks, then a directory between `SEFH` and `SEFT`. The directory
//! counts back from its own start, so the whole can move.

use std::io;
use std::ops::Range;

use crate::Reason;
use crate::container::pointer::Order;
use crate::container::{Findings, Source};

/// The directory's length, then `SEFT`.
const FOOTER_LEN: u64 = 8;
/// Of the directory's header, and of each of its entries.
const ROW_LEN: usize = 12;
const MAX_ENTRIES: usize = 255;
const MOTION_PHOTO: u16 = 0x0A30;

/// The parts of the trailer that ends at `end`, if one does.
pub(super) fn blocks(
    source: &mut dyn Source,
    end: u64,
    findings: &mut Findings,
) -> io::Result<Vec<Range<u64>>> {
    if source.has(end.saturating_sub(6), b"QDIOBS")? {
        let detail = "the Samsung trailer holds absolute offsets of a sound recording";
        findings.forbid(Reason::Pointer.because(detail));
    }
    let Some((start, directory)) = directory(source, end)? else {
        return Ok(Vec::new());
    };
    let mut blocks = Vec::new();
    for row in directory.chunks_exact(ROW_LEN).skip(1) {
        let Some((kind, block)) = entry(row, start) else {
            continue;
        };
        // A block repeats the type of its entry, and then has its name.
        let Some([a, b, c, d, name_len @ ..]) = source.array::<8>(block.start)? else {
            continue;
        };
        let content = block.start + 8 + u64::from(u32::from_le_bytes(name_len));
        if kind == MOTION_PHOTO && source.has(content, b"mpv2")? {
            let detail = "the Samsung trailer holds the absolute offset of a video";
            findings.forbid(Reason::Pointer.because(detail));
        }
        if row.starts_with(&[a, b, c, d]) {
            blocks.push(block);
        }
    }
    blocks.push(start..end);
    Ok(blocks)
}

/// The position and bytes of the directory.
fn directory(source: &mut dyn Source, end: u64) -> io::Result<Option<(u64, Vec<u8>)>> {
    let footer = end.saturating_sub(FOOTER_LEN);
    let Some([len @ .., b'S', b'E', b'F', b'T']) = source.array::<8>(footer)? else {
        return Ok(None);
    };
    let len = u32::from_le_bytes(len);
    match footer.checked_sub(len.into()) {
        Some(start) if len as usize <= ROW_LEN * (1 + MAX_ENTRIES) => {
            let bytes = source.slice(start..footer)?;
            Ok(bytes.starts_with(b"SEFH").then(|| (start, bytes.to_vec())))
        }
        _ => Ok(None),
    }
}

/// The type and range of the block that `row` names.
fn entry(row: &[u8], directory_start: u64) -> Option<(u16, Range<u64>)> {
    let start = directory_start.checked_sub(Order::Little.u32(row, 4)?.into())?;
    let end = start + u64::from(Order::Little.u32(row, 8)?);
    (end <= directory_start).then_some((Order::Little.u16(row, 2)?, start..end))
}
