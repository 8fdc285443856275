//! What a file says about its main picture's appearance, besides the profile.

use std::ops::Range;

/// The codes that name a colour space in place of a profile or beside one, as they are stored.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct ColourCodes {
    /// PNG's cICP: primaries, transfer function, matrix and range, as in ITU-T H.273. It outranks
    /// a profile.
    pub cicp: Option<[u8; 4]>,
    /// The same four from HEIF's `nclx`. A profile outranks its primaries and transfer function.
    pub nclx: Option<[u8; 4]>,
    /// Whether PNG's iCCP chunk has the name that HDR decoders take to mean BT.2100 PQ.
    pub iccp_names_pq: bool,
    /// The rendering intent of PNG's sRGB chunk.
    pub srgb: Option<u8>,
    /// PNG's encoding gamma, times 100,000.
    pub gama: Option<u32>,
    /// PNG's x and y of white, red, green and blue, times 100,000.
    pub chrm: Option<[u32; 8]>,
}

/// What EXIF says, or the format's own fields of the same meaning.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Exif {
    /// How a viewer turns the picture, by EXIF's numbers: 1 (not at all) to 8.
    pub orientation: Option<u8>,
    /// The camera's mark for Adobe RGB, which few programs obey.
    pub says_adobe_rgb: bool,
}

/// The second picture that an HDR screen brightens the main one with. Its profile, if it has
/// one, is in the slot with the role of a gain map.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct GainMap {
    /// As [`Container::pixel_ranges`](super::Container::pixel_ranges).
    pub pixel_ranges: Vec<Range<u64>>,
    /// How it is applied, in a form that is good only for comparing.
    pub parameters: Vec<u8>,
}
