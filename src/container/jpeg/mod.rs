//! JPEG files.

mod maker_note;
mod markers;
mod mpf;
mod profile;
mod second_images;

use std::io;
use std::ops::Range;
use std::sync::Arc;

use super::format::Spec;
use super::location::Location;
use super::pointer::Pointer;
use super::trailer::Trailer;
use super::{Container, Findings, Format, ProfileRole, Rewriter, Source, Splice, exif, xmp};
use crate::{Error, Limits, Reason, Refusal};
use markers::{APP0, APP1, APP2, APP11, Extent, Outline, Segment};

pub(super) const SPEC: Spec = Spec {
    names: &["jpeg", "jpg"],
    media_type: "image/jpeg",
    recognises: |head| head.starts_with(START),
    read,
};

/// The marker that starts an image.
const START: &[u8] = b"\xff\xd8";
const XMP_MARK: &[u8] = b"http://ns.adobe.com/xap/1.0/\0";
const EXTENDED_XMP_MARK: &[u8] = b"http://ns.adobe.com/xmp/extension/\0";
const ISO_GAIN_MAP_MARK: &[u8] = b"urn:iso:std:iso:ts:21496:-1\0";
/// The digest, total length and offset that follow the mark of extended XMP.
const EXTENDED_XMP_HEADING: usize = 40;
/// The most extended XMP that is searched for a list of appended items.
const MAX_EXTENDED_XMP: usize = 16 << 20;
/// The most EXIF segments that are searched for offsets. Readers use the first.
const MAX_EXIF_SEGMENTS: usize = 8;

fn read(source: &mut dyn Source, limits: &Limits) -> Result<Container, Error> {
    let outline = Outline::read(source, 0, Extent::Whole)?;
    let metadata = Metadata::gather(source, &outline.segments)?;
    let mut container = Container::new(Format::Jpeg, limits);
    read_frame(source, &outline, &mut container)?;
    let location = read_profile(source, &outline, &metadata.profile, limits, &mut container)?;
    if let Some(tiff) = metadata.exif.first() {
        exif::read(source.slice(tiff.clone())?, &mut container);
    }

    let findings = &mut container.findings;
    check_signatures(source, &metadata, findings)?;
    let index = Error::split(read_index(source, &metadata.mpf, &location))?;
    let index = index
        .map_err(|refusal| findings.forbid(refusal))
        .unwrap_or_default();
    let (beyond, images) = check_trailer(source, outline.end, &metadata, &index, findings)?;
    for tiff in metadata.exif.iter().take(MAX_EXIF_SEGMENTS) {
        let bytes = source.slice(tiff.clone())?;
        if let Err(refusal) = maker_note::check(bytes, tiff.start, &beyond, &location) {
            findings.forbid(refusal);
        }
    }
    second_images::read(source, &images, &metadata, limits, &mut container)?;
    container.pixel_ranges = outline.pixel_ranges;
    let pointers = index.pointers;
    container.rewriter = Box::new(Jpeg { location, pointers });
    Ok(container)
}

#[derive(Debug)]
struct Jpeg {
    location: Location,
    /// The fields of the MPF index that follow the profile's size.
    pointers: Vec<Pointer>,
}

impl Rewriter for Jpeg {
    fn splice(&self, new: &[Option<Arc<[u8]>>]) -> Result<Splice, Refusal> {
        let Some(profile) = &new[0] else {
            return Ok(Splice::default());
        };
        let edits = self.location.edits(profile::frame(profile)?);
        let patches = self.pointers.iter().map(|pointer| pointer.patch(&edits));
        let patches = patches.collect::<Result<Vec<_>, _>>()?;
        let splice = Splice::new(edits).with(patches);
        for pointer in &self.pointers {
            pointer.check(&splice)?;
        }
        Ok(splice)
    }
}

/// The segments that matter here. Ranges are payloads without their marks.
#[derive(Default)]
struct Metadata<'a> {
    profile: Vec<&'a Segment>,
    mpf: Vec<Range<u64>>,
    exif: Vec<Range<u64>>,
    xmp: Vec<Range<u64>>,
    extended_xmp: Vec<Range<u64>>,
    iso_gain_map: Vec<Range<u64>>,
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
                APP2 if head.starts_with(ISO_GAIN_MAP_MARK) => {
                    found.iso_gain_map.push(after(ISO_GAIN_MAP_MARK.len()));
                }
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
    if let Some(frame) = outline.frame(source)? {
        container.dimensions = Some(frame.dimensions);
        container.profiles.main_mut().channels = Some(frame.channels);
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
) -> io::Result<Location> {
    let leading = outline
        .segments
        .iter()
        .take_while(|s| matches!(s.marker, APP0 | APP1));
    let mut at = leading.last().map_or(START.len() as u64, |s| s.range.end);
    if let (Some(first), Some(last)) = (segments.first(), segments.last()) {
        let placement = check_placement(outline, first.range.start..last.range.end);
        let profile = profile::join(source, segments, limits)?;
        let profile = profile.as_deref().map_err(Clone::clone);
        container
            .profiles
            .set_main(profile.and_then(|profile| placement.map(|()| profile)));
        if outline
            .first_scan
            .is_none_or(|scan| first.range.start < scan)
        {
            at = first.range.start;
        }
    }
    container.profiles.main_mut().stored_len = profile::stored_len(segments);
    let location = Location::new(at, segments.iter().map(|s| s.range.clone()));

    for range in location.emptied() {
        if source.has(range.start - 1, &[0xFF])? && !source.has(range.end, &[0xFF])? {
            let detail = "the junk around a profile segment would form a marker without it";
            container
                .findings
                .forbid(Reason::DamagedImage.because(detail));
        }
    }
    Ok(location)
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
    location: &Location,
) -> Result<mpf::Index, Error> {
    match mpf {
        [] => Ok(mpf::Index::default()),
        [tiff] => mpf::Index::read(source, tiff.clone(), location),
        _ => Err(Reason::Pointer
            .because("the image has more than one MPF index")
            .into()),
    }
}

/// Accounts for whatever follows the image that ends at `end`, and finds the JPEGs in it.
fn check_trailer(
    source: &mut dyn Source,
    end: u64,
    metadata: &Metadata,
    index: &mpf::Index,
    findings: &mut Findings,
) -> io::Result<(maker_note::Beyond, Vec<(u64, ProfileRole)>)> {
    let mut trailer = Trailer::after(source, end)?;
    let mut images = Vec::from_iter(index.images.iter().map(|(at, role)| (at.start, *role)));
    let beyond = maker_note::Beyond {
        range: trailer.range(),
        starts: std::iter::once(end)
            .chain(images.iter().map(|&(start, _)| start))
            .collect(),
    };
    for (image, _) in &index.images {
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
    for &start in &trailer.listed_images {
        if images.iter().all(|&(known, _)| known != start) {
            images.push((start, ProfileRole::Auxiliary));
        }
    }
    trailer.judge(source, findings)?;
    Ok((beyond, images))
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
