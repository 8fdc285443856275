//! What a comparison answers.

use serde::Serialize;

use super::Cause;
use super::orientation::Orientation;
use crate::colour::{Device, Lab};
use crate::icc::Space;
use crate::{Intent, Refusal};

/// Whether colours moved. It serialises as `iccpack verify --json` prints.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Verdict {
    /// Whether the files could be judged, and are within the thresholds.
    pub passed: bool,
    /// Why not. [`Reason::ColourShift`](crate::Reason::ColourShift) means that colours moved.
    pub failure: Option<Refusal>,
    /// The bug that the failure looks like: for a derived image, or one that is shown turned.
    pub cause: Option<Cause>,
    /// What was compared, if the comparison got that far.
    pub basis: Option<Basis>,
    /// The largest difference in `pixels` and `gamut`; zero where nothing needed measuring, and
    /// `None` where nothing could be measured.
    pub delta_e: Option<f64>,
    /// What gives the first file's colours their meaning.
    pub before: Option<Described>,
    /// The same for the second file.
    pub after: Option<Described>,
    /// The difference over the pixels, if they were decoded. For a derived image it is the error
    /// that stays once the noise of resizing and encoding is set aside.
    pub pixels: Option<Difference>,
    /// The difference over all device colours, if only the colour descriptions differ.
    pub gamut: Option<Difference>,
    /// Assumptions and oddities. The wording may change between releases.
    pub notes: Vec<String>,
    /// Whether either image was taken to be sRGB for want of a description.
    #[serde(skip)]
    pub(crate) assumes_srgb: bool,
    /// How the second image had to be turned to show what the first does.
    #[serde(skip)]
    pub(super) turn: Orientation,
}

impl Verdict {
    /// A failure that comes before any comparison.
    #[cfg(feature = "cli")]
    pub(crate) fn failed(refusal: Refusal) -> Self {
        Self {
            failure: Some(refusal),
            ..Self::default()
        }
    }

    /// The verdict on two files with the same bytes.
    #[cfg(feature = "cli")]
    pub(crate) fn identical() -> Self {
        Self {
            passed: true,
            basis: Some(Basis::Identical),
            delta_e: Some(0.0),
            ..Self::default()
        }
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
    /// The colours of a derived image, against those that a correct pipeline would give it.
    Derived,
}

/// What gives a file's colours their meaning.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Described {
    /// `icc`; one of PNG's chunks `cicp`, `srgb` and `gama` (with or without cHRM); HEIF's
    /// `nclx`; or `untagged`.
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
    /// The column and row of the worst pixel, from the top left of the first image as it is stored;
    /// or of the second, if that is derived.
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
