//! EXIF metadata, which every format carries as a small TIFF structure.

use super::ifd::Directory;
use super::{Container, Exif, ProfileRole, Slot};

/// What precedes the structure in a JPEG, and by mistake in some other files.
pub(super) const MARK: &[u8] = b"Exif\0\0";
/// The most EXIF data that is looked at, in the formats that set no limit themselves.
pub(super) const MAX_LEN: u64 = 1 << 20;
pub(super) const EXIF_DIRECTORY: u16 = 0x8769;
pub(super) const ORIENTATION: u16 = 0x0112;
pub(super) const PROFILE: u16 = 0x8773;
pub(super) const COLOUR_SPACE: u16 = 0xA001;
pub(super) const INTEROP_DIRECTORY: u16 = 0xA005;
pub(super) const INTEROP_INDEX: u16 = 0x0001;

/// Notes what the EXIF data `tiff` says about the picture, and lists a profile inside it.
pub(super) fn read(tiff: &[u8], container: &mut Container) {
    let tiff = tiff.strip_prefix(MARK).unwrap_or(tiff);
    let Some(first) = Directory::first(tiff) else {
        return;
    };
    container.exif = Exif {
        orientation: first
            .number(ORIENTATION)
            .and_then(|n| orientation(n.into())),
        says_adobe_rgb: says_adobe_rgb(tiff, first).unwrap_or(false),
    };
    let profile = first.find(PROFILE).and_then(|entry| {
        let rest = tiff.get(entry.value as usize..)?;
        rest.get(..entry.count as usize).filter(|_| entry.count > 4)
    });
    if let Some(profile) = profile {
        let slot = Slot {
            stored_len: profile.len() as u64,
            pinned: Some("it lies inside the EXIF data"),
            ..Slot::new(ProfileRole::Metadata)
        };
        container.profiles.add(slot, Ok(profile));
    }
}

fn says_adobe_rgb(tiff: &[u8], first: Directory) -> Option<bool> {
    let exif = first.child(tiff, EXIF_DIRECTORY)?;
    let index = || {
        let entry = exif.child(tiff, INTEROP_DIRECTORY)?.find(INTEROP_INDEX)?;
        exif.order.bytes(entry.value).first_chunk().copied()
    };
    Some(is_adobe_rgb(
        exif.number(COLOUR_SPACE).map(u64::from),
        index(),
    ))
}

/// Cameras write "uncalibrated" and the index `R03` (DCF 2.0), and a few write the number 2.
pub(super) fn is_adobe_rgb(colour_space: Option<u64>, interop_index: Option<[u8; 3]>) -> bool {
    colour_space == Some(2) || (colour_space == Some(0xFFFF) && interop_index == Some(*b"R03"))
}

/// The value of the orientation tag, unless it means nothing.
pub(super) fn orientation(number: u64) -> Option<u8> {
    (1..=8).contains(&number).then_some(number as u8)
}
