//! Walks a JPEG from marker to marker.

use std::io;
use std::ops::Range;

use multiversion::multiversion;

use crate::container::{Source, push_joined};
use crate::{Error, Reason};

/// The most marker segments in one image: 4 GiB of metadata, if they are full.
const MAX_SEGMENTS: usize = 1 << 16;
/// How much is asked of the source at a time while looking for a marker.
const WINDOW: usize = 4 << 10;
/// How many bytes are tested for a marker at once.
const BLOCK: usize = 1024;
/// Separate maxima within a block, so that vector steps need not wait for one another.
const LANES: usize = 64;

const SOI: u8 = 0xD8;
const EOI: u8 = 0xD9;
const SOS: u8 = 0xDA;
pub(super) const APP0: u8 = 0xE0;
pub(super) const APP1: u8 = 0xE1;
pub(super) const APP2: u8 = 0xE2;
pub(super) const APP11: u8 = 0xEB;
const APP14: u8 = 0xEE;
const APP15: u8 = 0xEF;
const COM: u8 = 0xFE;

/// A marker with its length and payload.
#[derive(Debug, Clone)]
pub(super) struct Segment {
    pub marker: u8,
    pub range: Range<u64>,
}

impl Segment {
    pub fn payload(&self) -> Range<u64> {
        self.range.start + 4..self.range.end
    }

    /// SOF0 to SOF15, among which DHT, JPG and DAC are numbered, or the SOF55 of JPEG-LS.
    pub fn is_frame_header(&self) -> bool {
        matches!(self.marker, 0xC0..=0xCF | 0xF7) && !matches!(self.marker, 0xC4 | 0xC8 | 0xCC)
    }

    /// JFIF and Adobe segments count, as they tell a decoder whether the channels are YCbCr.
    fn affects_pixels(&self, source: &mut dyn Source) -> io::Result<bool> {
        match self.marker {
            APP0 => source.has(self.payload().start, b"JFIF\0"),
            APP14 => source.has(self.payload().start, b"Adobe"),
            APP1..=APP15 | COM => Ok(false),
            _ => Ok(true),
        }
    }
}

/// What a frame header says.
pub(super) struct Frame {
    pub dimensions: (u32, u32),
    pub channels: u8,
}

/// How much of an image is read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Extent {
    /// Up to the first scan.
    Headers,
    Whole,
}

/// The structure of one image.
#[derive(Debug, Default)]
pub(super) struct Outline {
    pub segments: Vec<Segment>,
    pub first_scan: Option<u64>,
    /// Just past the end marker. Where that is missing, the next image or the end of the file.
    pub end: u64,
    pub has_end_marker: bool,
    pub pixel_ranges: Vec<Range<u64>>,
}

impl Outline {
    /// Segments are stepped over by length, since thumbnails inside them hold markers too.
    /// Fill bytes and junk between segments are passed over, as decoders do.
    pub fn read(source: &mut dyn Source, start: u64, extent: Extent) -> Result<Self, Error> {
        let mut outline = Self::default();
        let (mut at, mut in_scan) = (start + 2, false);
        loop {
            let found = next_marker(source, at)?;
            let start = found.map_or(source.size(), |(start, _)| start);
            if in_scan {
                push_joined(&mut outline.pixel_ranges, at..start);
            }
            let segment = match found {
                Some((_, EOI)) => return Ok(outline.ending(start + 2, true)),
                Some((_, SOI)) | None => return Ok(outline.ending(start, false)),
                Some((_, marker)) => segment_at(source, start, marker)?,
            };
            let Some(segment) = segment else {
                return Ok(outline.ending(source.size(), false));
            };
            (at, in_scan) = (segment.range.end, segment.marker == SOS);
            outline.add(source, segment)?;
            if in_scan && extent == Extent::Headers {
                return Ok(outline.ending(at, false));
            }
        }
    }

    pub fn frame(&self, source: &mut dyn Source) -> io::Result<Option<Frame>> {
        if let Some(header) = self.segments.iter().find(|s| s.is_frame_header())
            && let &[_, h1, h0, w1, w0, channels, ..] = source.slice(header.payload())?
        {
            let [width, height] = [[w1, w0], [h1, h0]].map(u16::from_be_bytes);
            let dimensions = (width.into(), height.into());
            return Ok(Some(Frame {
                dimensions,
                channels,
            }));
        }
        Ok(None)
    }

    fn add(&mut self, source: &mut dyn Source, segment: Segment) -> Result<(), Error> {
        if self.segments.len() == MAX_SEGMENTS {
            let detail = format!("the JPEG has more than {MAX_SEGMENTS} segments");
            return Err(Reason::OverLimit.because(detail).into());
        }
        if segment.marker == SOS {
            self.first_scan.get_or_insert(segment.range.start);
        }
        if segment.affects_pixels(source)? {
            push_joined(&mut self.pixel_ranges, segment.range.clone());
        }
        self.segments.push(segment);
        Ok(())
    }

    fn ending(self, end: u64, has_end_marker: bool) -> Self {
        Self {
            end,
            has_end_marker,
            ..self
        }
    }
}

/// The segment whose marker is at `start`, unless the file ends inside it.
fn segment_at(source: &mut dyn Source, start: u64, marker: u8) -> io::Result<Option<Segment>> {
    let length = source.array(start + 2)?.map(u16::from_be_bytes);
    let end = length.map(|length| start + 2 + u64::from(length.max(2)));
    let end = end.filter(|&end| end <= source.size());
    Ok(end.map(|end| Segment {
        marker,
        range: start..end,
    }))
}

/// The position and code of the first marker from `at` on.
fn next_marker(source: &mut dyn Source, mut at: u64) -> io::Result<Option<(u64, u8)>> {
    while at + 2 <= source.size() {
        let window = source.bytes_at(at, WINDOW)?;
        if window.len() < 2 {
            break;
        }
        if let Some(index) = find_marker(window) {
            return Ok(Some((at + index as u64, window[index + 1])));
        }
        // The last byte may be the first half of a marker.
        at += window.len() as u64 - 1;
    }
    Ok(None)
}

/// Finds 0xFF before a code that ends a scan: not stuffing, a restart, fill or a reserved code.
fn find_marker(bytes: &[u8]) -> Option<usize> {
    let search = |bytes: &[u8]| {
        bytes
            .array_windows()
            .position(|pair| matches!(pair, [0xFF, 0xC0..=0xCF | 0xD8..=0xFE]))
    };
    let mut at = 0;
    while let Some(block) = bytes[at..].first_chunk() {
        if may_hold_marker(block)
            && let Some(index) = search(block)
        {
            return Some(at + index);
        }
        at += BLOCK;
    }
    if bytes
        .last_chunk()
        .is_some_and(|block| !may_hold_marker(block))
    {
        return None;
    }
    search(&bytes[at..]).map(|index| at + index)
}

/// Nearly all the time of reading a JPEG is spent here. One byte in 256 of a scan is 0xFF, which
/// would stop `memchr` too often, whereas this loop has no branch and compiles to four vector
/// instructions a step. Flipping bit 4 puts the restart codes below all those that end a scan.
#[multiversion(targets("x86_64+avx2"))]
fn may_hold_marker(block: &[u8; BLOCK + 1]) -> bool {
    let mut highest = [0; LANES];
    for row in 0..BLOCK / LANES {
        for (lane, highest) in highest.iter_mut().enumerate() {
            let index = row * LANES + lane;
            let mask = if block[index] == 0xFF { 0xFF } else { 0 };
            *highest = u8::max(*highest, (block[index + 1] ^ 0x10) & mask);
        }
    }
    highest.into_iter().fold(0, u8::max) >= 0xC8
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_code_is_judged_alike_at_every_position() {
        for code in 0..=0xFF {
            let ends_scan = code >= 0xC0 && code != 0xFF && !(0xD0..=0xD7).contains(&code);
            for at in [
                0,
                1,
                BLOCK - 1,
                BLOCK,
                2 * BLOCK - 1,
                2 * BLOCK,
                2 * BLOCK + 8,
            ] {
                let mut bytes = [0x11; 2 * BLOCK + 10];
                bytes[at..at + 2].copy_from_slice(&[0xFF, code]);
                assert_eq!(
                    find_marker(&bytes),
                    ends_scan.then_some(at),
                    "{code:#x} at {at}"
                );
            }
        }
    }
}
