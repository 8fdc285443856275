//! What gives a file's colours their meaning, as an ICC profile wherever there can be one.

use super::Described;
use crate::colour::standard::{self, Primaries, Transfer};
use crate::container::{ColourCodes, Container};
use crate::icc::{Profile, Space, tag};
use crate::{Limits, Reason, Refusal};

/// The code points of ITU-T H.273: primaries, transfer function, matrix and range.
type Cicp = [u8; 4];

const UNSPECIFIED: u8 = 2;
const PQ: u8 = 16;
const HLG: u8 = 18;
const BT2100_PQ: Cicp = [9, PQ, 0, 1];

#[derive(Clone)]
pub(super) struct Description {
    pub origin: Origin,
    pub described: Described,
    pub profile: Result<Vec<u8>, Refusal>,
    /// An HDR signal beside the profile, which HDR viewers obey instead of it.
    pub hdr: Option<Cicp>,
    /// What the file does not say, and was taken for granted.
    pub assumption: Option<&'static str>,
    /// The primaries, if the curve is one that programs commonly write and read for sRGB's.
    loosely_srgb: Option<(Space, Primaries)>,
}

/// The part of a file that describes its colours.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    Profile,
    Cicp,
    Nclx,
    SrgbChunk,
    /// PNG's gAMA, cHRM or both.
    Gamma,
    Exif,
    Untagged,
}

impl Origin {
    fn as_str(self) -> &'static str {
        match self {
            Self::Profile => "icc",
            Self::Cicp => "cicp",
            Self::Nclx => "nclx",
            Self::SrgbChunk => "srgb",
            Self::Gamma => "gama",
            Self::Exif => "exif",
            Self::Untagged => "untagged",
        }
    }
}

impl Description {
    /// Follows the order of the PNG specification, third edition: cICP, iCCP, sRGB, gAMA and cHRM.
    /// HEIF's codes come after its profile.
    pub fn of(container: &Container, limits: &Limits) -> Self {
        let space = match container.channels() {
            Some(1) => Space::Gray,
            Some(4) => Space::Cmyk,
            _ => Space::Rgb,
        };
        let codes = container.colour_codes();
        match (codes.cicp, container.profile()) {
            (Some(cicp), _) => Self::of_codes(Origin::Cicp, cicp, space),
            (None, Err(refusal)) if refusal.reason == Reason::NoProfile => {
                Self::without_profile(codes, space)
            }
            (None, profile) => Self::of_profile(profile, codes, limits),
        }
    }

    pub fn untagged(space: Space) -> Self {
        if space == Space::Cmyk {
            let unknown = Reason::NoProfile.because("CMYK without a profile has no known colours");
            return Self::new(Origin::Untagged, "untagged CMYK", Err(unknown));
        }
        let srgb = standard::profile(space, Primaries::SRGB, Transfer::SRGB);
        Self {
            assumption: Some("untagged, so taken as sRGB"),
            ..Self::new(Origin::Untagged, "untagged (sRGB)", srgb)
        }
    }

    pub fn adobe_rgb_in_exif() -> Self {
        let primaries = Primaries {
            colours: [[0.64, 0.33], [0.21, 0.71], [0.15, 0.06]],
            ..Primaries::SRGB
        };
        let profile = standard::profile(Space::Rgb, primaries, Transfer::power(563.0 / 256.0));
        Self::new(Origin::Exif, "Adobe RGB", profile)
    }

    pub fn is_assumed_srgb(&self) -> bool {
        self.origin == Origin::Untagged && self.profile.is_ok()
    }

    pub fn is_untagged_cmyk(&self) -> bool {
        self.origin == Origin::Untagged && self.profile.is_err()
    }

    /// Whether the two are known to mean the same, even if that meaning is unknown.
    pub fn is_same_as(&self, other: &Self) -> bool {
        let is_named_in_full =
            matches!(self.origin, Origin::Cicp | Origin::Nclx | Origin::Untagged);
        match (&self.profile, &other.profile) {
            (Ok(own), Ok(others)) => own == others && self.hdr == other.hdr,
            _ => is_named_in_full && self.described == other.described,
        }
    }

    /// The ways in which a sound pipeline may read this description, the strict one first.
    pub fn readings(&self) -> Vec<Self> {
        let loose = self.loosely_srgb.map(|(space, primaries)| Self {
            profile: standard::profile(space, primaries, Transfer::SRGB),
            ..self.clone()
        });
        std::iter::once(self.clone()).chain(loose).collect()
    }

    fn new(origin: Origin, name: impl Into<String>, profile: Result<Vec<u8>, Refusal>) -> Self {
        Self {
            origin,
            described: Described {
                source: origin.as_str(),
                name: name.into(),
            },
            profile,
            hdr: None,
            assumption: None,
            loosely_srgb: None,
        }
    }

    fn of_profile(bytes: Result<&[u8], Refusal>, codes: &ColourCodes, limits: &Limits) -> Self {
        let profile = bytes.clone().and_then(|bytes| Profile::read(bytes, limits));
        let name = profile
            .as_ref()
            .map(Profile::short_name)
            .unwrap_or_default();
        let in_profile =
            |profile: &Profile| profile.tag(tag::CICP)?.get(8..)?.first_chunk().copied();
        let signals = [
            profile.as_ref().ok().and_then(in_profile),
            codes.iccp_names_pq.then_some(BT2100_PQ),
            codes.nclx,
        ];
        Self {
            hdr: signals
                .into_iter()
                .flatten()
                .find(|cicp| matches!(cicp, [_, PQ | HLG, _, _])),
            ..Self::new(
                Origin::Profile,
                name,
                bytes.map(|bytes| mended(bytes, profile.ok())),
            )
        }
    }

    fn without_profile(codes: &ColourCodes, space: Space) -> Self {
        match codes.nclx {
            Some([UNSPECIFIED, UNSPECIFIED, ..]) => Self::untagged(space),
            Some(nclx) => Self::of_codes(Origin::Nclx, nclx, space),
            None if codes.srgb.is_some() => Self::new(
                Origin::SrgbChunk,
                "sRGB chunk",
                Self::untagged(space).profile,
            ),
            None if codes.gama.is_some() || codes.chrm.is_some() => Self::of_gamma(codes, space),
            None => Self::untagged(space),
        }
    }

    fn of_codes(origin: Origin, [primaries, transfer, matrix, range]: Cicp, space: Space) -> Self {
        // HEIF's matrix and range are undone in decoding, and sRGB fills in what it leaves open.
        let or = |code, srgb| if code == UNSPECIFIED { srgb } else { code };
        let (name, cicp) = match origin {
            Origin::Nclx => (
                format!("nclx {primaries}/{transfer}"),
                [or(primaries, 1), or(transfer, 13), 0, 1],
            ),
            _ => (
                format!("cICP {primaries}/{transfer}/{matrix}/{range}"),
                [primaries, transfer, matrix, range],
            ),
        };
        let unjudged = |what| {
            let detail = format!("{name} signals {what}, which cannot be measured");
            Err(Reason::UnsupportedProfile.because(detail))
        };
        let primaries = Primaries::coded(cicp[0]);
        let profile = match (cicp, primaries.zip(Transfer::coded(cicp[1]))) {
            ([_, PQ | HLG, _, _], _) => unjudged("HDR"),
            ([_, _, 0, 0], _) => unjudged("a narrow range"),
            ([_, _, 0, 1], Some((primaries, transfer))) => {
                standard::profile(space, primaries, transfer)
            }
            _ => unjudged("an unknown colour space"),
        };
        let is_bt709 = matches!(transfer, 1 | 6 | 14 | 15);
        Self {
            loosely_srgb: primaries
                .filter(|_| is_bt709)
                .map(|primaries| (space, primaries)),
            ..Self::new(origin, name, profile)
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
        let primaries = primaries.unwrap_or(Primaries::SRGB);
        let is_near_srgb = exponent.is_some_and(|exponent| (exponent - 2.2).abs() < 0.05);
        Self {
            assumption,
            loosely_srgb: is_near_srgb.then_some((space, primaries)),
            ..Self::new(
                Origin::Gamma,
                name,
                standard::profile(space, primaries, transfer),
            )
        }
    }
}

/// A copy of a profile without a known flaw that Little CMS reads past, and our parser would not.
fn mended(bytes: &[u8], profile: Option<Profile>) -> Vec<u8> {
    /// What the profiles of the Corbis picture library have in place of the type `XYZ `.
    const CORBIS_XYZ: &[u8] = b"\x17\xa5\x05\xb8";
    let mut copy = bytes.to_vec();
    for tag in profile.iter().flat_map(|profile| &profile.tags) {
        if tag::role(tag.signature) == Some(tag::TagRole::Xyz) && tag.data.starts_with(CORBIS_XYZ) {
            copy[tag.offset..][..4].copy_from_slice(b"XYZ ");
        }
    }
    copy
}
