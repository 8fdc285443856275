//! The JPEGs that follow the first one in a file: previews, gain maps and depth maps.

use std::io;
use std::ops::Range;

use memchr::memmem;

use super::markers::{Extent, Outline};
use super::{Metadata, profile};
use crate::container::{Container, GainMap, ProfileRole, Slot, Source, xmp};
use crate::{Error, Limits};

/// The most that are looked into.
const MAX_IMAGES: usize = 64;
/// The XMP namespaces of Adobe's and Google's gain maps, and of Apple's.
const GAIN_MAP_NAMESPACES: [&str; 2] = [
    "http://ns.adobe.com/hdr-gain-map/1.0/",
    "http://ns.apple.com/HDRGainMap/1.0/",
];

/// Lists the profiles of `images`, and notes the gain map. Each comes with the role that it has
/// unless it is a gain map. They are never changed, so a broken one is no obstacle.
pub(super) fn read(
    source: &mut dyn Source,
    images: &[(u64, ProfileRole)],
    first: &Metadata,
    limits: &Limits,
    container: &mut Container,
) -> io::Result<()> {
    for &(start, role) in images.iter().take(MAX_IMAGES) {
        let _refused = Error::split(read_one(source, (start, role), first, limits, container))?;
    }
    Ok(())
}

fn read_one(
    source: &mut dyn Source,
    (start, mut role): (u64, ProfileRole),
    first: &Metadata,
    limits: &Limits,
    container: &mut Container,
) -> Result<(), Error> {
    let outline = Outline::read(source, start, Extent::Headers)?;
    let metadata = Metadata::gather(source, &outline.segments)?;
    let own = gain_parameters(source, &metadata)?;
    if !own.is_empty() {
        role = ProfileRole::GainMap;
    }
    if role == ProfileRole::GainMap && container.gain_map.is_none() {
        container.gain_map = Some(GainMap {
            pixel_ranges: Outline::read(source, start, Extent::Whole)?.pixel_ranges,
            // Viewers look for a gain map only if the first image announces one.
            parameters: [gain_parameters(source, first)?, own].concat(),
        });
    }
    if !metadata.profile.is_empty() {
        let slot = Slot {
            channels: outline.frame(source)?.map(|frame| frame.channels),
            stored_len: profile::stored_len(&metadata.profile),
            pinned: Some("it belongs to a JPEG's second image"),
            ..Slot::new(role)
        };
        let profile = profile::join(source, &metadata.profile, limits)?;
        container
            .profiles
            .add(slot, profile.as_deref().map_err(Clone::clone));
    }
    Ok(())
}

/// All that one image's metadata says about a gain map.
fn gain_parameters(source: &mut dyn Source, metadata: &Metadata) -> io::Result<Vec<u8>> {
    let mut parameters = Vec::new();
    // Readers use the first segment of each kind.
    let mut first = |ranges: &[Range<u64>]| {
        let range = ranges.first().cloned().unwrap_or_default();
        source.slice(range).map(<[u8]>::to_vec)
    };
    let packet = first(&metadata.xmp)?;
    for namespace in GAIN_MAP_NAMESPACES {
        if memmem::find(&packet, namespace.as_bytes()).is_some() {
            parameters.extend(xmp::properties(&packet, namespace));
        }
    }
    parameters.extend(first(&metadata.iso_gain_map)?);
    Ok(parameters)
}
