//! Why a file was left as it is.

use std::fmt;

use serde::{Serialize, Serializer};

/// The kind of cause that keeps a file from being changed or judged.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Reason {
    /// Neither an image nor a profile.
    NotAnImage,
    /// A format that is not supported, such as GIF or camera raw, or that the options leave out.
    UnsupportedFormat,
    /// The image has no embedded profile.
    NoProfile,
    /// The profile is already as small as the options allow.
    NoGain,
    /// The image's own structure is broken.
    DamagedImage,
    /// The profile, or the way that it is embedded, is broken.
    DamagedProfile,
    /// A kind of profile whose colours cannot be proven, such as v5 or named colour.
    UnsupportedProfile,
    /// The profile's colour space does not fit the image's channels.
    ProfileMismatch,
    /// Any change would break a signature, such as C2PA's.
    Signed,
    /// Data of unknown meaning follows the image, and may hold absolute offsets.
    Trailer,
    /// The file holds offsets that a change would break and that cannot be patched.
    Pointer,
    /// The input is past one of the [`Limits`](crate::Limits).
    OverLimit,
    /// The colours moved by more than is allowed.
    ColourShift,
    /// The pixels of the result could not be shown to equal those of the original.
    PixelCheck,
    /// Replacing the file would split it from its other hard links.
    HardLink,
    /// Something else wrote to the file while it was being worked on.
    ChangedMeanwhile,
    /// Two images that are compared have different sizes.
    DifferentSize,
    /// One of two files that are compared is not there.
    Missing,
    /// One of two files that are compared cannot be read.
    Unreadable,
    /// The second of two images that are compared is shown turned or mirrored.
    OrientationChanged,
    /// Of two images that are compared, only one has a gain map, or their gain maps differ.
    GainMapChanged,
    /// A derived image cannot be laid over its source, so its colours are not judged.
    CannotAlign,
    /// The name of a derived image fits several sources.
    AmbiguousSource,
}

impl Reason {
    /// The stable name that reports use, such as `no-profile`.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::NotAnImage => "not-an-image",
            Self::UnsupportedFormat => "unsupported-format",
            Self::NoProfile => "no-profile",
            Self::NoGain => "no-gain",
            Self::DamagedImage => "damaged-image",
            Self::DamagedProfile => "damaged-profile",
            Self::UnsupportedProfile => "unsupported-profile",
            Self::ProfileMismatch => "profile-mismatch",
            Self::Signed => "signed",
            Self::Trailer => "trailer",
            Self::Pointer => "pointer",
            Self::OverLimit => "over-limit",
            Self::ColourShift => "colour-shift",
            Self::PixelCheck => "pixel-check",
            Self::HardLink => "hard-link",
            Self::ChangedMeanwhile => "changed-meanwhile",
            Self::DifferentSize => "different-size",
            Self::Missing => "missing",
            Self::Unreadable => "unreadable",
            Self::OrientationChanged => "orientation-changed",
            Self::GainMapChanged => "gain-map-changed",
            Self::CannotAlign => "cannot-align",
            Self::AmbiguousSource => "ambiguous-source",
        }
    }

    /// This reason with the particulars of one file.
    pub(crate) fn because(self, detail: impl Into<String>) -> Refusal {
        Refusal {
            reason: self,
            detail: detail.into(),
        }
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl Serialize for Reason {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.as_str())
    }
}

/// A [`Reason`] for programs, with a sentence for people.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, thiserror::Error)]
#[error("{detail}")]
#[non_exhaustive]
pub struct Refusal {
    /// The kind of cause.
    pub reason: Reason,
    /// The cause in words. The wording may change between releases.
    pub detail: String,
}
