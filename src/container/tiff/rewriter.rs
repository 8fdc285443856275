//! Puts new profiles where the old ones were, and makes every offset follow.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use super::directory::Flavour;
use crate::container::{Edit, Rewriter, Splice};
use crate::{Reason, Refusal};

/// Where a profile is. Several pages may share it.
#[derive(Debug)]
pub(super) struct Place {
    pub slot: usize,
    pub range: Range<u64>,
    /// The position of each count that states its length.
    pub counts: Vec<u64>,
}

/// One offset, or a list of them.
#[derive(Debug)]
pub(super) struct Offsets {
    pub at: u64,
    pub width: usize,
    pub bytes: Box<[u8]>,
}

#[derive(Debug)]
pub(super) struct Tiff {
    pub flavour: Flavour,
    pub size: u64,
    pub places: Vec<Place>,
    pub offsets: Vec<Offsets>,
}

impl Rewriter for Tiff {
    fn splice(&self, new: &[Option<Arc<[u8]>>]) -> Result<Splice, Refusal> {
        if new[0].is_some() && self.places.iter().all(|place| place.slot != 0) {
            return Err(Reason::NoProfile.because(
                "the TIFF has no profile to replace, and adding one would rebuild its directory",
            ));
        }
        let (mut cuts, mut patches, mut padded) = (Vec::new(), Vec::new(), HashMap::new());
        for place in &self.places {
            let Some(profile) = &new[place.slot] else {
                continue;
            };
            let len = self.stored_len(place, profile.len() as u64) as usize;
            // Pages with equal profiles are given the same bytes, and go on sharing them.
            let bytes = padded.entry((profile.as_ptr(), len)).or_insert_with(|| {
                Arc::<[u8]>::from([profile, &[0; 8][..len - profile.len()]].concat())
            });
            cuts.push(Edit::new(place.range.clone(), Arc::clone(bytes)));
            let mut count = vec![0; self.flavour.word as usize];
            (self.flavour.put(profile.len() as u64, &mut count)).ok_or_else(too_large)?;
            let patch = |&at: &u64| Edit::new(at..at + self.flavour.word, &count[..]);
            patches.extend(place.counts.iter().map(patch));
        }
        let cuts = Splice::new(cuts);
        if self.flavour.word == 4 && cuts.new_size(self.size) > self.size.max(u32::MAX.into()) {
            return Err(too_large());
        }
        for offsets in &self.offsets {
            patches.extend(self.follow(offsets, &cuts)?);
        }
        Ok(cuts.with(patches))
    }
}

impl Tiff {
    /// What follows a profile moves by whole words, and so stays aligned.
    fn stored_len(&self, place: &Place, len: u64) -> u64 {
        let old = place.range.end - place.range.start;
        match place.range.end == self.size {
            true => len,
            false => len + old.wrapping_sub(len) % self.flavour.word,
        }
    }

    /// The edit that makes `offsets` lead to the same bytes after `cuts`, if it takes one.
    fn follow(&self, offsets: &Offsets, cuts: &Splice) -> Result<Option<Edit>, Refusal> {
        let mut bytes = offsets.bytes.clone();
        for field in bytes.chunks_exact_mut(offsets.width) {
            let offset = cuts.new_position(self.flavour.number(field));
            self.flavour.put(offset, field).ok_or_else(|| {
                let detail = format!(
                    "the offsets at byte {} cannot hold their new values",
                    offsets.at
                );
                Reason::Pointer.because(detail)
            })?;
        }
        let range = offsets.at..offsets.at + bytes.len() as u64;
        Ok((bytes != offsets.bytes).then(|| Edit::new(range, bytes)))
    }
}

fn too_large() -> Refusal {
    Reason::OverLimit.because("a TIFF that is no BigTIFF cannot be larger than 4 GiB")
}
