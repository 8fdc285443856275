//! EXIF metadata, which every format carries as a small TIFF structure.

use super::ifd::Directory;
use super::{Container, Exif, ProfileRole, Slot};

/// What precedes the structure in a JPEG, and by mistake in some other files.
pub(super) const MARK: &[u8] = b"Exif\0\0";
/// The most EXIF data that is looked at, in the formats that set no limit themselves.
pub(super) const MAX_LEN: u64 = 1 << 20;
pub(super) const EXIF_DIRECTORY: u16 = 0x8769;
const ORIENTATION: u16 = 0x0112;
const PROFILE: u16 = 0x8773;
const COLOUR_SPACE: u16 = 0xA001;
const INTEROP_DIRECTORY: u16 = 0xA005;
const INTEROP_INDEX: u16 = 0x0001;

/// Notes what the EXIF data `tiff` says about the picture, and lists a profile inside it.
pub(super) fn read(tiff: &[u8], container: &mut Container) {
    let tiff = tiff.strip_prefix(MARK).unwrap_or(tiff);
    let Some(first) = Directory::first(tiff) else {
        return;
    };
    let orientation = first.number(ORIENTATION).filter(|n| (1..=8).contains(n));
    container.exif = Exif {
        orientation: orientation.map(|number| number as u8),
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

/// Cameras write "uncalibrated" and the index `R03` (DCF 2.0), and a few write the number 2.
fn says_adobe_rgb(tiff: &[u8], first: Directory) -> Option<bool> {
    let exif = first.child(tiff, EXIF_DIRECTORY)?;
    Some(match exif.number(COLOUR_SPACE)? {
        0xFFFF => {
            let index = exif.child(tiff, INTEROP_DIRECTORY)?.find(INTEROP_INDEX)?;
            exif.order.bytes(index.value).starts_with(b"R03")
        }
        space => space == 2,
    })
}
