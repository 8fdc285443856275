//! Data after the end of the image.
//!
//! All of it is copied, but it moves, which breaks any offset that counts from the start of the
//! file. So a change is safe only if every byte belongs to something known to have no such offset.

mod google;
mod samsung;
mod video;

use std::io;
use std::ops::Range;

use super::{Findings, Source, xmp};
use crate::Reason;

const JPEG_START: &[u8] = b"\xff\xd8";
/// The most blocks that are recognised by their own content.
const MAX_BLOCKS: usize = 32;
/// Anything shorter cannot hold an offset.
const MIN_MEANINGFUL: u64 = 4;
/// How much is asked of the source at a time while passing over padding.
const WINDOW: usize = 4 << 10;

/// Trailers that can be named by how they end: the mark, and its distance from the end.
const NAMED: &[(&[u8], u64, &str)] = &[
    (b"CANON OPTIONAL DATA\0", 64, "Canon VRD data"),
    (b"\xa1\xb2\xc3\xd4", 4, "FotoStation data"),
    (b"cbipcbbl", 8, "Photo Mechanic data"),
    (b"8db42d694ccc418790edff439fe026bf", 32, "Insta360 data"),
];

/// The bytes after an image, and which of them are still unexplained.
#[derive(Debug)]
pub(super) struct Trailer {
    range: Range<u64>,
    gaps: Vec<Range<u64>>,
    /// Where the JPEGs start that XMP lists.
    pub listed_images: Vec<u64>,
}

impl Trailer {
    /// What follows an image that ends at `end`. Mere padding counts as nothing.
    pub fn after(source: &mut dyn Source, end: u64) -> io::Result<Self> {
        let mut range = end..source.size();
        if is_padding(source, range.clone())? {
            range.end = end;
        }
        let gaps = Vec::from_iter((!range.is_empty()).then(|| range.clone()));
        Ok(Self {
            range,
            gaps,
            listed_images: Vec::new(),
        })
    }

    pub fn range(&self) -> Range<u64> {
        self.range.clone()
    }

    pub fn is_explained(&self) -> bool {
        self.gaps.is_empty()
    }

    /// Takes `known` to be safe to move.
    pub fn explain(&mut self, known: Range<u64>) {
        if known.is_empty() {
            return;
        }
        self.gaps = (self.gaps.iter())
            .flat_map(|gap| {
                [
                    gap.start..gap.end.min(known.start),
                    gap.start.max(known.end)..gap.end,
                ]
            })
            .filter(|gap| !gap.is_empty())
            .collect();
    }

    /// Explains the items that an XMP packet lists, and says whether it lists any.
    pub fn explain_listed(
        &mut self,
        source: &mut dyn Source,
        packet: &[u8],
        findings: &mut Findings,
    ) -> io::Result<bool> {
        let (items, video) = (xmp::directory(packet), xmp::micro_video_offset(packet));
        if items
            .first()
            .is_some_and(|image| image.length == self.range.start)
        {
            let detail = "the XMP states the length of the image, which would become wrong";
            findings.forbid(Reason::Pointer.because(detail));
        }
        for (start, item) in google::locate_items(source, &self.range, &items)? {
            if source.has(start, JPEG_START)? {
                self.listed_images.push(start);
            }
            self.explain(item);
        }
        if let Some(offset) = video
            && let Some(video) = google::locate_video(source, &self.range, offset)?
        {
            self.explain(video);
        }
        Ok(!items.is_empty() || video.is_some())
    }

    /// Whether something unexplained starts like a JPEG.
    pub fn has_stray_image(&self, source: &mut dyn Source) -> io::Result<bool> {
        for gap in &self.gaps {
            if source.has(gap.start, JPEG_START)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Explains what it can of the rest by content, and records what forbids a change.
    pub fn judge(mut self, source: &mut dyn Source, findings: &mut Findings) -> io::Result<()> {
        // The end of the file counts even if it is explained, or taken for part of a scan.
        let size = source.size();
        self.explain_ending(source, size, findings)?;

        let mut unknown = None;
        let mut blocks = 0;
        while let Some(gap) = self.gaps.last().cloned() {
            if blocks < MAX_BLOCKS && self.explain_part(source, &gap, findings)? {
                blocks += 1;
                continue;
            }
            self.gaps.pop();
            if !is_padding(source, gap.clone())? {
                unknown.get_or_insert(gap);
            }
        }
        if let Some(gap) = unknown {
            findings.forbid(Reason::Trailer.because(format!(
                "{} bytes of {} follow the image, and may hold or be the target of offsets",
                gap.end - gap.start,
                name(source, gap.end)?
            )));
        }
        Ok(())
    }

    /// Explains a block at either end of the last gap, if there is one. Trailers stack.
    fn explain_part(
        &mut self,
        source: &mut dyn Source,
        gap: &Range<u64>,
        findings: &mut Findings,
    ) -> io::Result<bool> {
        check_not_afcp(source, gap.start, findings)?;
        self.explain_ending(source, gap.end, findings)?;
        if let Some(record) = google::debug_record(source, gap)? {
            self.explain(record);
        }
        if self.gaps.last() == Some(gap)
            && let Some(video) = video::locate(source, gap)?
        {
            self.explain(video);
        }
        Ok(self.gaps.last() != Some(gap))
    }

    fn explain_ending(
        &mut self,
        source: &mut dyn Source,
        end: u64,
        findings: &mut Findings,
    ) -> io::Result<()> {
        check_not_afcp(source, end.saturating_sub(12), findings)?;
        for block in samsung::blocks(source, end, findings)? {
            self.explain(block);
        }
        Ok(())
    }
}

/// AFCP has this mark in its header and in its 12-byte footer.
fn check_not_afcp(source: &mut dyn Source, at: u64, findings: &mut Findings) -> io::Result<()> {
    if let Some([b'A', b'X', b'S', b'!' | b'*']) = source.array(at)? {
        findings.forbid(Reason::Pointer.because("the AFCP trailer holds absolute offsets"));
    }
    Ok(())
}

fn name(source: &mut dyn Source, end: u64) -> io::Result<&'static str> {
    for (mark, distance, name) in NAMED {
        if source.has(end.saturating_sub(*distance), mark)? {
            return Ok(name);
        }
    }
    Ok("unknown data")
}

/// Cameras pad with zeros or 0xFF, and web servers add spaces and line ends.
fn is_padding(source: &mut dyn Source, mut range: Range<u64>) -> io::Result<bool> {
    if range.end.saturating_sub(range.start) < MIN_MEANINGFUL {
        return Ok(true);
    }
    while !range.is_empty() {
        let end = range.end.min(range.start + WINDOW as u64);
        let is_filler = |byte: &u8| matches!(byte, 0 | 0xFF | b' ' | b'\t' | b'\r' | b'\n');
        if !source.slice(range.start..end)?.iter().all(is_filler) {
            return Ok(false);
        }
        range.start = end;
    }
    Ok(true)
}
