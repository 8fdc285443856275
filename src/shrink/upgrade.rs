//! Rewrites a v2 profile of curves and a matrix as v4, which has parametric curves.

use crate::colour::Matrix;
use crate::icc::text::Text;
use crate::icc::{self, D50, Fixed, Profile, tag};
use crate::{Options, Signature};

/// The tags whose v2 text types v4 replaced with `mluc`.
const TEXTS: [&[u8; 4]; 5] = [b"desc", b"cprt", b"dmnd", b"dmdd", b"vued"];

/// Writers round D50 differently, by up to this much.
const SAME_WHITE: f64 = 0.001;

/// Whether a profile may be converted into, as a bare one may, and not just from.
pub(super) fn may_be_destination(options: &Options, embedded: bool) -> bool {
    !embedded && !options.source_only
}

/// `None` if the options forbid it, or something would be lost. Little CMS forces black point
/// compensation on conversions into v4, so a destination keeps its version.
pub(super) fn to_v4<'a>(
    mut profile: Profile<'a>,
    options: &Options,
    embedded: bool,
) -> Option<Profile<'a>> {
    if options.keep_version || may_be_destination(options, embedded) {
        return None;
    }
    profile
        .header
        .set_version(4, if profile.has(tag::CICP) { 4 } else { 3 });
    super::texts::shorten(&mut profile, options, embedded);
    for signature in TEXTS.map(|name| Signature(*name)) {
        if let Some(old) = profile
            .tag(signature)
            .filter(|data| !data.starts_with(b"mluc"))
        {
            let text = Text::read(old).ok().filter(|text| !text.guessed)?;
            profile.set(signature, text.to_mluc());
        }
    }
    if profile.header.is_display() {
        adapt_white(&mut profile, options)?;
    }
    Some(profile)
}

/// A v2 display states its own white. A v4 display states D50, and how it was adapted to that.
fn adapt_white(profile: &mut Profile, options: &Options) -> Option<()> {
    let stated = icc::read_xyz(profile.tag(tag::WHITE_POINT)?).ok()?;
    if stated != D50 && options.keep.contains(&tag::WHITE_POINT) {
        return None;
    }
    let (own, d50) = (stated.map(Fixed::value), D50.map(Fixed::value));
    let is_d50 = own
        .iter()
        .zip(d50)
        .all(|(own, d50)| (own - d50).abs() < SAME_WHITE);
    if !is_d50 && !profile.has(tag::ADAPTATION) {
        if options.drop.contains(&tag::ADAPTATION) {
            return None;
        }
        profile.set(
            tag::ADAPTATION,
            icc::matrix_tag(Matrix::adaptation(own, d50)?.0),
        );
    }
    profile.set(tag::WHITE_POINT, icc::xyz_tag(D50));
    Some(())
}
