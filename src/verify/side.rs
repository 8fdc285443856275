//! One of the two files in a comparison.

use std::io::{self, BufRead};

use super::{Described, Description};
use crate::colour::Engine;
use crate::container::{Container, Format, Source};
use crate::decode::{self, Joined, Rows};
use crate::{Error, Limits, Reason, Refusal};

pub(super) struct Side<'s> {
    pub role: Role,
    pub description: Description,
    source: &'s mut dyn Source,
    container: Container,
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
    ) -> Result<[Self; 2], Error> {
        Ok([
            Self::read(Role("before"), before, limits)?,
            Self::read(Role("after"), after, limits)?,
        ])
    }

    fn read(role: Role, source: &'s mut dyn Source, limits: &Limits) -> Result<Self, Error> {
        let container =
            Error::split(Container::read(source, limits))?.map_err(|why| role.blame(why))?;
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

    pub fn pixel_count(&self) -> u64 {
        let (width, height) = self.container.dimensions().unwrap_or_default();
        u64::from(width) * u64::from(height)
    }

    pub fn described(&self) -> Described {
        self.description.described.clone()
    }

    pub fn notes(&self) -> impl Iterator<Item = String> {
        let notes = self.container.notes().iter().map(String::as_str);
        let notes = self.description.assumption.into_iter().chain(notes);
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

    /// Checks that the description says what this image's pixels look like.
    pub fn check_usable(&self, limits: &Limits) -> Result<(), Refusal> {
        self.engine(limits)?;
        let usable = match self.description.hdr {
            Some(_) => Err(Reason::UnsupportedProfile.because("ΔE cannot measure an HDR image")),
            None => self.container.check_fit(self.profile()?),
        };
        usable.map_err(|why| self.role.blame(why))
    }

    pub fn rows(&mut self, limits: &Limits) -> Result<Rows<'_>, Refusal> {
        let role = self.role;
        decode::open(self.source, &self.container, limits).map_err(|why| role.blame(why))
    }

    fn pixel_data(&mut self) -> Joined<'_> {
        Joined::new(self.source, self.container.pixel_ranges())
    }
}

/// The width and height, unless the images differ in them.
pub(super) fn common_size(sides: &[Side; 2]) -> Result<(u32, u32), Refusal> {
    let size = |side: &Side| {
        let damaged = || Reason::DamagedImage.because("the image has no valid header");
        let size = side.container.dimensions();
        size.ok_or_else(|| side.role.blame(damaged()))
    };
    match (size(&sides[0])?, size(&sides[1])?) {
        (old, new) if old == new => Ok(old),
        (old, new) => Err(Reason::DifferentSize.because(format!(
            "{} × {} pixels became {} × {}",
            old.0, old.1, new.0, new.1
        ))),
    }
}

pub(super) fn same_file(before: &mut dyn Source, after: &mut dyn Source) -> io::Result<bool> {
    let whole = 0..before.size();
    let whole = std::slice::from_ref(&whole);
    Ok(before.size() == after.size()
        && same_bytes(Joined::new(before, whole), Joined::new(after, whole))?)
}

pub(super) fn same_pixel_data([old, new]: &mut [Side; 2]) -> io::Result<bool> {
    Ok(old.format() == new.format() && same_bytes(old.pixel_data(), new.pixel_data())?)
}

fn same_bytes(mut old: impl BufRead, mut new: impl BufRead) -> io::Result<bool> {
    loop {
        let (left, right) = (old.fill_buf()?, new.fill_buf()?);
        let common = left.len().min(right.len());
        if common == 0 || left[..common] != right[..common] {
            return Ok(left.is_empty() && right.is_empty());
        }
        old.consume(common);
        new.consume(common);
    }
}
