//! The tag signatures that the code refers to by name.

use crate::Signature;

const fn sig(name: &[u8; 4]) -> Signature {
    Signature(*name)
}

pub const DESCRIPTION: Signature = sig(b"desc");
/// Apple's translations of the description.
pub const LOCALISED_DESCRIPTION: Signature = sig(b"dscm");
pub const COPYRIGHT: Signature = sig(b"cprt");
pub const WHITE_POINT: Signature = sig(b"wtpt");
pub const BLACK_POINT: Signature = sig(b"bkpt");
pub const LUMINANCE: Signature = sig(b"lumi");
pub const ADAPTATION: Signature = sig(b"chad");
pub const CICP: Signature = sig(b"cicp");
pub const COLORANT_TABLE: Signature = sig(b"clrt");
pub const GAMUT: Signature = sig(b"gamt");
pub const GRAY_CURVE: Signature = sig(b"kTRC");
pub const RGB_CURVES: [Signature; 3] = [sig(b"rTRC"), sig(b"gTRC"), sig(b"bTRC")];
/// Apple's copies of the curves, as formulas. Qt prefers them where all three are there.
pub const CURVE_COPIES: [Signature; 3] = [sig(b"aarg"), sig(b"aagg"), sig(b"aabg")];
pub const COLORANTS: [Signature; 3] = [sig(b"rXYZ"), sig(b"gXYZ"), sig(b"bXYZ")];
/// Device to PCS: perceptual, colorimetric, saturation.
pub const FORWARD_TABLES: [Signature; 3] = [sig(b"A2B0"), sig(b"A2B1"), sig(b"A2B2")];
/// PCS to device, in the same order.
pub const REVERSE_TABLES: [Signature; 3] = [sig(b"B2A0"), sig(b"B2A1"), sig(b"B2A2")];

/// The part that a tag plays when Little CMS builds a transform.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TagRole {
    Xyz,
    Adaptation,
    Curve,
    ForwardTable,
    ReverseTable,
    FloatTable,
}

/// `None` for the tags that cannot change what Little CMS computes.
pub fn role(signature: Signature) -> Option<TagRole> {
    match &signature.0 {
        b"wtpt" | [b'r' | b'g' | b'b', b'X', b'Y', b'Z'] => Some(TagRole::Xyz),
        b"chad" => Some(TagRole::Adaptation),
        [b'r' | b'g' | b'b' | b'k', b'T', b'R', b'C'] => Some(TagRole::Curve),
        [b'A', b'2', b'B', b'0'..=b'2'] => Some(TagRole::ForwardTable),
        [b'B', b'2', b'A', b'0'..=b'2'] => Some(TagRole::ReverseTable),
        [b'D', b'2', b'B', b'0'..=b'3'] | [b'B', b'2', b'D', b'0'..=b'3'] => {
            Some(TagRole::FloatTable)
        }
        _ => None,
    }
}
