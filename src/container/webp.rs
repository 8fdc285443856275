//! WebP files: a flat list of RIFF chunks, with no offsets in it.

use std::io;
use std::ops::Range;
use std::sync::Arc;

use super::format::Spec;
use super::location::Location;
use super::trailer::Trailer;
use super::{
    Container, Edit, Format, Rewriter, Source, Splice, check_profile_len, exif, push_joined, xmp,
};
use crate::{Error, Limits, Reason, Refusal};

pub(super) const SPEC: Spec = Spec {
    names: &["webp"],
    media_type: "image/webp",
    recognises: |head| head.starts_with(b"RIFF") && head.get(8..12) == Some(b"WEBP"),
    read,
};

/// The most chunks in one file: nine hours of animation at 30 frames a second.
const MAX_CHUNKS: usize = 1_000_000;
/// The most that the RIFF length may be (RFC 9649, 2.4).
const MAX_RIFF_LEN: u32 = u32::MAX - 9;
const RIFF_LEN: Range<u64> = 4..8;
const FIRST_CHUNK: u64 = 12;

// The fields of VP8X, which is the first chunk if there is one.
const FLAGS: u64 = 20;
const CANVAS: Range<u64> = 24..30;

const HAS_PROFILE: u8 = 0x20;
const HAS_ALPHA: u8 = 0x10;
const HAS_EXIF: u8 = 0x08;
const IS_ANIMATED: u8 = 0x02;

fn read(source: &mut dyn Source, limits: &Limits) -> Result<Container, Error> {
    let riff_len = u32::from_le_bytes(source.array(RIFF_LEN.start)?.unwrap_or_default());
    let end = RIFF_LEN.end + u64::from(riff_len);
    let mut walk = Walk::new(limits);
    if end > source.size() {
        walk.damaged("is cut short");
    }
    let (mut at, end) = (FIRST_CHUNK, end.min(source.size()));
    for count in 0.. {
        let Some(chunk) = Chunk::within(source, at..end)? else {
            break;
        };
        if count == MAX_CHUNKS {
            let detail = format!("the WebP has more than {MAX_CHUNKS} chunks");
            return Err(Reason::OverLimit.because(detail).into());
        }
        at = chunk.range.end;
        walk.visit(source, chunk)?;
    }
    if at < end {
        walk.damaged("has a chunk that reaches past its end");
    }
    Trailer::after(source, end)?.judge(source, &mut walk.container.findings)?;
    Ok(walk.finish(source, riff_len, limits)?)
}

#[derive(Debug)]
struct Chunk {
    kind: [u8; 4],
    data: Range<u64>,
    /// With the header, and the byte that makes the length even.
    range: Range<u64>,
}

impl Chunk {
    /// The chunk at the start of `room`, if its data fit. The last chunk may lack its padding.
    fn within(source: &mut dyn Source, room: Range<u64>) -> io::Result<Option<Self>> {
        let Some([kind @ .., a, b, c, d]) = source.array::<8>(room.start)? else {
            return Ok(None);
        };
        let len = u64::from(u32::from_le_bytes([a, b, c, d]));
        let data = room.start + 8..room.start + 8 + len;
        Ok((data.end <= room.end).then(|| Self {
            kind,
            range: room.start..room.end.min(data.end + len % 2),
            data,
        }))
    }

    fn len(&self) -> u64 {
        self.data.end - self.data.start
    }

    /// The size of a still image, and whether its own data hold alpha.
    fn frame(&self, source: &mut dyn Source) -> io::Result<Option<((u32, u32), bool)>> {
        let head = source.slice(self.data.start..self.data.end.min(self.data.start + 10))?;
        Ok(match (&self.kind, head) {
            (b"VP8 ", &[_, _, _, 0x9D, 0x01, 0x2A, w0, w1, h0, h1]) => {
                let side = |low, high| u32::from_le_bytes([low, high, 0, 0]) & 0x3FFF;
                let size = (side(w0, w1), side(h0, h1));
                (size.0 > 0 && size.1 > 0).then_some((size, false))
            }
            (b"VP8L", &[0x2F, a, b, c, d, ..]) => {
                let bits = u32::from_le_bytes([a, b, c, d]);
                let size = ((bits & 0x3FFF) + 1, (bits >> 14 & 0x3FFF) + 1);
                Some((size, bits >> 28 & 1 == 1))
            }
            _ => None,
        })
    }
}

/// A whole chunk. Data too long for it are too long for the file as well, which is checked.
fn build_chunk(kind: &[u8; 4], data: &[u8]) -> Vec<u8> {
    let padding = &[0][..data.len() % 2];
    [kind, &(data.len() as u32).to_le_bytes(), data, padding].concat()
}

/// What the chunks so far have shown.
struct Walk {
    container: Container,
    /// The flags of VP8X, and where that chunk ends. A simple WebP has none.
    header: Option<(u8, u64)>,
    /// The size of the still image.
    frame: Option<(u32, u32)>,
    has_alpha: bool,
    has_frames: bool,
    has_exif: bool,
    profiles: Vec<Chunk>,
}

impl Walk {
    fn new(limits: &Limits) -> Self {
        let mut container = Container::new(Format::Webp, limits);
        container.profiles.main_mut().channels = Some(3);
        Self {
            container,
            header: None,
            frame: None,
            has_alpha: false,
            has_frames: false,
            has_exif: false,
            profiles: Vec::new(),
        }
    }

    fn damaged(&mut self, problem: &str) {
        let refusal = Reason::DamagedImage.because(format!("the WebP {problem}"));
        self.container.findings.forbid(refusal);
    }

    fn announces(&self, flag: u8) -> bool {
        self.header.is_some_and(|(flags, _)| flags & flag != 0)
    }

    fn visit(&mut self, source: &mut dyn Source, chunk: Chunk) -> io::Result<()> {
        let (kind, is_first) = (&chunk.kind, chunk.range.start == FIRST_CHUNK);
        let is_still = matches!(kind, b"VP8 " | b"VP8L");
        if is_still || matches!(kind, b"ALPH" | b"ANIM" | b"ANMF") {
            push_joined(&mut self.container.pixel_ranges, chunk.range.clone());
            if self.header.is_none() && !(is_first && is_still) {
                self.damaged("lacks the VP8X chunk that its other chunks need");
            }
        }
        match kind {
            b"VP8X" if is_first && chunk.len() >= 10 => {
                let [flags, _, _, _, w0, w1, w2, h0, h1, h2] =
                    source.array(FLAGS)?.unwrap_or_default();
                let side = |a, b, c| u32::from_le_bytes([a, b, c, 0]) + 1;
                self.container.dimensions = Some((side(w0, w1, w2), side(h0, h1, h2)));
                self.header = Some((flags, chunk.range.end));
            }
            b"VP8X" => self.damaged("has a VP8X chunk that is short or out of place"),
            _ if is_still && self.frame.is_none() => {
                if let Some((size, has_alpha)) = chunk.frame(source)? {
                    self.frame = Some(size);
                    self.has_alpha |= has_alpha;
                    self.container.dimensions.get_or_insert(size);
                }
            }
            b"ALPH" => self.has_alpha = true,
            b"ANMF" => self.has_frames = true,
            b"ICCP" => self.profiles.push(chunk),
            b"EXIF" if self.announces(HAS_EXIF) && !self.has_exif => {
                self.has_exif = true;
                let end = chunk.data.end.min(chunk.data.start + exif::MAX_LEN);
                exif::read(source.slice(chunk.data.start..end)?, &mut self.container);
            }
            b"XMP " => xmp::check_stored(source, chunk.data, &mut self.container.findings)?,
            b"C2PA" => {
                let refusal = Reason::Signed.because("a C2PA manifest signs the file");
                self.container.findings.forbid(refusal);
            }
            _ => {}
        }
        Ok(())
    }

    fn finish(
        mut self,
        source: &mut dyn Source,
        riff_len: u32,
        limits: &Limits,
    ) -> io::Result<Container> {
        if self.frame.is_none() && !self.has_frames {
            self.damaged("has no image data");
        }
        let location = self.read_profile(source, limits)?;
        self.add_header_to_pixels();
        self.container.rewriter = Box::new(Webp {
            riff_len,
            location,
            flags: self.header.map(|(flags, _)| flags),
            size: self.frame.unwrap_or((1, 1)),
            has_alpha: self.has_alpha,
        });
        Ok(self.container)
    }

    fn read_profile(&mut self, source: &mut dyn Source, limits: &Limits) -> io::Result<Location> {
        let ranges = self.profiles.iter().map(|chunk| chunk.range.clone());
        let header_end = self.header.map_or(FIRST_CHUNK, |(_, end)| end);
        let Some(first) = self.profiles.first() else {
            return Ok(Location::new(header_end, ranges));
        };
        let profile = if !self.announces(HAS_PROFILE) {
            Err(Reason::NoProfile
                .because("the WebP's header does not announce its profile, so readers ignore it"))
        } else if self.profiles.len() > 1 {
            Err(Reason::DamagedProfile.because("the WebP has more than one ICCP chunk"))
        } else if let Err(refusal) = check_profile_len(first.len(), limits) {
            Err(refusal)
        } else {
            Ok(source.slice(first.data.clone())?)
        };
        self.container.profiles.set_main(profile);
        let image = self.container.pixel_ranges.first();
        let is_late = image.is_some_and(|image| image.start < first.range.start);
        let slot = self.container.profiles.main_mut();
        slot.stored_len = ranges.clone().map(|range| range.end - range.start).sum();
        slot.pinned = is_late.then_some("it follows the image data, which the format forbids");
        let at = if is_late {
            header_end
        } else {
            first.range.start
        };
        Ok(Location::new(at, ranges))
    }

    /// VP8X counts only where it says more than the image data do, so that a simple WebP and its
    /// extended form compare equal. Its flags share a byte with the profile's, so for each that
    /// counts a part of the chunk's name stands in.
    fn add_header_to_pixels(&mut self) {
        let (name, is_extended) = (FIRST_CHUNK, self.header.is_some());
        let parts = [
            (self.container.dimensions != self.frame, CANVAS),
            (self.announces(HAS_ALPHA) != self.has_alpha, name..name + 2),
            (self.announces(IS_ANIMATED), name + 2..name + 4),
        ];
        let telling = parts.into_iter().filter(|part| is_extended && part.0);
        let ranges = &mut self.container.pixel_ranges;
        ranges.splice(..0, telling.map(|(_, range)| range));
    }
}

#[derive(Debug)]
struct Webp {
    riff_len: u32,
    /// The ICCP chunks.
    location: Location,
    /// Those of VP8X. A simple WebP is given that chunk, with the size and alpha of its image.
    flags: Option<u8>,
    size: (u32, u32),
    has_alpha: bool,
}

impl Webp {
    fn new_header(&self) -> Vec<u8> {
        let flags = HAS_PROFILE | if self.has_alpha { HAS_ALPHA } else { 0 };
        let [width, height] = [self.size.0, self.size.1].map(|side| (side - 1).to_le_bytes());
        let data = [&[flags, 0, 0, 0], &width[..3], &height[..3]].concat();
        build_chunk(b"VP8X", &data)
    }
}

impl Rewriter for Webp {
    fn splice(&self, new: &[Option<Arc<[u8]>>]) -> Result<Splice, Refusal> {
        let Some(profile) = &new[0] else {
            return Ok(Splice::default());
        };
        let mut chunks = match self.flags {
            Some(_) => Vec::new(),
            None => self.new_header(),
        };
        chunks.extend(build_chunk(b"ICCP", profile));
        let splice = Splice::new(self.location.edits(chunks));
        let riff_len = u32::try_from(splice.new_size(self.riff_len.into()))
            .ok()
            .filter(|&len| len <= MAX_RIFF_LEN)
            .ok_or_else(|| Reason::OverLimit.because("a WebP cannot be larger than 4 GiB"))?;
        let flag = (self.flags.filter(|flags| flags & HAS_PROFILE == 0))
            .map(|flags| Edit::new(FLAGS..FLAGS + 1, [flags | HAS_PROFILE]));
        Ok(splice.with(
            flag.into_iter()
                .chain([Edit::new(RIFF_LEN, riff_len.to_le_bytes())]),
        ))
    }
}
