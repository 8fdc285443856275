//! What Android phones append: gain maps, depth maps, videos and the camera's debug records.

use std::io;
use std::ops::Range;

use memchr::memmem;

use super::JPEG_START;
use crate::container::Source;
use crate::container::xmp::Item;

const DEBUG_SUFFIX: &[u8] = b"Debug";
/// Room for a debug record's name and length.
const MAX_DEBUG_HEADING: u64 = 40;

/// Where each item after the first starts, and its range with padding. Some readers count forward
/// from the end of the image and others back from the end of the file; a new profile upsets neither.
pub(super) fn locate_items(
    source: &mut dyn Source,
    trailer: &Range<u64>,
    items: &[Item],
) -> io::Result<Vec<(u64, Range<u64>)>> {
    let Some((image, appended)) = items.split_first() else {
        return Ok(Vec::new());
    };
    let total: u64 = appended.iter().map(|item| item.length + item.padding).sum();
    let fills_trailer = trailer.start + image.padding + total == trailer.end;

    let mut located = Vec::new();
    let (mut before, mut padding) = (0, image.padding);
    for item in appended {
        let forward = Some(trailer.start + image.padding + before);
        let backward = trailer.end.checked_sub(total - before);
        for start in forward.into_iter().chain(backward) {
            if fills_trailer || (item.length > 0 && starts_media(source, start)?) {
                let end = start + item.length + item.padding;
                located.push((start, start.saturating_sub(padding)..end));
            }
        }
        before += item.length + item.padding;
        padding = 0;
    }
    if appended.is_empty() && fills_trailer {
        located.push((trailer.end, trailer.clone()));
    }
    Ok(located)
}

/// The video that starts `offset` bytes before the end of the file.
pub(super) fn locate_video(
    source: &mut dyn Source,
    trailer: &Range<u64>,
    offset: u64,
) -> io::Result<Option<Range<u64>>> {
    let Some(start) = trailer.end.checked_sub(offset) else {
        return Ok(None);
    };
    let found = start == trailer.start || starts_media(source, start)?;
    Ok(found.then_some(start..trailer.end))
}

fn starts_media(source: &mut dyn Source, at: u64) -> io::Result<bool> {
    let head = source.slice(at..at + 8)?;
    Ok(head.starts_with(JPEG_START)
        || head.starts_with(b"\x89PNG")
        || head.get(4..) == Some(b"ftyp"))
}

/// The record of a Pixel camera at the start of `gap`: a name such as `aecDebug`, a length in
/// groups of seven bits, and a protocol buffer.
pub(super) fn debug_record(
    source: &mut dyn Source,
    gap: &Range<u64>,
) -> io::Result<Option<Range<u64>>> {
    let head = source.slice(gap.start..gap.start + MAX_DEBUG_HEADING)?;
    let record = debug_record_len(head).map(|len| gap.start..gap.start + len);
    Ok(record.filter(|record| record.end <= gap.end))
}

fn debug_record_len(head: &[u8]) -> Option<u64> {
    let name_len = memmem::find(head, DEBUG_SUFFIX)? + DEBUG_SUFFIX.len();
    let (name, rest) = head.split_at(name_len);
    let groups = rest.iter().take(5).position(|byte| byte & 0x80 == 0)? + 1;
    let len = (rest[..groups].iter().rev()).fold(0, |len, byte| len << 7 | u64::from(byte & 0x7F));
    let is_name = name.iter().all(u8::is_ascii_alphanumeric);
    is_name.then_some((name_len + groups) as u64 + len)
}
