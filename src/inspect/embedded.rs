//! The list of a file's profiles.

use std::collections::HashMap;

use serde::Serialize;

use crate::container::Slot;
use crate::icc::Profile;
use crate::{Encoding, Limits, ProfileRole, Refusal};

/// One of the profiles in a file.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct EmbeddedProfile {
    /// What it describes.
    pub role: ProfileRole,
    /// The colour channels of that picture, not counting alpha, if they are known.
    pub channels: Option<u8>,
    /// How it is stored.
    pub encoding: Encoding,
    /// Its name, or nothing. It comes from the file: escape it for display.
    pub name: String,
    /// The BLAKE3 hash of its bytes, in hexadecimal, unless they cannot be read.
    pub hash: Option<String>,
    /// Its size.
    pub bytes: usize,
    /// The bytes that it takes in the file, framing included.
    pub stored_bytes: u64,
    /// Why it stays as it is at every level, if it does.
    pub kept: Option<Refusal>,
}

impl EmbeddedProfile {
    pub(super) fn list(slots: &[Slot], limits: &Limits) -> Vec<Self> {
        let mut names = HashMap::new();
        let describe = |slot: &Slot| {
            let profile = slot.profile().ok();
            let name = profile.map_or(Ok(String::new()), |profile| {
                let read = || Profile::read(&profile.bytes, limits).map(|p| p.short_name());
                names.entry(profile.hash).or_insert_with(read).clone()
            });
            Self {
                role: slot.role,
                channels: slot.channels,
                encoding: slot.encoding,
                hash: profile.map(|profile| profile.hash.to_string()),
                bytes: profile.map_or(0, |profile| profile.bytes.len()),
                stored_bytes: slot.stored_len,
                kept: slot.changeable().err().or(name.clone().err()),
                name: name.unwrap_or_default(),
            }
        };
        let filled = slots.iter().filter(|slot| slot.stored_len > 0);
        filled.map(describe).collect()
    }
}
