//! Offsets in EXIF and maker notes that a new profile would break.
//!
//! Maker notes are undocumented, and count from the TIFF header, from the note or from the start
//! of the file as each maker pleases. So nothing here is patched, and nothing depends on a list of
//! cameras: an offset is believed when, from one of those bases, it leads somewhere telling.

use std::ops::Range;

use memchr::memmem;

use crate::container::exif::EXIF_DIRECTORY;
use crate::container::ifd::{Directory, Entry};
use crate::container::location::Location;
use crate::container::pointer::Order;
use crate::{Reason, Refusal};

const MAKER_NOTE: u16 = 0x927C;
/// StripOffsets and JPEGInterchangeFormat.
const IMAGE_OFFSETS: [u16; 2] = [0x0111, 0x0201];
/// Sony's offset and length of data after the image.
const HIDDEN_INFO: u16 = 0x2044;
/// The most directories of the main chain that are followed. EXIF defines two.
const MAX_DIRECTORIES: usize = 4;
/// The longest heading, such as `OLYMPUS\0II\x03\0`, before the directory of a maker note.
const MAX_HEADING: usize = 32;
/// The most images after the first that a maker note is searched for.
const MAX_TARGETS: usize = 16;

/// What follows the first image.
#[derive(Debug)]
pub(super) struct Beyond {
    /// Empty if there is only padding.
    pub range: Range<u64>,
    /// Where something is known to start.
    pub starts: Vec<u64>,
}

/// Checks the TIFF structure `tiff`, which is at `base` in the file.
pub(super) fn check(
    tiff: &[u8],
    base: u64,
    beyond: &Beyond,
    location: &Location,
) -> Result<(), Refusal> {
    let Some(first) = Directory::first(tiff) else {
        return Ok(());
    };
    let refuse = |detail| Err(Reason::Pointer.because(detail));
    let breaks = |span: Range<u64>| beyond.range.contains(&span.end) && location.lies_within(&span);

    let mut entries = std::iter::successors(Some(first), |directory| directory.next(tiff))
        .take(MAX_DIRECTORIES)
        .flat_map(Directory::entries);
    if entries.any(|e| IMAGE_OFFSETS.contains(&e.tag) && breaks(base..base + u64::from(e.value))) {
        return refuse("the EXIF data points at a preview after the image");
    }
    let Some(note) = MakerNote::find(tiff, base, first) else {
        return Ok(());
    };
    if location.lies_within(&(0..base)) && note.counts_from_file_start() {
        return refuse("the maker note follows the profile and counts from the start of the file");
    }
    if !beyond.range.is_empty()
        && (note.outside_values().any(breaks) || note.mentions(&beyond.starts).any(breaks))
    {
        return refuse("the maker note points at data after the image");
    }
    Ok(())
}

struct MakerNote<'a> {
    bytes: &'a [u8],
    start: u64,
    tiff: &'a [u8],
    tiff_start: u64,
    directory: Option<Directory<'a>>,
}

impl<'a> MakerNote<'a> {
    fn find(tiff: &'a [u8], tiff_start: u64, first: Directory<'a>) -> Option<Self> {
        let entry = first.child(tiff, EXIF_DIRECTORY)?.find(MAKER_NOTE)?;
        let rest = tiff.get(entry.value as usize..)?;
        let bytes = &rest[..rest.len().min(entry.count as usize)];
        Some(Self {
            bytes,
            start: tiff_start + u64::from(entry.value),
            tiff,
            tiff_start,
            directory: find_directory(bytes),
        })
    }

    /// Where offsets may count from. Nikon's second TIFF header is 10 bytes into the note.
    fn bases(&self) -> [u64; 4] {
        [self.tiff_start, self.start, self.start + 10, 0]
    }

    fn entries(&self) -> impl Iterator<Item = Entry> {
        self.directory.into_iter().flat_map(Directory::entries)
    }

    /// The offsets and lengths of the values that do not fit in their entries.
    fn values(&self) -> impl Iterator<Item = (u64, u64)> {
        self.entries()
            .filter_map(|entry| Some((entry.value.into(), entry.value_len()?)))
            .filter(|&(_, len)| len > 4)
    }

    /// How many values lie within the note if their offsets count from `base`.
    fn fit(&self, base: u64) -> usize {
        let end = self.start + self.bytes.len() as u64;
        let start = self.start + self.directory.map_or(0, |directory| directory.end as u64);
        self.values()
            .filter(|(offset, len)| start <= base + offset && base + offset + len <= end)
            .count()
    }

    fn counts_from_file_start(&self) -> bool {
        let [others @ .., from_file] = self.bases().map(|base| self.fit(base));
        others.iter().all(|&other| other < from_file)
    }

    /// Base and target of each value that may lie outside the EXIF segment.
    fn outside_values(&self) -> impl Iterator<Item = Range<u64>> {
        let tiff_end = self.tiff_start + self.tiff.len() as u64;
        let best_fit = self.bases().map(|base| self.fit(base)).into_iter().max();
        self.bases()
            .into_iter()
            .filter(move |&base| Some(self.fit(base)) == best_fit)
            .flat_map(|base| {
                let offsets = self.values().map(|(offset, _)| offset);
                offsets
                    .chain(self.hidden_data())
                    .map(move |offset| base..base + offset)
            })
            .filter(move |span| span.end >= tiff_end)
    }

    fn hidden_data(&self) -> Option<u64> {
        let directory = self.directory?;
        let entry = directory
            .find(HIDDEN_INFO)
            .filter(|e| e.value_len() == Some(8))?;
        directory
            .order
            .u32(self.tiff, entry.value as usize)
            .map(u64::from)
    }

    /// Base and target wherever the note holds the offset of one of `targets`. This finds the
    /// offsets in subdirectories and in notes that are no directory at all.
    fn mentions(&self, targets: &[u64]) -> impl Iterator<Item = Range<u64>> {
        let holds = |offset| {
            let forms = [Order::Big, Order::Little].map(|order| order.bytes(offset));
            forms
                .iter()
                .any(|form| memmem::find(self.bytes, form).is_some())
        };
        targets
            .iter()
            .take(MAX_TARGETS)
            .flat_map(|&target| self.bases().map(|base| base..target))
            .filter(move |span| {
                let offset = span.end.checked_sub(span.start);
                offset
                    .and_then(|offset| u32::try_from(offset).ok())
                    .is_some_and(holds)
            })
    }
}

/// The first thing near the start of a note that looks like a directory.
fn find_directory(note: &[u8]) -> Option<Directory<'_>> {
    (0..=MAX_HEADING)
        .step_by(2)
        .flat_map(|start| [Order::Big, Order::Little].map(|order| (start, order)))
        .filter_map(|(start, order)| Directory::at(note, start, order))
        .find(|directory| {
            let typed = directory.entries().filter(|e| e.value_len().is_some());
            directory.end <= note.len() && 2 * typed.count() > directory.entries().count()
        })
}
