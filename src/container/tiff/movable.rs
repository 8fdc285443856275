//! The values that are not known to be offsets, and whether they let a TIFF's bytes move.

use std::ops::Range;

use super::directory::Entry;
use super::owners::{Owner, is_padding};
use super::tags;
use super::walk::{Origin, Walk};
use crate::container::ifd::type_width;
use crate::container::{Slot, xmp};
use crate::{Error, Reason};

impl Walk<'_> {
    /// `slot` is for the directory's profile, until that has been met.
    pub(super) fn read_value(
        &mut self,
        entry: &Entry,
        origin: Origin,
        slot: &mut Option<Slot>,
    ) -> Result<(), Error> {
        if entry.tag == tags::PROFILE {
            match slot.take() {
                Some(slot) => self.read_profile(entry, slot)?,
                None => self.forbid(Reason::DamagedProfile.because("a page has two profiles")),
            }
            return Ok(());
        }
        if !entry.is_inline() {
            self.owners.claim(entry.value.clone(), Owner::Data);
        }
        let (tag, value) = (entry.tag, entry.value.clone());
        match tag {
            _ if type_width(entry.kind).is_none() => {
                self.anchor(u64::MAX, || {
                    format!("tag {tag} has the unknown type {}", entry.kind)
                });
            }
            tags::C2PA => self.forbid(Reason::Signed.because("a C2PA manifest signs the file")),
            tags::XMP | tags::PHOTOSHOP if !self.is_new(entry) => {}
            tags::XMP => {
                self.charge(entry.len())?;
                xmp::check_stored(self.source, value, &mut self.container.findings)?;
            }
            tags::PHOTOSHOP => self.read_resources(entry)?,
            tags::MAKER_NOTE => {
                let start = self
                    .source
                    .slice(value.start..value.end.min(value.start + 16))?;
                let is_movable = tags::MOVABLE_NOTES
                    .iter()
                    .any(|mark| start.starts_with(mark));
                if !is_movable && !entry.is_inline() {
                    self.anchor(value.end, || {
                        format!("the maker note (tag {tag}) may count from the start of the file")
                    });
                }
            }
            _ if tags::is_plain(tag, origin.tag) => {}
            _ => self.read_unknown(entry)?,
        }
        Ok(())
    }

    /// Private tags hide offsets in bytes and in long integers. Text, 16-bit numbers, fractions
    /// and floats are taken at their word.
    fn read_unknown(&mut self, entry: &Entry) -> Result<(), Error> {
        let reach = match entry.kind {
            1 | 6 | 7 if entry.len() >= 4 => Some(u64::MAX),
            4 | 9 | 16 | 17 => {
                let numbers = self.read_numbers(entry)?.into_iter();
                numbers
                    .filter(|&number| number < self.tiff.size)
                    .max()
                    .map(|last| last + 1)
            }
            _ => None,
        };
        if let Some(reach) = reach {
            self.anchor(reach, || {
                format!("the unknown tag {} may hold an offset", entry.tag)
            });
        }
        Ok(())
    }

    fn anchor(&mut self, end: u64, why: impl FnOnce() -> String) {
        if self.anchor.as_ref().is_none_or(|known| known.0 < end) {
            self.anchor = Some((end, why()));
        }
    }

    /// Checks that all that follows the first profile may move. If nothing does, nothing matters.
    pub(super) fn check_movable(&mut self) -> Result<(), Error> {
        let slots = self.container.slots();
        let places = self
            .tiff
            .places
            .iter()
            .filter(|place| slots[place.slot].pinned.is_none());
        let Some(cut) = places.map(|place| place.range.end).min() else {
            return Ok(());
        };
        let gaps = match std::mem::take(&mut self.owners).gaps(self.tiff.size) {
            Ok(gaps) => gaps,
            Err(overlap) => {
                self.forbid(overlap);
                return Ok(());
            }
        };
        let mut stray = None;
        for gap in gaps.iter().filter(|gap| gap.start >= cut) {
            if !is_padding(self.source, gap, self.tiff.flavour)? {
                stray = Some(gap);
                break;
            }
        }
        let moves = stray.is_some() || gaps.last().is_some_and(|rest| rest.start > cut);
        let detail = match (self.anchor.take(), stray) {
            (Some((end, why)), _) if moves && end > cut => why,
            (_, Some(Range { start, end })) => format!(
                "no tag accounts for the {} bytes at {start}, which a hidden offset may lead to",
                end - start
            ),
            _ => return Ok(()),
        };
        self.forbid(Reason::Pointer.because(detail));
        Ok(())
    }
}
