//! What gives a file's colours their meaning, as an ICC profile wherever there can be one.

use super::Described;
use crate::colour::standard::{self, Primaries, Transfer};
use crate::container::{ColourCodes, Container};
use crate::icc::{Profile, Space, tag};
use crate::{Limits, Reason, Refusal};

/// The code points of ITU-T H.273: primaries, transfer function, matrix and range.
type Cicp = [u8; 4];

pub(super) const ASSUMED_SRGB: &str = "untagged (sRGB)";

const PQ: u8 = 16;
const HLG: u8 = 18;
const BT2100_PQ: Cicp = [9, PQ, 0, 1];

pub(super) struct Description {
    pub described: Described,
    pub profile: Result<Vec<u8>, Refusal>,
    /// An HDR signal beside the profile, which HDR viewers obey instead of it.
    pub hdr: Option<Cicp>,
    /// What the file does not say, and was taken for granted.
    pub assumption: Option<&'static str>,
    /// Whether `described` says all that there is to say, though there may be no profile.
    is_named_in_full: bool,
}

impl Description {
    /// Follows the order of the PNG specification, third edition: cICP, iCCP, sRGB, gAMA and cHRM.
    pub fn of(container: &Container, limits: &Limits) -> Self {
        let space = match container.channels() {
            Some(1) => Space::Gray,
            Some(4) => Space::Cmyk,
            _ => Space::Rgb,
        };
        let chunks = container.colour_codes();
        match (chunks.cicp, container.profile()) {
            (Some(cicp), _) => Self::of_cicp(cicp, space),
            (None, Err(refusal)) if refusal.reason == Reason::NoProfile => {
                Self::without_profile(chunks, space)
            }
            (None, profile) => Self::of_profile(profile, container, limits),
        }
    }

    /// Whether the two are known to mean the same, even if that meaning is unknown.
    pub fn is_same_as(&self, other: &Self) -> bool {
        match (&self.profile, &other.profile) {
            (Ok(own), Ok(others)) => own == others && self.hdr == other.hdr,
            _ => self.is_named_in_full && self.described == other.described,
        }
    }

    fn new(source: &'static str, name: String, profile: Result<Vec<u8>, Refusal>) -> Self {
        Self {
            described: Described { source, name },
            profile,
            hdr: None,
            assumption: None,
            is_named_in_full: matches!(source, "cicp" | "untagged"),
        }
    }

    fn of_profile(bytes: Result<&[u8], Refusal>, container: &Container, limits: &Limits) -> Self {
        let profile = bytes.clone().and_then(|bytes| Profile::read(bytes, limits));
        let name = profile
            .as_ref()
            .map(Profile::short_name)
            .unwrap_or_default();
        let own_signal = profile.as_ref().ok().and_then(|profile| {
            let cicp = *profile.tag(tag::CICP)?.get(8..)?.first_chunk()?;
            matches!(cicp, [_, PQ | HLG, _, _]).then_some(cicp)
        });
        // The one obstacle of this kind is the name by which an iCCP chunk signals HDR.
        let mut obstacles = container.obstacles().iter();
        let is_named_hdr = obstacles.any(|obstacle| obstacle.reason == Reason::UnsupportedProfile);
        Self {
            hdr: own_signal.or(is_named_hdr.then_some(BT2100_PQ)),
            ..Self::new("icc", name, bytes.map(|bytes| mended(bytes, profile.ok())))
        }
    }

    fn of_cicp(cicp @ [primaries, transfer, matrix, range]: Cicp, space: Space) -> Self {
        let name = format!("cICP {primaries}/{transfer}/{matrix}/{range}");
        let unjudged = |what| {
            let detail = format!("{name} signals {what}, which cannot be measured");
            Err(Reason::UnsupportedProfile.because(detail))
        };
        let known = Primaries::coded(primaries).zip(Transfer::coded(transfer));
        let profile = match (cicp, known) {
            ([_, PQ | HLG, _, _], _) => unjudged("HDR"),
            ([_, _, 0, 0], _) => unjudged("a narrow range"),
            ([_, _, 0, 1], Some((primaries, transfer))) => {
                standard::profile(space, primaries, transfer)
            }
            _ => unjudged("an unknown colour space"),
        };
        Self::new("cicp", name, profile)
    }

    fn without_profile(chunks: &ColourCodes, space: Space) -> Self {
        let srgb = || standard::profile(space, Primaries::SRGB, Transfer::SRGB);
        if chunks.srgb.is_some() {
            Self::new("srgb", "sRGB chunk".into(), srgb())
        } else if chunks.gama.is_some() || chunks.chrm.is_some() {
            Self::of_gamma(chunks, space)
        } else if space == Space::Cmyk {
            let unknown = Reason::NoProfile.because("CMYK without a profile has no known colours");
            Self::new("untagged", "untagged CMYK".into(), Err(unknown))
        } else {
            Self {
                assumption: Some("untagged, so taken as sRGB"),
                ..Self::new("untagged", ASSUMED_SRGB.into(), srgb())
            }
        }
    }

    fn of_gamma(chunks: &ColourCodes, space: Space) -> Self {
        let number = |stored: u32| f64::from(stored) / 100_000.0;
        let exponent = chunks.gama.map(|gamma| 1.0 / number(gamma));
        let primaries = chunks.chrm.map(|stored| {
            let [white, colours @ ..] =
                [0, 2, 4, 6].map(|i| [stored[i], stored[i + 1]].map(number));
            Primaries { colours, white }
        });
        let (name, assumption) = match (exponent, primaries) {
            (Some(exponent), Some(_)) => (format!("gamma {exponent:.2} with cHRM"), None),
            (Some(exponent), None) => (
                format!("gamma {exponent:.2}"),
                (space == Space::Rgb).then_some("no cHRM chunk, so the primaries are sRGB's"),
            ),
            (None, _) => ("cHRM".into(), Some("no gAMA chunk, so the curve is sRGB's")),
        };
        let transfer = exponent.map_or(Transfer::SRGB, Transfer::power);
        let profile = standard::profile(space, primaries.unwrap_or(Primaries::SRGB), transfer);
        Self {
            assumption,
            ..Self::new("gama", name, profile)
        }
    }
}

/// A copy of a profile without a known flaw that Little CMS reads past, and our parser would not.
fn mended(bytes: &[u8], profile: Option<Profile>) -> Vec<u8> {
    /// What the profiles of the Corbis picture library have in place of the type `XYZ `.
    const CORBIS_XYZ: &[u8] = b"\x17\xa5\x05\xb8";
    let mut copy = bytes.to_vec();
    for tag in profile.iter().flat_map(|profile| &profile.tags) {
        if tag::role(tag.signature) == Some(tag::Role::Xyz) && tag.data.starts_with(CORBIS_XYZ) {
            copy[tag.offset..][..4].copy_from_slice(b"XYZ ");
        }
    }
    copy
}
