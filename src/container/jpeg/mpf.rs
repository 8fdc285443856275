//! The Multi-Picture Format index, which leads to gain maps, previews and stereo partners.

use std::ops::Range;

use super::START;
use crate::container::ifd::Directory;
use crate::container::location::Location;
use crate::container::pointer::{Order, Pointer};
use crate::container::{ProfileRole, Source};
use crate::{Error, Reason};

pub(super) const MARK: &[u8] = b"MPF\0";
const VERSION_TAG: u16 = 0xB000;
const ENTRIES_TAG: u16 = 0xB002;
/// Attributes, size, offset and two dependencies.
const ENTRY_LEN: usize = 16;
const MAX_IMAGES: usize = 1024;

/// What an index says, as far as the file bears it out.
#[derive(Debug, Default)]
pub(super) struct Index {
    pub pointers: Vec<Pointer>,
    /// The further images that are where the index says.
    pub images: Vec<(Range<u64>, ProfileRole)>,
    /// Whether some image is not, because an editor has dropped or moved it.
    pub has_lost_image: bool,
}

impl Index {
    /// Reads the TIFF structure at `tiff`, from whose start the offsets count.
    pub fn read(
        source: &mut dyn Source,
        tiff: Range<u64>,
        location: &Location,
    ) -> Result<Self, Error> {
        let (order, entries) = entries(source.slice(tiff.clone())?).ok_or_else(|| {
            Reason::Pointer.because("the MPF index is malformed, so it cannot be patched")
        })?;
        if entries.len() > MAX_IMAGES {
            let detail = format!("the MPF index lists more than {MAX_IMAGES} images");
            return Err(Reason::OverLimit.because(detail).into());
        }

        let mut index = Self::default();
        for Image {
            at,
            kind,
            size,
            offset,
        } in entries
        {
            let pointer = |field: u64, base, value, confirmed| Pointer {
                field: tiff.start + at as u64 + field,
                order,
                base,
                value,
                confirmed,
            };
            if offset == 0 {
                // Many writers are a few bytes out here, and few readers mind.
                if u64::from(size) < location.end() {
                    let detail = "the MPF index gives the first image an impossible size";
                    return Err(Reason::Pointer.because(detail).into());
                }
                index.pointers.push(pointer(4, 0, size, false));
                continue;
            }
            let start = tiff.start + u64::from(offset);
            let found = source.has(start, START)?;
            index.pointers.push(pointer(8, tiff.start, offset, found));
            if found {
                index
                    .images
                    .push((start..start + u64::from(size), role(kind)));
            } else {
                index.has_lost_image = true;
            }
        }
        Ok(index)
    }
}

/// The class of an entry's type code (CIPA DC-007).
fn role(kind: u32) -> ProfileRole {
    match kind >> 16 & 0xFF {
        1 => ProfileRole::Thumbnail,
        2 => ProfileRole::Page,
        5 => ProfileRole::GainMap,
        _ => ProfileRole::Auxiliary,
    }
}

/// One entry of the index, `at` bytes into the TIFF structure.
struct Image {
    at: usize,
    kind: u32,
    size: u32,
    offset: u32,
}

fn entries(tiff: &[u8]) -> Option<(Order, Vec<Image>)> {
    let directory = Directory::first(tiff).filter(|directory| directory.end <= tiff.len())?;
    let order = directory.order;
    let Some(table) = directory.find(ENTRIES_TAG) else {
        // An image that was cut out of an MPF file has its attributes and no index.
        let only_attributes = directory
            .entries()
            .all(|entry| matches!(entry.tag, VERSION_TAG | 0xB101..=0xB2FF));
        return only_attributes.then_some((order, Vec::new()));
    };
    let (start, len) = (table.value as usize, table.count as usize);
    if start < directory.end || len % ENTRY_LEN != 0 {
        return None;
    }
    let rows = tiff.get(start..)?.get(..len)?.chunks(ENTRY_LEN);
    let images = rows.enumerate().map(|(number, row)| {
        Some(Image {
            at: start + ENTRY_LEN * number,
            kind: order.u32(row, 0)?,
            size: order.u32(row, 4)?,
            offset: order.u32(row, 8)?,
        })
    });
    Some((order, images.collect::<Option<_>>()?))
}
