//! Which tags a profile can do without.

use std::fmt;

use crate::icc::{self, Fixed, Profile, Tag, tag};
use crate::{Level, Options, Signature};

/// The white of standard dynamic range, in cd/m² (ITU-R BT.2408).
const SDR_WHITE: f64 = 203.0;

/// What a tag is for, as far as dropping it goes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Purpose {
    /// Required by ICC, or read for colour by some engine.
    Needed,
    /// Informs people or profiling tools.
    Information,
    /// Loaded into the graphics card when the profile is installed for a monitor.
    Calibration,
    Unknown,
}

fn purpose(signature: Signature) -> Purpose {
    match &signature.0 {
        _ if tag::role(signature).is_some() => Purpose::Needed,
        b"desc" | b"cprt" | b"gamt" | b"rig0" | b"rig2" | b"ciis" => Purpose::Needed,
        b"cicp" | b"HAGC" | b"arts" => Purpose::Needed,
        // Makers, devices, dates and translations.
        b"dmnd" | b"dmdd" | b"dscm" | b"mmod" | b"ndin" | b"tech" | b"calt" | b"meta" | b"devs"
        // Measurements and their conditions.
        | b"targ" | b"DevD" | b"CIED" | b"meas" | b"view" | b"vued" | b"lumi" | b"chrm" | b"bkpt"
        // Prepress: previews, ink names, screening and PostScript.
        | b"pre0" | b"pre1" | b"pre2" | b"clrt" | b"clro" | b"scrd" | b"scrn" | b"bfd " | b"crdi"
        | b"psd0" | b"psd1" | b"psd2" | b"psd3" | b"ps2s" | b"ps2i" => Purpose::Information,
        b"vcgt" | b"vcgp" | b"MHC2" => Purpose::Calibration,
        // These go only with a fit that they agree with.
        _ if tag::CURVE_COPIES.contains(&signature) => Purpose::Needed,
        _ => Purpose::Unknown,
    }
}

/// Why a tag goes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dropped {
    Asked,
    Information,
    Calibration,
    Unknown,
}

impl fmt::Display for Dropped {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Asked => "dropped on request",
            Self::Information => "does not affect colour",
            Self::Calibration => "calibrates a monitor, not an image",
            Self::Unknown => "unknown",
        })
    }
}

/// Why `tag` goes under these options, or `None` if it stays.
pub fn fate(tag: &Tag, profile: &Profile, options: &Options, embedded: bool) -> Option<Dropped> {
    let signature = tag.signature;
    if options.level == Level::Lossless
        || signature.is_indispensable()
        || options.keep.contains(&signature)
    {
        return None;
    }
    if options.drop.contains(&signature) {
        return Some(Dropped::Asked);
    }
    // Readers that refuse a profile over an empty tag would start to use it.
    if tag.data.is_empty() {
        return None;
    }
    let xyz = icc::read_xyz(&tag.data).unwrap_or_default();
    let is_read = match signature {
        // Argyll maps gamuts by it.
        tag::BLACK_POINT => xyz != [Fixed(0); 3],
        tag::LUMINANCE => xyz[1].value() > SDR_WHITE || needs_luminance(profile, options, embedded),
        _ => false,
    };
    match purpose(signature) {
        Purpose::Information if is_read => None,
        Purpose::Information => Some(Dropped::Information),
        Purpose::Calibration if embedded => Some(Dropped::Calibration),
        Purpose::Unknown if options.drop_unknown => Some(Dropped::Unknown),
        _ => None,
    }
}

/// HDR readers, and Windows when it calibrates a monitor, take the peak brightness from `lumi`.
/// Besides by that brightness, an HDR profile shows by its `cicp`, or as a display with tables.
fn needs_luminance(profile: &Profile, options: &Options, embedded: bool) -> bool {
    let has =
        |name: &[u8; 4]| profile.has(Signature(*name)) && !options.drop.contains(&Signature(*name));
    let tabled_display = profile.header.is_display() && has(b"A2B0");
    profile.has(tag::CICP) || has(b"HAGC") || tabled_display || (!embedded && has(b"MHC2"))
}

pub(super) fn drop_tags(profile: &mut Profile, options: &Options, embedded: bool) {
    let stays = |tag: &&Tag| fate(tag, profile, options, embedded).is_none();
    profile.tags = profile.tags.iter().filter(stays).cloned().collect();
}
