//! JPEG and PNG: finds the profile, says what forbids a change, and splices a new one in.

mod deflate;
mod format;
mod jpeg;
mod png;
mod pointer;
mod site;
mod source;
mod splice;
mod stored;
#[cfg(test)]
mod tests;
mod trailer;
mod xmp;

use std::io;
use std::ops::Range;

pub(crate) use format::{Format, HEAD_LEN, recognise};
pub(crate) use png::PngColour;
pub(crate) use source::{Source, in_memory};
pub(crate) use splice::{Edit, Splice};
pub(crate) use stored::Stored;

use crate::{Limits, Reason, Refusal};
use pointer::Pointer;
use site::Site;

/// What is known of one file. It holds the profile, but none of the image data.
#[derive(Debug)]
pub(crate) struct Container {
    format: Format,
    dimensions: Option<(u32, u32)>,
    /// Colour channels, not counting alpha.
    channels: Option<u8>,
    profile: Result<Vec<u8>, Refusal>,
    stored_len: u64,
    site: Site,
    /// The fields of the MPF index that follow the profile's size.
    pointers: Vec<Pointer>,
    idot: Option<png::Idot>,
    png_colour: PngColour,
    pixel_ranges: Vec<Range<u64>>,
    findings: Findings,
}

/// What a reading found besides the profile.
#[derive(Debug, Default)]
struct Findings {
    obstacles: Vec<Refusal>,
    notes: Vec<String>,
}

impl Findings {
    /// Records an obstacle. One of each kind is enough, which also bounds the list.
    fn forbid(&mut self, refusal: Refusal) {
        if self.obstacles.iter().all(|o| o.reason != refusal.reason) {
            self.obstacles.push(refusal);
        }
    }

    fn note(&mut self, note: &str) {
        if self.notes.iter().all(|known| known != note) {
            self.notes.push(note.to_owned());
        }
    }
}

/// Why a reading ended early.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
enum Stop {
    Io(#[from] io::Error),
    Refused(#[from] Refusal),
}

impl Container {
    /// Reads a JPEG, a PNG or a bare profile. Damage is an obstacle rather than a refusal, so
    /// that the profile of a broken image can still be looked at.
    pub fn read(source: &mut dyn Source, limits: &Limits) -> io::Result<Result<Self, Refusal>> {
        let read = match recognise(source.slice(0..HEAD_LEN as u64)?) {
            Ok(Format::Jpeg) => jpeg::read(source, limits),
            Ok(Format::Png) => png::read(source, limits),
            Ok(Format::Icc) => Self::read_bare(source, limits),
            Err(refusal) => Err(refusal.into()),
        };
        match read {
            Ok(container) => Ok(Ok(container)),
            Err(Stop::Refused(refusal)) => Ok(Err(refusal)),
            Err(Stop::Io(error)) => Err(error),
        }
    }

    fn new(format: Format) -> Self {
        Self {
            format,
            dimensions: None,
            channels: None,
            profile: Err(Reason::NoProfile.because("the image has no embedded profile")),
            stored_len: 0,
            site: Site::default(),
            pointers: Vec::new(),
            idot: None,
            png_colour: PngColour::default(),
            pixel_ranges: Vec::new(),
            findings: Findings::default(),
        }
    }

    fn read_bare(source: &mut dyn Source, limits: &Limits) -> Result<Self, Stop> {
        let mut container = Self::new(Format::Icc);
        container.stored_len = source.size();
        container.profile = match check_profile_len(source.size(), limits) {
            Ok(()) => Ok(source.slice(0..source.size())?.to_vec()),
            Err(refusal) => Err(refusal),
        };
        if let Ok(bytes) = &mut container.profile
            && let Some(declared) = bytes
                .first_chunk()
                .map(|&size| u32::from_be_bytes(size) as usize)
            && declared >= HEAD_LEN
            && let Some(tail) = bytes
                .get(declared..)
                .filter(|tail| tail.iter().any(|&byte| byte != 0))
        {
            let detail = format!("{} bytes of unknown data follow the profile", tail.len());
            container.findings.forbid(Reason::Trailer.because(detail));
            bytes.truncate(declared);
            container.stored_len = declared as u64;
        }
        container.site = Site::new(0, std::iter::once(0..container.stored_len));
        Ok(container)
    }

    pub fn format(&self) -> Format {
        self.format
    }

    /// Width and height in pixels.
    pub fn dimensions(&self) -> Option<(u32, u32)> {
        self.dimensions
    }

    /// Colour channels, not counting alpha.
    pub fn channels(&self) -> Option<u8> {
        self.channels
    }

    /// The profile, if it is embedded in a way that readers agree on.
    pub fn profile(&self) -> Result<&[u8], Refusal> {
        self.profile.as_deref().map_err(Refusal::clone)
    }

    /// The bytes that the profile takes in the file, framing included.
    pub fn stored_len(&self) -> u64 {
        self.stored_len
    }

    /// Checks that the colour space of `profile` can describe this image's channels.
    pub fn check_fit(&self, profile: &[u8]) -> Result<(), Refusal> {
        let (Some(channels), Some(space)) = (self.channels, profile.get(16..20)) else {
            return Ok(());
        };
        match (channels, space) {
            (1, b"GRAY") | (3, b"RGB ") | (4, b"CMYK") => Ok(()),
            (3, b"Lab " | b"YCbr") if self.format == Format::Jpeg => Ok(()),
            _ => Err(Reason::ProfileMismatch.because(format!(
                "the profile is for {} colours, but the image has {channels} colour channel{}",
                space.trim_ascii_end().escape_ascii(),
                if channels == 1 { "" } else { "s" },
            ))),
        }
    }

    /// Everything that forbids a change, at most one of each reason.
    pub fn obstacles(&self) -> &[Refusal] {
        &self.findings.obstacles
    }

    /// Oddities that are worth telling and forbid nothing.
    pub fn notes(&self) -> &[String] {
        &self.findings.notes
    }

    /// The colour chunks of a PNG other than iCCP. All are absent in other formats.
    pub fn png_colour(&self) -> &PngColour {
        &self.png_colour
    }

    /// The bytes that determine the pixels. Two files have the same pixels if these ranges,
    /// joined, hold the same bytes; where one range ends and the next begins means nothing.
    pub fn pixel_ranges(&self) -> &[Range<u64>] {
        &self.pixel_ranges
    }

    /// The change that embeds `stored` in place of any old profile, damaged ones included.
    /// A PNG that had no profile loses its sRGB chunk, as it may not have both.
    /// Weighing the [obstacles](Self::obstacles) is up to the caller.
    pub fn splice(&self, stored: &Stored) -> Result<Splice, Refusal> {
        debug_assert_eq!(stored.format(), self.format);
        let mut edits = self.site.edits(stored.bytes());
        let mut patches = self
            .pointers
            .iter()
            .map(|pointer| pointer.patch(&edits))
            .collect::<Result<Vec<_>, _>>()?;
        if let Some(idot) = &self.idot {
            patches.push(idot.patch(&edits)?);
        }
        edits.append(&mut patches);
        let splice = Splice::new(edits);
        for pointer in &self.pointers {
            pointer.check(&splice)?;
        }
        Ok(splice)
    }
}

fn check_profile_len(len: u64, limits: &Limits) -> Result<(), Refusal> {
    if len > limits.profile_bytes as u64 {
        return Err(Reason::OverLimit.because(format!(
            "the profile takes {len} bytes, and the limit is {}",
            limits.profile_bytes
        )));
    }
    Ok(())
}

/// Adds `range` to ranges in file order, joining it to the last one if they touch.
fn push_joined(ranges: &mut Vec<Range<u64>>, range: Range<u64>) {
    match ranges.last_mut() {
        Some(last) if last.end == range.start => last.end = range.end,
        _ => ranges.push(range),
    }
}
