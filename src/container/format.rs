//! Tells formats apart by content, never by a file's name.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::{Container, Source};
use crate::{Error, Limits, ParseError, Reason, Refusal};

/// How much of a file tells its format.
const HEAD_LEN: u64 = 64;

/// All that the rest of the crate needs of a format's module.
pub(super) struct Spec {
    /// The stable name that reports use, then others that users may give.
    pub names: &'static [&'static str],
    pub media_type: &'static str,
    /// Whether a file that starts with these [`HEAD_LEN`] bytes, or fewer, is of the format.
    pub recognises: fn(&[u8]) -> bool,
    pub read: fn(&mut dyn Source, &Limits) -> Result<Container, Error>,
}

macro_rules! formats {
    ($($doc:literal $variant:ident => $spec:path,)*) => {
        /// A kind of file whose profiles can be replaced.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
        #[serde(into = "&str", try_from = "String")]
        #[cfg_attr(feature = "server", derive(schemars::JsonSchema), schemars(inline))]
        #[non_exhaustive]
        pub enum Format {
            $(#[doc = $doc] $variant,)*
        }

        impl Format {
            pub(crate) const ALL: &[Self] = &[$(Self::$variant),*];

            pub(super) fn spec(self) -> &'static Spec {
                match self {
                    $(Self::$variant => &$spec,)*
                }
            }
        }
    };
}

// The first that recognises a file reads it.
formats! {
    "JPEG." Jpeg => super::jpeg::SPEC,
    "PNG, animated or not." Png => super::png::SPEC,
    "WebP, animated or not." Webp => super::webp::SPEC,
    "TIFF and BigTIFF, but no camera raw file." Tiff => super::tiff::SPEC,
    "AVIF, still or a sequence." Avif => super::heif::AVIF,
    "HEIF of any other codec, such as HEIC." Heif => super::heif::HEIF,
    "A profile in a file of its own." Icc => super::bare::SPEC,
}

impl Format {
    /// The stable name that reports use, such as `jpeg`.
    pub fn name(self) -> &'static str {
        self.spec().names[0]
    }

    /// The media type, such as `image/jpeg`.
    pub fn media_type(self) -> &'static str {
        self.spec().media_type
    }

    pub(crate) fn of_file(source: &mut dyn Source) -> Result<Self, Error> {
        Ok(recognise(source.slice(0..HEAD_LEN)?)?)
    }
}

impl FromStr for Format {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let is_named = |name: &&str| name.eq_ignore_ascii_case(text.trim());
        let mut all = Self::ALL.iter().copied();
        all.find(|format| format.spec().names.iter().any(is_named))
            .ok_or_else(|| ParseError::among(text, "a format", Self::ALL))
    }
}

impl TryFrom<String> for Format {
    type Error = ParseError;

    fn try_from(text: String) -> Result<Self, ParseError> {
        text.parse()
    }
}

impl From<Format> for &str {
    fn from(format: Format) -> Self {
        format.name()
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// Image formats that are known by how they start. The first match counts.
const OTHER_FORMATS: &[(&[u8], &str)] = &[
    (b"IIRO", "Olympus raw"),
    (b"IIU\0", "Panasonic raw"),
    (b"FUJIFILMCCD-RAW", "Fujifilm raw"),
    (b"GIF87a", "GIF"),
    (b"GIF89a", "GIF"),
    (b"\xff\x0a", "JPEG XL"),
    (b"\0\0\0\x0cJXL \r\n\x87\n", "JPEG XL"),
    (b"\0\0\0\x0cjP  \r\n\x87\n", "JPEG 2000"),
    (b"\xff\x4f\xff\x51", "JPEG 2000"),
    (b"II\xbc\x01", "JPEG XR"),
    (b"8BPS", "Photoshop (PSD)"),
    (b"%PDF-", "PDF"),
    (b"\x76\x2f\x31\x01", "OpenEXR"),
    (b"qoif", "QOI"),
];

fn recognise(head: &[u8]) -> Result<Format, Refusal> {
    let mut formats = Format::ALL.iter();
    if let Some(&format) = formats.find(|format| (format.spec().recognises)(head)) {
        Ok(format)
    } else if let Some(name) = other_format(head) {
        Err(Reason::UnsupportedFormat.because(format!("{name} files are not supported")))
    } else if head.is_empty() {
        Err(Reason::NotAnImage.because("the file is empty"))
    } else {
        Err(Reason::NotAnImage.because("neither an image nor an ICC profile"))
    }
}

fn other_format(head: &[u8]) -> Option<&'static str> {
    match head.as_chunks::<4>().0 {
        [_, [b'f', b't', b'y', b'p'], [b'c', b'r', b'x', b' '], ..] => Some("Canon raw"),
        [[b'B', b'M', _, _], [_, _, 0, 0], [0, 0, _, _], ..] => Some("BMP"),
        _ => OTHER_FORMATS
            .iter()
            .find_map(|(start, name)| head.starts_with(start).then_some(*name)),
    }
}
