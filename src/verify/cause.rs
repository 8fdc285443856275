//! The known ways in which a pipeline spoils an image.

use std::fmt;

use serde::{Serialize, Serializer};

/// The bug that a failure looks like. It is inferred from the pixels, so take it as a strong hint.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Cause {
    /// The profile was removed, and the pixels were not converted.
    ProfileDropped,
    /// The pixels were converted to sRGB, and the old profile stayed.
    StaleProfile,
    /// A profile was attached that the pixels were not converted to.
    WrongProfile,
    /// CMYK became RGB by a formula, and not through its profile.
    NaiveCmyk,
    /// CMYK was read as its negative.
    InvertedCmyk,
    /// A gray profile was removed, and the pixels were not converted.
    GrayGamma,
    /// A PNG's gAMA or cHRM chunk was ignored.
    GamaIgnored,
    /// The source says Adobe RGB only in EXIF, and was read as sRGB.
    ExifAdobeIgnored,
    /// Values from 0 to 255 were squeezed into video's 16 to 235.
    RangeSqueezed,
    /// Values from 16 to 235 were stretched to 0 to 255.
    RangeStretched,
    /// YCbCr was written with BT.601's matrix and read with BT.709's, or the reverse.
    YuvMatrix,
    /// The orientation was removed, and the pixels were not turned.
    OrientationLost,
    /// The pixels were turned upright, and the orientation stayed.
    OrientationTwice,
    /// Transparency was flattened on black.
    AlphaFlattened,
    /// Colours were multiplied by their opacity, and saved as if they were not.
    AlphaPremultiplied,
    /// Red and blue changed places.
    ChannelSwap,
    /// Linear light was saved as if it were gamma-encoded.
    LinearOutput,
    /// The image changed in a way that no known bug explains.
    Other,
}

impl Cause {
    /// The stable name that reports use, such as `profile-dropped`.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::ProfileDropped => "profile-dropped",
            Self::StaleProfile => "stale-profile",
            Self::WrongProfile => "wrong-profile",
            Self::NaiveCmyk => "naive-cmyk",
            Self::InvertedCmyk => "inverted-cmyk",
            Self::GrayGamma => "gray-gamma",
            Self::GamaIgnored => "gama-ignored",
            Self::ExifAdobeIgnored => "exif-adobe-ignored",
            Self::RangeSqueezed => "range-squeezed",
            Self::RangeStretched => "range-stretched",
            Self::YuvMatrix => "yuv-matrix",
            Self::OrientationLost => "orientation-lost",
            Self::OrientationTwice => "orientation-twice",
            Self::AlphaFlattened => "alpha-flattened",
            Self::AlphaPremultiplied => "alpha-premultiplied",
            Self::ChannelSwap => "channel-swap",
            Self::LinearOutput => "linear-output",
            Self::Other => "other",
        }
    }

    /// What seems to have happened and what to change, given the names of both descriptions.
    pub(super) fn advice(self, [old, new]: [&str; 2]) -> String {
        let (what, remedy) = match self {
            Self::ProfileDropped => (
                &*format!("the {old} profile was dropped without converting"),
                "keep it, or convert to sRGB first",
            ),
            Self::StaleProfile => (
                &*format!("the pixels were converted to sRGB but kept the {old} profile"),
                "remove it after converting, or attach an sRGB profile",
            ),
            Self::WrongProfile => (
                &*format!("the pixels were labelled {new} without being converted to it"),
                "convert to a profile instead of assigning it",
            ),
            Self::NaiveCmyk => (
                &*format!("CMYK became RGB by a formula that ignores the {old} profile"),
                "convert to sRGB through that profile",
            ),
            Self::InvertedCmyk => (
                "the CMYK inks were read as their negative",
                "invert them once when decoding, as CMYK JPEGs are stored inverted",
            ),
            Self::GrayGamma => (
                &*format!("the gray profile {old} was dropped without converting"),
                "keep it, or convert to sRGB first",
            ),
            Self::GamaIgnored => (
                &*format!("the PNG's own colour chunks ({old}) were ignored"),
                "copy gAMA and cHRM, or convert to sRGB first",
            ),
            Self::ExifAdobeIgnored => (
                "the source was read as sRGB, though its EXIF says Adobe RGB",
                "assign it an Adobe RGB profile first",
            ),
            Self::RangeSqueezed => (
                "full-range values were squeezed into 16 to 235",
                "make the encoder's range flag match its data",
            ),
            Self::RangeStretched => (
                "full-range values were stretched as if they ran from 16 to 235",
                "make the encoder's range flag match its data",
            ),
            Self::YuvMatrix => (
                "the YCbCr matrices of BT.601 and BT.709 were mixed up",
                "encode with the matrix that the file declares, which for JPEG and WebP is BT.601",
            ),
            Self::OrientationLost => (
                "the orientation was dropped without turning the pixels",
                "keep it, or turn the image upright first",
            ),
            Self::OrientationTwice => (
                "the pixels were turned upright but kept an orientation, so viewers turn them again",
                "reset it after turning",
            ),
            Self::AlphaFlattened => (
                "transparency was flattened on black",
                "keep the alpha channel, or flatten on white",
            ),
            Self::AlphaPremultiplied => (
                "the colours were saved multiplied by their alpha",
                "unpremultiply before encoding",
            ),
            Self::ChannelSwap => (
                "red and blue were swapped",
                "check for BGR pixels being passed on as RGB",
            ),
            Self::LinearOutput => (
                "linear light was saved without its gamma",
                "convert back to sRGB after resizing",
            ),
            Self::Other => {
                return "no known bug explains it; check each step that edits or converts the image".into();
            }
        };
        format!("looks like {what}; {remedy}")
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl Serialize for Cause {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.as_str())
    }
}
