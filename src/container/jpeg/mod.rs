//! JPEG files.

mod exif;
mod markers;
mod mpf;
mod profile;
mod tiff;

use std::io;
use std::ops::Range;

pub(super) use profile::{frame, framed_len};

use super::site::Site;
use super::trailer::Trailer;
use super::{Container, Findings, Format, Source, Stop, xmp};
use crate::{Limits, Reason, Refusal};
use markers::{APP0, APP1, APP2, APP11, Outline, Segment};

/// The marker that starts an image.
pub(super) const START: &[u8] = b"\xff\xd8";
const XMP_MARK: &[u8] = b"http://ns.adobe.com/xap/1.0/\0";
const EXTENDED_XMP_MARK: &[u8] = b"http://ns.adobe.com/xmp/extension/\0";
/// The digest, total length and offset that follow the mark of extended XMP.
const EXTENDED_XMP_HEADING: usize = 40;
/// The most extended XMP that is searched for a list of appended items.
const MAX_EXTENDED_XMP: usize = 16 << 20;
/// The most EXIF segments that are searched for offsets. Readers use the first.
const MAX_EXIF_SEGMENTS: usize = 8;

pub(super) fn read(source: &mut dyn Source, limits: &Limits) -> Result<Container, Stop> {
    let outline = Outline::read(source)?;
    let metadata = Metadata::gather(source, &outline.segments)?;
    let mut container = Container::new(Format::Jpeg);
    read_frame(source, &outline, &mut container)?;
    read_profile(source, &outline, &metadata.profile, limits, &mut container)?;

    let Container { site, findings, .. } = &mut container;
    check_signatures(source, &metadata, findings)?;
    let index = match read_index(source, &metadata.mpf, site) {
        Err(Stop::Refused(refusal)) => {
            findings.forbid(refusal);
            mpf::Index::default()
        }
        other => other?,
    };
    let beyond = check_trailer(source, outline.end, &metadata, &index, findings)?;
    for tiff in metadata.exif.iter().take(MAX_EXIF_SEGMENTS) {
        if let Err(refusal) = exif::check(source.slice(tiff.clone())?, tiff.start, &beyond, site) {
            findings.forbid(refusal);
        }
    }
    container.pointers = index.pointers;
    container.pixel_ranges = outline.pixel_ranges;
    Ok(container)
}

/// The segments that matter here. Ranges are payloads without their marks.
#[derive(Default)]
struct Metadata<'a> {
    profile: Vec<&'a Segment>,
    mpf: Vec<Range<u64>>,
    exif: Vec<Range<u64>>,
    xmp: Vec<Range<u64>>,
    extended_xmp: Vec<Range<u64>>,
    has_manifest: bool,
}

impl<'a> Metadata<'a> {
    fn gather(source: &mut dyn Source, segments: &'a [Segment]) -> io::Result<Self> {
        let mut found = Self::default();
        for segment in segments {
            if !matches!(segment.marker, APP1 | APP2 | APP11) {
                continue;
            }
            let payload = segment.payload();
            let head = source.slice(payload.start..payload.end.min(payload.start + 36))?;
            let after = |len: usize| payload.start + len as u64..payload.end;
            match segment.marker {
                APP1 if head.starts_with(&exif::MARK[..5]) => {
                    found.exif.push(after(exif::MARK.len()))
                }
                APP1 if head.starts_with(XMP_MARK) => found.xmp.push(after(XMP_MARK.len())),
                APP1 if head.starts_with(EXTENDED_XMP_MARK) => {
                    let heading = EXTENDED_XMP_MARK.len() + EXTENDED_XMP_HEADING;
                    found.extended_xmp.push(after(heading));
                }
                APP2 if head.starts_with(profile::MARK) => found.profile.push(segment),
                APP2 if head.starts_with(mpf::MARK) => found.mpf.push(after(mpf::MARK.len())),
                // The type of a JUMBF box, after a length of 32 or of 64 bits.
                APP11 => {
                    let is_c2pa = |at: usize| head.get(at..at + 4) == Some(b"c2pa");
                    found.has_manifest |= is_c2pa(24) || is_c2pa(32);
                }
                _ => {}
            }
        }
        Ok(found)
    }
}

fn read_frame(
    source: &mut dyn Source,
    outline: &Outline,
    container: &mut Container,
) -> io::Result<()> {
    if let Some(frame) = outline.segments.iter().find(|s| s.is_frame_header())
        && let &[_, h1, h0, w1, w0, channels, ..] = source.slice(frame.payload())?
    {
        let [width, height] = [[w1, w0], [h1, h0]].map(u16::from_be_bytes);
        container.dimensions = Some((width.into(), height.into()));
        container.channels = Some(channels);
    }
    let findings = &mut container.findings;
    if outline.first_scan.is_none() {
        findings.forbid(Reason::DamagedImage.because("the JPEG ends before its image data"));
    } else if container.dimensions.is_none() {
        findings.forbid(Reason::DamagedImage.because("the JPEG has no frame header"));
    } else if !outline.has_end_marker {
        findings.note("the JPEG has no end marker, and may be cut short");
    }
    Ok(())
}

fn read_profile(
    source: &mut dyn Source,
    outline: &Outline,
    segments: &[&Segment],
    limits: &Limits,
    container: &mut Container,
) -> io::Result<()> {
    let leading = outline
        .segments
        .iter()
        .take_while(|s| matches!(s.marker, APP0 | APP1));
    let mut at = leading.last().map_or(START.len() as u64, |s| s.range.end);
    if let (Some(first), Some(last)) = (segments.first(), segments.last()) {
        let placement = check_placement(outline, first.range.start..last.range.end);
        container.profile = profile::join(source, segments, limits)?
            .and_then(|profile| placement.map(|()| profile));
        if outline
            .first_scan
            .is_none_or(|scan| first.range.start < scan)
        {
            at = first.range.start;
        }
    }
    container.stored_len = segments.iter().map(|s| s.range.end - s.range.start).sum();
    container.site = Site::new(at, segments.iter().map(|s| s.range.clone()));

    for range in container.site.emptied() {
        if source.has(range.start - 1, &[0xFF])? && !source.has(range.end, &[0xFF])? {
            let detail = "the junk around a profile segment would form a marker without it";
            container
                .findings
                .forbid(Reason::DamagedImage.because(detail));
        }
    }
    Ok(())
}

/// Some readers stop looking for a profile at the frame header, and most at the first scan.
fn check_placement(outline: &Outline, profile: Range<u64>) -> Result<(), Refusal> {
    let splits = |s: &Segment| s.is_frame_header() && profile.contains(&s.range.start);
    let place = if outline.first_scan.is_some_and(|scan| scan < profile.end) {
        "after the first scan"
    } else if outline.segments.iter().any(splits) {
        "on both sides of the frame header"
    } else {
        return Ok(());
    };
    Err(Reason::DamagedProfile.because(format!(
        "there are profile segments {place}, which only some readers accept"
    )))
}

fn check_signatures(
    source: &mut dyn Source,
    metadata: &Metadata,
    findings: &mut Findings,
) -> io::Result<()> {
    if metadata.has_manifest {
        findings.forbid(Reason::Signed.because("a C2PA manifest signs the file"));
    }
    for packet in metadata.xmp.iter().chain(&metadata.extended_xmp) {
        if let Err(refusal) = xmp::check_unsigned(source.slice(packet.clone())?) {
            findings.forbid(refusal);
        }
    }
    Ok(())
}

fn read_index(
    source: &mut dyn Source,
    mpf: &[Range<u64>],
    site: &Site,
) -> Result<mpf::Index, Stop> {
    match mpf {
        [] => Ok(mpf::Index::default()),
        [tiff] => mpf::Index::read(source, tiff.clone(), site),
        _ => Err(Reason::Pointer
            .because("the image has more than one MPF index")
            .into()),
    }
}

/// Accounts for whatever follows the image that ends at `end`.
fn check_trailer(
    source: &mut dyn Source,
    end: u64,
    metadata: &Metadata,
    index: &mpf::Index,
    findings: &mut Findings,
) -> io::Result<exif::Beyond> {
    let mut trailer = Trailer::after(source, end)?;
    let beyond = exif::Beyond {
        range: trailer.range(),
        starts: std::iter::once(end)
            .chain(index.images.iter().map(|i| i.start))
            .collect(),
    };
    for image in &index.images {
        trailer.explain(image.clone());
    }
    if index.has_lost_image && trailer.has_stray_image(source)? {
        let detail = "the MPF index is already stale: an offset misses its image";
        findings.forbid(Reason::Pointer.because(detail));
    } else if index.has_lost_image {
        findings.note("the MPF index lists an image that is not in the file");
    }
    if !beyond.range.is_empty() {
        for packet in &metadata.xmp {
            let packet = source.slice(packet.clone())?.to_vec();
            if trailer.explain_listed(source, &packet, findings)? {
                break;
            }
        }
    }
    if !trailer.is_explained() {
        let packet = extended_xmp(source, &metadata.extended_xmp)?;
        trailer.explain_listed(source, &packet, findings)?;
    }
    trailer.judge(source, findings)?;
    Ok(beyond)
}

/// Portrait photos list their depth maps here. Writers store the pieces in order.
fn extended_xmp(source: &mut dyn Source, pieces: &[Range<u64>]) -> io::Result<Vec<u8>> {
    let mut packet = Vec::new();
    for piece in pieces {
        let piece = source.slice(piece.clone())?;
        if packet.len() + piece.len() > MAX_EXTENDED_XMP {
            break;
        }
        packet.extend_from_slice(piece);
    }
    Ok(packet)
}
