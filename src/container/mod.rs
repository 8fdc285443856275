//! Image files: finds their profiles, says what forbids a change, and splices new ones in.
//!
//! Each format is a module with a [`Spec`](format::Spec), which fills in a [`Container`] and
//! leaves it a [`Rewriter`]. Formats share the other modules here, and never use each other.

mod bare;
pub(crate) mod heif;
mod jpeg;
mod png;
mod tiff;
mod webp;

mod deflate;
mod exif;
mod facts;
mod format;
mod ifd;
mod iso;
mod location;
mod pointer;
mod profiles;
mod source;
mod splice;
#[cfg(test)]
mod tests;
mod trailer;
mod xmp;

use std::fmt::Debug;
use std::ops::Range;
use std::sync::Arc;

pub(crate) use facts::{ColourCodes, Exif, GainMap};
pub use format::Format;
pub use profiles::{Encoding, ProfileRole};
pub(crate) use profiles::{ProfileBytes, Slot};
pub(crate) use source::{ReaderWindow, Source};
pub(crate) use splice::{Edit, Splice};

use crate::{Error, Limits, Reason, Refusal};
use profiles::Slots;

/// What is known of one file. It holds the profiles, but none of the image data.
///
/// All but the list of profiles and the findings describes the main picture.
#[derive(Debug)]
pub(crate) struct Container {
    format: Format,
    dimensions: Option<(u32, u32)>,
    pixel_ranges: Vec<Range<u64>>,
    colour_codes: ColourCodes,
    exif: Exif,
    gain_map: Option<GainMap>,
    profiles: Slots,
    findings: Findings,
    rewriter: Box<dyn Rewriter>,
}

/// What a format remembers of a file in order to change it.
trait Rewriter: Debug + Send + Sync {
    /// The change that puts each of `new` in the slot of the same number, with every length and
    /// offset that must follow. `None` leaves a slot alone. The bytes are in the slot's encoding.
    fn splice(&self, new: &[Option<Arc<[u8]>>]) -> Result<Splice, Refusal>;

    /// The change that says "sRGB" in place of the main picture's profile, where the format has
    /// a way that all readers understand and nothing else in the file would contradict it.
    fn name_srgb(&self) -> Option<Splice> {
        None
    }
}

/// A file too broken to rewrite.
impl Rewriter for Refusal {
    fn splice(&self, _: &[Option<Arc<[u8]>>]) -> Result<Splice, Refusal> {
        Err(self.clone())
    }
}

/// What a reading found besides the profiles.
#[derive(Debug, Default)]
struct Findings {
    obstacles: Vec<Refusal>,
    notes: Vec<String>,
    faults: Vec<FramingFault>,
}

/// A mistake that the first release made around a profile. Writing the profile anew mends it.
#[derive(Debug)]
pub(crate) struct FramingFault {
    /// A whole sentence.
    pub detail: &'static str,
    /// What must be added as well, ahead of everything that holds an offset.
    pub addition: Option<Edit>,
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

impl Container {
    /// Reads an image or a bare profile. Damage is an obstacle rather than a refusal, so that the
    /// profile of a broken image can still be looked at.
    pub fn read(source: &mut dyn Source, limits: &Limits) -> Result<Self, Error> {
        (Format::of_file(source)?.spec().read)(source, limits)
    }

    /// A file of which nothing is known yet, whose main picture has an empty slot.
    fn new(format: Format, limits: &Limits) -> Self {
        Self {
            format,
            dimensions: None,
            pixel_ranges: Vec::new(),
            colour_codes: ColourCodes::default(),
            exif: Exif::default(),
            gain_map: None,
            profiles: Slots::new(limits),
            findings: Findings::default(),
            rewriter: Box::new(Reason::DamagedImage.because("the file cannot be rewritten")),
        }
    }

    pub fn format(&self) -> Format {
        self.format
    }

    /// Width and height in pixels, as stored.
    pub fn dimensions(&self) -> Option<(u32, u32)> {
        self.dimensions
    }

    /// Colour channels, not counting alpha.
    pub fn channels(&self) -> Option<u8> {
        self.profiles.main().channels
    }

    /// The bytes that determine the pixels. Two files have the same pixels if these ranges,
    /// joined, hold the same bytes; where one range ends and the next begins means nothing.
    pub fn pixel_ranges(&self) -> &[Range<u64>] {
        &self.pixel_ranges
    }

    pub fn colour_codes(&self) -> &ColourCodes {
        &self.colour_codes
    }

    pub fn exif(&self) -> Exif {
        self.exif
    }

    pub fn gain_map(&self) -> Option<&GainMap> {
        self.gain_map.as_ref()
    }

    /// Every place that holds a profile. The first is the main picture's, even if it is empty.
    pub fn slots(&self) -> &[Slot] {
        self.profiles.all()
    }

    /// The main picture's profile, if it is embedded in a way that readers agree on.
    pub fn profile(&self) -> Result<&[u8], Refusal> {
        Ok(&self.profiles.main().profile()?.bytes)
    }

    /// Checks that the colour space of `profile` can describe the main picture's channels.
    pub fn check_fit(&self, profile: &[u8]) -> Result<(), Refusal> {
        self.profiles.main().check_fit(profile)
    }

    /// The bytes that profiles with large lookup tables take in the file.
    #[cfg(feature = "cli")]
    pub fn large_table_bytes(&self, limits: &Limits) -> u64 {
        const LARGE: usize = 32 << 10;
        let has_large_tables = |ProfileBytes { bytes, .. }: &ProfileBytes| {
            bytes.len() >= LARGE
                && crate::icc::Profile::read(bytes, limits).is_ok_and(|p| p.has_tables())
        };
        let slots = self.slots().iter();
        let large = slots.filter(|slot| slot.changeable().is_ok_and(has_large_tables));
        large.map(|slot| slot.stored_len).sum()
    }

    /// Everything that forbids a change, at most one of each reason.
    pub fn obstacles(&self) -> &[Refusal] {
        &self.findings.obstacles
    }

    /// The first obstacle that the user has not overruled.
    pub fn check_changeable(&self, options: &crate::Options) -> Result<(), Refusal> {
        let stands = |obstacle: &&Refusal| match obstacle.reason {
            Reason::Trailer => !options.allow_trailer,
            Reason::Signed => !options.break_signature,
            _ => true,
        };
        self.obstacles()
            .iter()
            .find(stands)
            .cloned()
            .map_or(Ok(()), Err)
    }

    /// Oddities that are worth telling and forbid nothing.
    pub fn notes(&self) -> &[String] {
        &self.findings.notes
    }

    pub fn faults(&self) -> &[FramingFault] {
        &self.findings.faults
    }

    /// The change that puts each of `new` in the slot of the same number, whatever that held.
    /// Weighing the [obstacles](Self::obstacles) is up to the caller.
    pub fn splice(&self, new: &[Option<Arc<[u8]>>]) -> Result<Splice, Refusal> {
        debug_assert_eq!(new.len(), self.slots().len());
        self.rewriter.splice(new)
    }

    /// The change that names sRGB in place of the main picture's profile, if the file allows it.
    pub fn name_srgb(&self) -> Option<Splice> {
        self.rewriter.name_srgb()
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
