//! The profiles that a TIFF's directories name.

use std::ops::Range;

use super::directory::Entry;
use super::owners::Owner;
use super::photoshop;
use super::rewriter::Place;
use super::walk::Walk;
use crate::container::{ProfileRole, Slot, check_profile_len};
use crate::{Error, Reason};

impl Walk<'_> {
    /// Lists the profile in `entry`. One that pages share is listed once, under the first.
    pub(super) fn read_profile(&mut self, entry: &Entry, slot: Slot) -> Result<(), Error> {
        if entry.is_inline() || entry.len() != entry.count {
            let refusal = Reason::DamagedProfile.because("tag 34675 holds no profile");
            if slot.role == ProfileRole::Picture {
                self.container.profiles.set_main(Err(refusal.clone()));
            }
            self.forbid(refusal);
            return Ok(());
        }
        let index = match self.places.get(&entry.value) {
            Some(&index) => index,
            None => {
                let slot = self.add_slot(slot, entry.value.clone())?;
                self.owners.claim(entry.value.clone(), Owner::Profile);
                self.places
                    .insert(entry.value.clone(), self.tiff.places.len());
                self.tiff.places.push(Place {
                    slot,
                    range: entry.value.clone(),
                    counts: Vec::new(),
                });
                self.tiff.places.len() - 1
            }
        };
        self.tiff.places[index].counts.push(entry.head.start + 4);
        Ok(())
    }

    /// Lists the copy of a profile among Photoshop's resources, which only ever move whole.
    pub(super) fn read_resources(&mut self, entry: &Entry) -> Result<(), Error> {
        self.charge(entry.len())?;
        if let Some(range) = photoshop::find_profile(self.source, &entry.value)? {
            let slot = Slot {
                pinned: Some("it lies inside Photoshop's resources"),
                ..Slot::new(ProfileRole::Metadata)
            };
            self.add_slot(slot, range)?;
            let note = "Photoshop's resources hold a profile too, which ImageMagick goes by";
            self.container.findings.note(note);
        }
        Ok(())
    }

    fn add_slot(&mut self, mut slot: Slot, range: Range<u64>) -> Result<usize, Error> {
        slot.stored_len = range.end - range.start;
        let profile = match check_profile_len(slot.stored_len, self.limits) {
            Ok(()) => {
                self.charge(slot.stored_len)?;
                Ok(self.source.slice(range)?)
            }
            Err(refusal) => Err(refusal),
        };
        let profiles = &mut self.container.profiles;
        let index = if slot.role == ProfileRole::Picture {
            *profiles.main_mut() = slot;
            profiles.set_main(profile);
            0
        } else {
            profiles.add(slot, profile)
        };
        // Shrinking the others would bring this one within the limit, for a second run to change.
        if let Err(over_limit) = profiles.all()[index].profile() {
            self.forbid(over_limit);
        }
        Ok(index)
    }
}
