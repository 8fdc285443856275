//! PNG files. Chunks are stepped over by length, so the image data is never read.

mod chunk;
mod iccp;
mod idot;
mod libpng;
mod text;

use std::io;
use std::ops::Range;
use std::sync::Arc;

use super::format::Spec;
use super::location::Location;
use super::trailer::Trailer;
use super::{Container, Encoding, Format, Rewriter, Source, Splice, exif, push_joined};
use crate::{Error, Limits, Reason, Refusal};
use chunk::Chunk;
use idot::Idot;

pub(super) const SPEC: Spec = Spec {
    names: &["png"],
    media_type: "image/png",
    recognises: |head| head.starts_with(SIGNATURE),
    read,
};

const SIGNATURE: &[u8] = b"\x89PNG\r\n\x1a\n";
/// The most chunks in one file: 128 GiB of image data in libpng's usual pieces.
const MAX_CHUNKS: usize = 1 << 24;
/// The most iCCP chunks, and the most separate runs of image chunks, that are kept track of.
const MAX_RANGES: usize = 1 << 16;

fn read(source: &mut dyn Source, limits: &Limits) -> Result<Container, Error> {
    let mut walk = Walk::new(limits);
    let mut at = SIGNATURE.len() as u64;
    for _ in 0..=MAX_CHUNKS {
        let Some(chunk) = Chunk::at(source, at)? else {
            return Ok(walk.finish(source, at, limits)?);
        };
        at = chunk.range.end;
        walk.visit(source, &chunk)?;
        if walk.profiles.len().max(walk.container.pixel_ranges.len()) > MAX_RANGES {
            let detail = format!("the PNG has more than {MAX_RANGES} iCCP chunks or runs of data");
            return Err(Reason::OverLimit.because(detail).into());
        }
        if walk.has_end {
            return Ok(walk.finish(source, at, limits)?);
        }
    }
    let detail = format!("the PNG has more than {MAX_CHUNKS} chunks");
    Err(Reason::OverLimit.because(detail).into())
}

#[derive(Debug)]
struct Png {
    /// The iCCP chunks or else the sRGB chunk, since a PNG may not have both.
    location: Location,
    /// Where the chunks soon after the profile would start, if its chunk had no data.
    later_chunks: Vec<u64>,
    idot: Option<Idot>,
    /// What takes the place of a profile that is sRGB, if anything may.
    srgb_chunk: Option<Vec<u8>>,
}

impl Png {
    fn put(&self, chunk: Vec<u8>) -> Result<Splice, Refusal> {
        let edits = self.location.edits(chunk);
        let idot = self.idot.as_ref().map(|idot| idot.patch(&edits));
        Ok(Splice::new(edits).with(idot.transpose()?))
    }
}

impl Rewriter for Png {
    fn splice(&self, new: &[Option<Arc<[u8]>>]) -> Result<Splice, Refusal> {
        match &new[0] {
            Some(stream) => self.put(iccp::frame(stream, &self.later_chunks)?),
            None => Ok(Splice::default()),
        }
    }

    fn name_srgb(&self) -> Option<Splice> {
        // This chunk has one byte of data, and no name to lengthen.
        let fits = |chunk: &Vec<u8>| chunk.is_empty() || !iccp::trips_exifr(&self.later_chunks, 1);
        self.put(self.srgb_chunk.clone().filter(fits)?).ok()
    }
}

/// What the chunks so far have shown.
struct Walk {
    container: Container,
    header_end: u64,
    depth: u8,
    has_exif: bool,
    /// The first PLTE or IDAT, after which colour chunks do not count.
    body_start: Option<u64>,
    has_data: bool,
    has_end: bool,
    profiles: Vec<Chunk>,
    later_chunks: Vec<u64>,
    srgb: Option<Range<u64>>,
    idot: Option<Chunk>,
    texts: text::Texts,
}

impl Walk {
    fn new(limits: &Limits) -> Self {
        let mut container = Container::new(Format::Png, limits);
        container.profiles.main_mut().encoding = Encoding::Zlib;
        Self {
            container,
            depth: 0,
            has_exif: false,
            header_end: SIGNATURE.len() as u64,
            body_start: None,
            has_data: false,
            has_end: false,
            profiles: Vec::new(),
            later_chunks: Vec::new(),
            srgb: None,
            idot: None,
            texts: text::Texts::new(limits),
        }
    }

    fn forbid(&mut self, reason: Reason, detail: impl Into<String>) {
        self.container.findings.forbid(reason.because(detail));
    }

    fn visit(&mut self, source: &mut dyn Source, chunk: &Chunk) -> io::Result<()> {
        let kind = &chunk.kind;
        let is_critical = kind[0].is_ascii_uppercase();
        if (is_critical && kind != b"IEND") || matches!(kind, b"tRNS" | b"acTL" | b"fcTL" | b"fdAT")
        {
            let range = chunk.range.start..chunk.range.end.min(source.size());
            push_joined(&mut self.container.pixel_ranges, range);
        }
        let profile_data = self.profiles.first().map_or(0, Chunk::data_len);
        if profile_data > 0 && chunk.range.start - profile_data < iccp::EXIFR_FIRST_READ {
            self.later_chunks.push(chunk.range.start - profile_data);
        }
        match kind {
            b"IHDR" => self.read_header(source, chunk)?,
            b"PLTE" | b"IDAT" => {
                self.body_start.get_or_insert(chunk.range.start);
                self.has_data |= kind == b"IDAT";
            }
            b"IEND" => self.has_end = true,
            b"iCCP" => self.profiles.push(chunk.clone()),
            b"iDOT" if self.idot.is_none() => self.idot = Some(chunk.clone()),
            b"cICP" | b"sRGB" | b"gAMA" | b"cHRM" if self.body_start.is_none() => {
                self.read_colour(source, chunk)?;
            }
            b"tEXt" | b"zTXt" | b"iTXt" => {
                self.texts
                    .read(source, chunk, &mut self.container.findings)?;
            }
            b"eXIf" if !self.has_exif && chunk.data_len() <= exif::MAX_LEN => {
                self.has_exif = true;
                exif::read(source.slice(chunk.data())?, &mut self.container);
            }
            b"caBX" => self.forbid(Reason::Signed, "a C2PA manifest signs the file"),
            b"dSIG" => self.forbid(Reason::Signed, "a dSIG chunk signs the file"),
            b"CgBI" => self.forbid(
                Reason::UnsupportedFormat,
                "Apple's CgBI variant of PNG is not supported",
            ),
            _ if is_critical => self.forbid(
                Reason::UnsupportedFormat,
                format!(
                    "the PNG has the unknown critical chunk {}",
                    kind.escape_ascii()
                ),
            ),
            _ => {}
        }
        Ok(())
    }

    fn read_header(&mut self, source: &mut dyn Source, chunk: &Chunk) -> io::Result<()> {
        if chunk.range.start != SIGNATURE.len() as u64 {
            self.forbid(
                Reason::DamagedImage,
                "the PNG has an IHDR chunk out of place",
            );
        } else if let Some([w3, w2, w1, w0, h3, h2, h1, h0, depth, colour_type, _, _, _]) =
            chunk.fixed_data(source)?
        {
            let [width, height] = [[w3, w2, w1, w0], [h3, h2, h1, h0]].map(u32::from_be_bytes);
            self.container.dimensions = Some((width, height));
            self.depth = depth;
            self.container.profiles.main_mut().channels = match colour_type {
                0 | 4 => Some(1),
                2 | 3 | 6 => Some(3),
                _ => None,
            };
            self.header_end = chunk.range.end;
        }
        Ok(())
    }

    /// As in decoders, the first sound chunk of each type counts.
    fn read_colour(&mut self, source: &mut dyn Source, chunk: &Chunk) -> io::Result<()> {
        let colour = &mut self.container.colour_codes;
        match &chunk.kind {
            b"cICP" if colour.cicp.is_none() => colour.cicp = chunk.fixed_data(source)?,
            b"sRGB" if colour.srgb.is_none() => {
                colour.srgb = chunk.fixed_data(source)?.map(u8::from_be_bytes);
                self.srgb = colour.srgb.map(|_| chunk.range.clone());
            }
            b"gAMA" if colour.gama.is_none() => {
                colour.gama = chunk.fixed_data(source)?.map(u32::from_be_bytes);
            }
            b"cHRM" if colour.chrm.is_none() => {
                colour.chrm = chunk.fixed_data::<32>(source)?.map(|data| {
                    std::array::from_fn(|index| u32::from_be_bytes(data.as_chunks().0[index]))
                });
            }
            _ => {}
        }
        Ok(())
    }

    /// Draws the conclusions, the chunks having ended at `end`.
    fn finish(
        mut self,
        source: &mut dyn Source,
        end: u64,
        limits: &Limits,
    ) -> io::Result<Container> {
        if self.container.channels().is_none() {
            self.forbid(Reason::DamagedImage, "the PNG has no valid IHDR chunk");
        } else if !self.has_data {
            self.forbid(Reason::DamagedImage, "the PNG ends before its image data");
        } else if !self.has_end {
            self.container
                .findings
                .note("the PNG has no IEND chunk, and may be cut short");
        }
        let location = self.read_profile(source, limits)?;
        self.container.rewriter = Box::new(Png {
            idot: self.read_idot(source, &location)?,
            srgb_chunk: self.srgb_chunk(),
            location,
            later_chunks: self.later_chunks,
        });
        if self.container.colour_codes.cicp.is_some() && !self.profiles.is_empty() {
            let note = "the PNG has a cICP chunk, which outranks any profile";
            self.container.findings.note(note);
        }
        // A file that is cut inside the next chunk's length or type has no trailer.
        let is_cut = !self.has_end && end + 8 > source.size();
        let end = if is_cut {
            source.size()
        } else {
            end.min(source.size())
        };
        Trailer::after(source, end)?.judge(source, &mut self.container.findings)?;
        Ok(self.container)
    }

    fn read_profile(&mut self, source: &mut dyn Source, limits: &Limits) -> io::Result<Location> {
        let Container {
            profiles,
            findings,
            colour_codes,
            ..
        } = &mut self.container;
        let Some(first) = self.profiles.first() else {
            if self.texts.has_profile {
                profiles.set_main(Err(Reason::NoProfile.because(text::RAW_PROFILE)));
            }
            return Ok(Location::new(self.header_end, self.srgb.clone()));
        };
        let is_in_place = self.body_start.is_none_or(|body| first.range.start < body);
        let profile = match is_in_place {
            true => iccp::read(source, &self.profiles, limits, colour_codes, findings)?,
            false => Err(iccp::damaged(
                "follows the palette or the image data, where most readers ignore it",
            )),
        };
        profiles.set_main(profile.as_deref().map_err(Clone::clone));
        let slot = profiles.main_mut();
        let profile = profile.unwrap_or_default();
        if self.depth == 16 {
            let lost = libpng::lost_checksum(&profile, colour_codes, self.header_end, limits);
            findings.faults.extend(lost);
        }
        if libpng::may_need_checksum(&profile, self.depth, colour_codes) {
            slot.pinned = Some("libpng knows it by its checksum, and takes the gamma from that");
        }
        if self.srgb.is_some() {
            findings.note(
                "the PNG has both an iCCP and an sRGB chunk, and readers differ on which counts",
            );
        }
        let size = source.size();
        let ranges =
            (self.profiles.iter()).map(|chunk| chunk.range.start..chunk.range.end.min(size));
        slot.stored_len = ranges.clone().map(|range| range.end - range.start).sum();
        let at = match is_in_place {
            true => first.range.start,
            false => self.header_end,
        };
        Ok(Location::new(at, ranges))
    }

    /// The chunk that could say sRGB for a colour image, with the profile's rendering intent.
    /// Where the file has one already, nothing is needed.
    fn srgb_chunk(&self) -> Option<Vec<u8>> {
        let container = &self.container;
        let &[0, 0, 0, intent @ 0..=3] = container.profile().ok()?.get(64..68)? else {
            return None;
        };
        let may_swap = container.channels() == Some(3)
            && libpng::agrees_with_srgb(&container.colour_codes)
            && !container.exif.says_adobe_rgb
            && !self.texts.has_profile;
        may_swap.then(|| match self.srgb {
            Some(_) => Vec::new(),
            None => chunk::build(b"sRGB", &[intent]),
        })
    }

    fn read_idot(&mut self, source: &mut dyn Source, at: &Location) -> io::Result<Option<Idot>> {
        let is_affected = |chunk: &&Chunk| at.lies_within(&(chunk.range.start..u64::MAX));
        let Some(chunk) = self.idot.as_ref().filter(is_affected) else {
            return Ok(None);
        };
        let idot = Idot::read(source, chunk)?;
        if idot.is_none() {
            let detail = "the iDOT chunk is malformed or stale, so it cannot be patched";
            self.forbid(Reason::Pointer, detail);
        }
        Ok(idot)
    }
}
