//! What a comparison is asked, and what it answers.

use serde::{Deserialize, Serialize};

use crate::colour::{Device, Lab};
use crate::icc::Space;
use crate::options::delta_e;
use crate::{Intent, InvalidOptions, Limits, Refusal};

const MAX_DELTA_E: f64 = 0.1;

/// How far colours may move. Start from [`VerifyOptions::default`] and set fields, or deserialize
/// them; then call [`validate`](Self::validate).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::Args), command(about = None, long_about = None))]
#[cfg_attr(feature = "server", derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct VerifyOptions {
    /// The largest CIEDE2000 difference allowed.
    #[cfg_attr(feature = "cli", arg(long, value_name = "DELTA_E", default_value_t = MAX_DELTA_E))]
    #[cfg_attr(feature = "cli", arg(allow_negative_numbers = true))]
    #[serde(deserialize_with = "delta_e")]
    pub max_delta_e: f64,
    /// The largest mean difference allowed in one file.
    #[cfg_attr(
        feature = "cli",
        arg(long, value_name = "DELTA_E", allow_negative_numbers = true)
    )]
    #[serde(deserialize_with = "delta_e", skip_serializing_if = "Option::is_none")]
    pub mean_delta_e: Option<f64>,
    /// The one intent to judge by. Without it, colour descriptions are compared in every intent,
    /// and pixels in the perceptual one.
    #[cfg_attr(feature = "cli", arg(long, value_enum))]
    pub intent: Option<Intent>,
    /// The largest inputs that are accepted.
    #[cfg_attr(feature = "cli", command(flatten))]
    pub limits: Limits,
}

impl VerifyOptions {
    /// Checks that the options make sense; call it on options from a user. A threshold may be
    /// infinite, which turns it off.
    pub fn validate(&self) -> Result<(), InvalidOptions> {
        let mut thresholds = self.mean_delta_e.into_iter().chain([self.max_delta_e]);
        match thresholds.find(|value| value.is_nan() || *value < 0.0) {
            Some(value) => Err(InvalidOptions(format!(
                "a ΔE must be 0 or more, not {value}"
            ))),
            None => Ok(()),
        }
    }
}

impl Default for VerifyOptions {
    fn default() -> Self {
        Self {
            max_delta_e: MAX_DELTA_E,
            mean_delta_e: None,
            intent: None,
            limits: Limits::default(),
        }
    }
}

/// Whether colours moved. It serialises as `iccpack verify --json` prints.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Verdict {
    /// Whether the files could be judged, and are within the thresholds.
    pub passed: bool,
    /// Why not. [`Reason::ColourShift`](crate::Reason::ColourShift) means that colours moved.
    pub failure: Option<Refusal>,
    /// What was compared, if the comparison got that far.
    pub basis: Option<Basis>,
    /// The largest difference in `pixels` and `gamut`; zero where nothing needed measuring, and
    /// `None` where nothing could be measured.
    pub delta_e: Option<f64>,
    /// What gives the first file's colours their meaning.
    pub before: Option<Described>,
    /// The same for the second file.
    pub after: Option<Described>,
    /// The difference over the pixels, if they were decoded.
    pub pixels: Option<Difference>,
    /// The difference over all device colours, if only the colour descriptions differ.
    pub gamut: Option<Difference>,
    /// Assumptions and oddities. The wording may change between releases.
    pub notes: Vec<String>,
}

impl Verdict {
    /// A failure that comes before any comparison.
    pub(crate) fn failed(refusal: Refusal) -> Self {
        Self {
            failure: Some(refusal),
            ..Self::default()
        }
    }

    /// The verdict on two files with the same bytes.
    pub(crate) fn identical() -> Self {
        Self {
            passed: true,
            basis: Some(Basis::Identical),
            delta_e: Some(0.0),
            ..Self::default()
        }
    }

    /// Whether either image was taken to be sRGB for want of a description.
    #[cfg(feature = "cli")]
    pub(crate) fn assumes_srgb(&self) -> bool {
        let mut sides = self.before.iter().chain(&self.after);
        sides.any(|side| side.name == super::description::ASSUMED_SRGB && side.source == "untagged")
    }

    pub(super) fn delta_e_found(&self) -> Option<f64> {
        self.differences()
            .map(|(_, found)| found.max)
            .reduce(f64::max)
    }

    /// What was measured, each with its name.
    pub(crate) fn differences(&self) -> impl Iterator<Item = (&'static str, &Difference)> {
        let both = [("pixels", &self.pixels), ("gamut", &self.gamut)].into_iter();
        both.filter_map(|(name, difference)| Some((name, difference.as_ref()?)))
    }
}

/// What a [`Verdict`] rests on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Basis {
    /// The files have the same bytes.
    Identical,
    /// The colour descriptions: of bare profiles, or of images with the same compressed pixels.
    Descriptions,
    /// The decoded pixels, each taken through its file's colour description.
    Pixels,
}

/// What gives a file's colours their meaning.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Described {
    /// `icc`; one of PNG's chunks `cicp`, `srgb` and `gama` (with or without cHRM); or `untagged`.
    pub source: &'static str,
    /// The profile's name, or words to that effect. It comes from the file: escape it for display.
    pub name: String,
}

/// CIEDE2000 differences over many colours, and the worst of those colours.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Difference {
    /// The largest.
    pub max: f64,
    /// The 99th percentile, at most 1% too high.
    pub p99: f64,
    /// The mean.
    pub mean: f64,
    /// The intent that these figures are for.
    pub intent: Intent,
    /// Whether they are with black point compensation.
    pub black_point_compensation: bool,
    /// The column and row of the worst pixel, from the top left of the image as it is stored.
    pub position: Option<[u32; 2]>,
    /// The worst colour in the first file.
    pub before: Colour,
    /// The worst colour in the second file.
    pub after: Colour,
}

/// One colour, as stored and as seen.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Colour {
    /// Gray, RGB or amounts of CMYK ink, from 0 to 255. Those of a 16-bit image have fractions.
    pub device: Vec<f64>,
    /// From 0 for clear to 1 for opaque.
    pub opacity: f64,
    /// CIELAB under D50, as if it were opaque.
    pub lab: [f64; 3],
}

impl Colour {
    pub(super) fn new(space: Space, device: Device, opacity: f64, lab: Lab) -> Self {
        let level = |value: &f32| (f64::from(*value) * 255_000.0).round() / 1000.0;
        Self {
            device: device[..space.channels()].iter().map(level).collect(),
            opacity,
            lab: lab.0,
        }
    }
}
