//! The settings that a colour conversion can have.

use std::fmt;
use std::str::FromStr;

use serde::Serialize;

use crate::ParseError;

/// An ICC rendering intent.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[cfg_attr(feature = "server", derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Intent {
    /// Pleasing, as the profile's maker saw fit
    Perceptual,
    /// Colorimetric, relative to the medium's white
    Relative,
    /// Vivid, for graphics
    Saturation,
    /// Colorimetric, with the medium's own white
    Absolute,
}

impl Intent {
    /// Which of a profile's three tables serves this intent.
    pub(crate) fn table(self) -> usize {
        match self {
            Self::Perceptual => 0,
            Self::Relative | Self::Absolute => 1,
            Self::Saturation => 2,
        }
    }
}

impl fmt::Display for Intent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Perceptual => "perceptual",
            Self::Relative => "relative",
            Self::Saturation => "saturation",
            Self::Absolute => "absolute",
        })
    }
}

impl FromStr for Intent {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        match text {
            "perceptual" => Ok(Self::Perceptual),
            "relative" => Ok(Self::Relative),
            "saturation" => Ok(Self::Saturation),
            "absolute" => Ok(Self::Absolute),
            _ => Err(ParseError::new(
                text,
                "an intent: perceptual, relative, saturation or absolute",
            )),
        }
    }
}

/// An intent, with or without black point compensation.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Rendering {
    pub intent: Intent,
    /// Black point compensation.
    pub compensate: bool,
}

impl Rendering {
    /// Every rendering. Compensation does not apply to the absolute intent.
    pub const ALL: [Self; 7] = [
        Self::plain(Intent::Perceptual),
        Self::plain(Intent::Relative),
        Self::plain(Intent::Saturation),
        Self::plain(Intent::Absolute),
        Self::compensated(Intent::Perceptual),
        Self::compensated(Intent::Relative),
        Self::compensated(Intent::Saturation),
    ];

    pub const fn plain(intent: Intent) -> Self {
        Self {
            intent,
            compensate: false,
        }
    }

    /// A number under 8 that no other rendering has.
    pub(super) fn index(self) -> usize {
        2 * self.intent as usize + usize::from(self.compensate)
    }

    pub const fn compensated(intent: Intent) -> Self {
        Self {
            intent,
            compensate: true,
        }
    }
}
