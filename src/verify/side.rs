//! One of the two files in a comparison.

use std::io::{self, BufRead};

use super::Described;
use super::description::{Description, Origin};
use super::orientation::Orientation;
use crate::colour::Engine;
use crate::container::{Container, Format, ProfileRole, Source};
use crate::decode::{self, Joined, Rows};
use crate::icc::Profile;
use crate::{Error, Limits, Reason, Refusal};

pub(super) struct Side<'s> {
    pub role: Role,
    pub description: Description,
    pub container: Container,
    source: &'s mut dyn Source,
}

/// "before" or "after".
#[derive(Clone, Copy)]
pub(super) struct Role(&'static str);

impl Role {
    /// Says which file a refusal is about.
    pub fn blame(self, refusal: Refusal) -> Refusal {
        refusal.reason.because(format!("{}: {refusal}", self.0))
    }
}

impl<'s> Side<'s> {
    pub fn read_both(
        before: &'s mut dyn Source,
        after: &'s mut dyn Source,
        limits: &Limits,
    ) -> Result<[Self; 2], Refusal> {
        Ok([
            Self::read(Role("before"), before, limits)?,
            Self::read(Role("after"), after, limits)?,
        ])
    }

    fn read(role: Role, source: &'s mut dyn Source, limits: &Limits) -> Result<Self, Refusal> {
        let read = Error::split(Container::read(source, limits));
        let container = read
            .map_err(unreadable)
            .flatten()
            .map_err(|why| role.blame(why))?;
        Ok(Self {
            role,
            description: Description::of(&container, limits),
            source,
            container,
        })
    }

    pub fn format(&self) -> Format {
        self.container.format()
    }

    /// Width and height as stored.
    pub fn size(&self) -> Result<[u32; 2], Refusal> {
        let damaged = || Reason::DamagedImage.because("the image has no valid header");
        let size = self.container.dimensions().map(Into::into);
        size.ok_or_else(|| self.role.blame(damaged()))
    }

    pub fn pixel_count(&self) -> u64 {
        self.size()
            .map_or(0, |size| size.map(u64::from).iter().product())
    }

    pub fn orientation(&self) -> Orientation {
        Orientation::from_exif(self.container.exif().orientation.unwrap_or(1))
    }

    pub fn is_cmyk(&self) -> bool {
        self.container.channels() == Some(4)
    }

    /// Whether gray pixels have an RGB profile. Browsers then give each channel the gray's value.
    pub fn is_gray_as_rgb(&self) -> bool {
        let is_rgb = |profile: &[u8]| profile.get(16..20) == Some(b"RGB ");
        self.container.channels() == Some(1) && self.profile().is_ok_and(is_rgb)
    }

    /// Adobe RGB, if EXIF says so and nothing else describes the colours.
    pub fn exif_description(&self) -> Option<Description> {
        let is_bare =
            self.description.origin == Origin::Untagged && self.container.channels() == Some(3);
        (is_bare && self.container.exif().says_adobe_rgb).then(Description::adobe_rgb_in_exif)
    }

    pub fn described(&self) -> Described {
        self.description.described.clone()
    }

    pub fn notes(&self) -> impl Iterator<Item = String> {
        let assumption = match self.exif_description() {
            Some(_) => Some("only EXIF says Adobe RGB; browsers ignore that, and show it as sRGB"),
            None if self.is_gray_as_rgb() => {
                Some("a gray image with an RGB profile, judged as browsers show it")
            }
            None => self.description.assumption,
        };
        let has_pages = self
            .container
            .slots()
            .iter()
            .any(|slot| slot.role == ProfileRole::Page);
        let pages = has_pages.then_some("only the first of its pictures is compared");
        let notes = assumption
            .into_iter()
            .chain(pages)
            .chain(self.container.notes().iter().map(String::as_str));
        notes.map(|note| format!("{}: {note}", self.role.0))
    }

    /// The colour description as a profile, which has not been checked.
    pub fn profile(&self) -> Result<&[u8], Refusal> {
        let profile = self.description.profile.as_deref();
        profile.map_err(|why| self.role.blame(why.clone()))
    }

    pub fn engine(&self, limits: &Limits) -> Result<Engine<'_>, Refusal> {
        Engine::open(self.profile()?, limits).map_err(|why| self.role.blame(why))
    }

    pub fn has_tables(&self, limits: &Limits) -> bool {
        let profile = self
            .profile()
            .and_then(|bytes| Profile::read(bytes, limits));
        profile.is_ok_and(|profile| profile.has_tables())
    }

    /// Checks that the description says what this image's pixels look like.
    pub fn check_usable(&self, limits: &Limits) -> Result<(), Refusal> {
        self.engine(limits)?;
        let usable = match self.description.hdr {
            Some(_) => Err(Reason::UnsupportedProfile.because("ΔE cannot measure an HDR image")),
            None if self.is_gray_as_rgb() => Ok(()),
            None => self.container.check_fit(self.profile()?),
        };
        usable.map_err(|why| self.role.blame(why))
    }

    pub fn rows(&mut self, limits: &Limits) -> Result<Rows<'_>, Refusal> {
        let role = self.role;
        decode::open(self.source, &self.container, limits).map_err(|why| role.blame(why))
    }

    /// Of the whole file.
    pub fn hash(&mut self) -> Result<blake3::Hash, Refusal> {
        let (whole, mut hasher) = (0..self.source.size(), blake3::Hasher::new());
        let read = hasher.update_reader(Joined::new(self.source, std::slice::from_ref(&whole)));
        Ok(read
            .map_err(|error| self.role.blame(unreadable(error)))?
            .finalize())
    }

    fn pixel_data(&mut self) -> Joined<'_> {
        Joined::new(self.source, self.container.pixel_ranges())
    }

    pub fn gain_map_data(&mut self) -> Joined<'_> {
        let ranges = self.container.gain_map().map(|map| &*map.pixel_ranges);
        Joined::new(self.source, ranges.unwrap_or_default())
    }
}

/// The orientations in which the second image may show what the first does, by their sizes: its
/// own, and those that it would need after an orientation was lost or applied twice.
pub(super) fn turns([old, new]: &[Side; 2]) -> Result<Vec<Orientation>, Refusal> {
    let (shown, stored) = (old.orientation().swap(old.size()?), new.size()?);
    let mut turns = Vec::new();
    for turn in [new.orientation(), old.orientation(), Orientation::AS_STORED] {
        if turn.swap(stored) == shown && !turns.contains(&turn) {
            turns.push(turn);
        }
    }
    if turns.is_empty() {
        let [[a, b], [c, d]] = [shown, new.orientation().swap(stored)];
        let detail =
            format!("{a} × {b} pixels became {c} × {d}; compare a resized image as derived");
        return Err(Reason::DifferentSize.because(detail));
    }
    Ok(turns)
}

pub(super) fn same_file(before: &mut dyn Source, after: &mut dyn Source) -> Result<bool, Refusal> {
    let whole = 0..before.size();
    let whole = std::slice::from_ref(&whole);
    Ok(before.size() == after.size()
        && same_bytes(Joined::new(before, whole), Joined::new(after, whole))?)
}

pub(super) fn same_pixel_data([old, new]: &mut [Side; 2]) -> Result<bool, Refusal> {
    let coding = |side: &Side| {
        let matrix_and_range = side
            .container
            .colour_codes()
            .nclx
            .map(|[_, _, matrix, range]| [matrix, range]);
        (side.format(), side.container.dimensions(), matrix_and_range)
    };
    Ok(coding(old) == coding(new) && same_bytes(old.pixel_data(), new.pixel_data())?)
}

pub(super) fn same_bytes(mut old: impl BufRead, mut new: impl BufRead) -> Result<bool, Refusal> {
    loop {
        let left = old.fill_buf().map_err(unreadable)?;
        let right = new.fill_buf().map_err(unreadable)?;
        let common = left.len().min(right.len());
        if common == 0 || left[..common] != right[..common] {
            return Ok(left.is_empty() && right.is_empty());
        }
        old.consume(common);
        new.consume(common);
    }
}

fn unreadable(error: io::Error) -> Refusal {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => Reason::DamagedImage.because("the file is cut short"),
        _ => Reason::Unreadable.because(error.to_string()),
    }
}
