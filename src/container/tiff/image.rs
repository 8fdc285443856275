//! What a directory says about its image, and where the image's data are.

use std::ops::Range;

use super::damaged;
use super::directory::Directory;
use super::owners::Owner;
use super::tags::{self, FREE_OFFSETS, JPEG_OFFSET, STRIP_OFFSETS, TILE_OFFSETS};
use super::walk::{Origin, Walk};
use crate::container::{ProfileRole, Slot, exif, push_joined};
use crate::{Error, Reason};

// The bits of NewSubfileType.
const IS_REDUCED: u64 = 1;
const IS_MASK: u64 = 4;
const OLD_JPEG: u64 = 6;

impl Directory {
    fn has_any(&self, tags: &[u16]) -> bool {
        tags.iter().any(|&tag| self.find(tag).is_some())
    }

    fn is_image(&self) -> bool {
        self.has_any(&[STRIP_OFFSETS, TILE_OFFSETS, JPEG_OFFSET])
    }

    fn dimensions(&self) -> Option<(u32, u32)> {
        let side = |tag| u32::try_from(self.number(tag)?).ok();
        side(tags::WIDTH).zip(side(tags::HEIGHT))
    }

    fn channels(&self) -> Option<u8> {
        match self.number(tags::PHOTOMETRIC)? {
            0 | 1 => Some(1),
            // RGB, palette, YCbCr, and three kinds of Lab.
            2 | 3 | 6 | 8..=10 => Some(3),
            5 => {
                let extra = self
                    .find(tags::EXTRA_SAMPLES)
                    .map_or(0, |entry| entry.count);
                let samples = self.number(tags::SAMPLES_PER_PIXEL).unwrap_or(1);
                samples.checked_sub(extra)?.try_into().ok()
            }
            _ => None,
        }
    }
}

impl Walk<'_> {
    /// Notes what `directory` says about the main picture, and gives the slot for its profile.
    pub(super) fn describe(&mut self, directory: &Directory, origin: Origin) -> Slot {
        let kind = directory.number(tags::SUBFILE_TYPE).unwrap_or(0);
        let role = if self.pages == 0 {
            ProfileRole::Picture
        } else if !directory.is_image() {
            ProfileRole::Metadata
        } else if kind & IS_MASK != 0 {
            ProfileRole::Auxiliary
        } else if kind & IS_REDUCED != 0 && self.pages == 1 {
            // The smaller copies of later pages go with those, and not with the main picture.
            ProfileRole::Thumbnail
        } else {
            ProfileRole::Page
        };
        if origin.tag.is_none() && matches!(role, ProfileRole::Picture | ProfileRole::Page) {
            self.pages += 1;
        }
        let slot = Slot {
            channels: directory.channels(),
            pinned: match role {
                ProfileRole::Metadata => Some("it belongs to no image"),
                ProfileRole::Auxiliary => Some("it belongs to a mask"),
                _ => None,
            },
            ..Slot::new(role)
        };
        if role == ProfileRole::Picture {
            self.container.dimensions = directory.dimensions();
            self.container.profiles.main_mut().channels = slot.channels;
            let orientation = directory.number(tags::ORIENTATION);
            self.container.exif.orientation = orientation.and_then(exif::orientation);
            if !directory.is_image() || self.container.dimensions.is_none() {
                self.forbid(damaged("has no image in its first directory"));
            }
        }
        slot
    }

    /// Reads the two tags by which the first page's EXIF data may say Adobe RGB.
    pub(super) fn read_exif(&mut self, directory: &Directory, origin: Origin) -> Result<(), Error> {
        let index = match origin.tag {
            _ if self.pages > 1 => return Ok(()),
            Some(tags::EXIF_DIRECTORY) => {
                self.colour_space = directory.number(tags::COLOUR_SPACE);
                None
            }
            Some(tags::INTEROP_DIRECTORY) => directory.find(tags::INTEROP_INDEX),
            _ => return Ok(()),
        };
        let index = match index {
            Some(entry) => self.source.array(entry.value.start)?,
            None => None,
        };
        self.container.exif.says_adobe_rgb = exif::is_adobe_rgb(self.colour_space, index);
        Ok(())
    }

    /// Reads where the strips or tiles are, and adds them and their description to the pixels.
    pub(super) fn read_blocks(
        &mut self,
        directory: &Directory,
        is_main: bool,
    ) -> Result<(), Error> {
        if directory.is_image() {
            // The main picture's orientation is compared by itself.
            let counts = |tag| tags::shapes_pixels(tag) || (tag == tags::ORIENTATION && !is_main);
            for entry in directory.entries.iter().filter(|entry| counts(entry.tag)) {
                self.add_pixels(entry.head.clone());
                self.add_pixels(entry.value.clone());
            }
        }
        // A thumbnail that is one whole JPEG has the same number for its compression.
        if directory
            .entries
            .iter()
            .any(|entry| tags::is_old_jpeg_table(entry.tag))
            || (directory.number(tags::COMPRESSION) == Some(OLD_JPEG)
                && directory.has_any(&[STRIP_OFFSETS, TILE_OFFSETS]))
        {
            self.lose_pixels("the TIFF has old-style JPEG data (compression 6, tags 519 to 521), whose offsets cannot be followed".into());
        }
        for (tag, lengths_tag) in tags::BLOCKS {
            let mut entries = directory.entries.iter().filter(|entry| entry.tag == tag);
            let Some(entry) = entries.next() else {
                continue;
            };
            let starts = self.read_offsets(entry)?;
            let lengths = match directory.find(lengths_tag) {
                // Lengths with the type of a directory's offset would be patched as such.
                Some(lengths) if !tags::leads_to_directories(lengths_tag, lengths.kind) => {
                    self.read_numbers(lengths)?
                }
                _ => Vec::new(),
            };
            let mut is_known = entries.next().is_none()
                && starts.len() as u64 == entry.count
                && starts.len() <= lengths.len();
            for (start, len) in std::iter::zip(starts, lengths) {
                let block = start..start.saturating_add(len);
                if block.end > self.tiff.size {
                    self.forbid(damaged("is cut short, or has image data past its end"));
                    continue;
                }
                // A block that was never written is at 0. Readers guess the length of any other.
                is_known &= len > 0 || start == 0;
                self.owners.claim(block.clone(), Owner::Data);
                if tag != FREE_OFFSETS {
                    self.add_pixels(block);
                }
            }
            if !is_known {
                self.lose_pixels(format!(
                    "tag {lengths_tag} does not give a length for each offset in tag {tag}"
                ));
            }
        }
        Ok(())
    }

    fn add_pixels(&mut self, range: Range<u64>) {
        if !range.is_empty() && range.end <= self.tiff.size {
            push_joined(&mut self.container.pixel_ranges, range);
        }
    }

    /// Records that image data may be anywhere, even where the profile is.
    fn lose_pixels(&mut self, detail: String) {
        self.forbid(Reason::Pointer.because(detail));
        self.knows_pixels = false;
    }
}
