//! The values that options take, and how they are spelt.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// What may change in a profile. Each level includes those before it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[cfg_attr(feature = "server", derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Level {
    /// Only the layout changes; every tag keeps its bytes
    Lossless,
    /// Tags that do not affect colour go, and texts shrink; colours stay the same
    #[default]
    Exact,
    /// Curves and tables are refitted; colours move by at most the allowed ΔE
    Visual,
    /// For copies that will only be shown: tables are fitted to a small grid, and a PNG may say
    /// sRGB in place of its profile
    Web,
}

impl Level {
    pub(crate) const ALL: [Self; 4] = [Self::Lossless, Self::Exact, Self::Visual, Self::Web];
}

/// Whether one tag's bytes may overlap another's.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[cfg_attr(feature = "server", derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Layout {
    /// Overlap in v2; share only whole tags in v4, as ICC 4.4 demands
    #[default]
    Auto,
    /// Share only whole tags
    Strict,
    /// Overlap in v4 too
    Overlap,
}

/// A four-byte ICC identifier, such as the tag name `cprt`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(
    feature = "server",
    derive(schemars::JsonSchema),
    schemars(inline, with = "String")
)]
pub struct Signature(pub(crate) [u8; 4]);

impl Signature {
    /// Whether readers other than Little CMS need this tag, so that no proof can excuse its loss.
    pub(crate) fn is_indispensable(self) -> bool {
        matches!(
            &self.0,
            b"wtpt"
                | b"cicp"
                | [b'r' | b'g' | b'b', b'X', b'Y', b'Z']
                | [b'r' | b'g' | b'b' | b'k', b'T', b'R', b'C']
        )
    }
}

/// A text that names no value of an option, such as a [`Level`] or a [`Signature`].
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{found:?} is not {expected}")]
pub struct ParseError {
    found: String,
    expected: String,
}

impl ParseError {
    pub(crate) fn new(found: &str, expected: impl Into<String>) -> Self {
        let (found, expected) = (found.to_owned(), expected.into());
        Self { found, expected }
    }

    pub(crate) fn among(found: &str, kind: &str, all: &[impl fmt::Display]) -> Self {
        let names = Vec::from_iter(all.iter().map(ToString::to_string));
        Self::new(found, format!("{kind}: {}", names.join(", ")))
    }
}

impl FromStr for Level {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let found = Self::ALL
            .into_iter()
            .find(|level| level.to_string() == text);
        found.ok_or_else(|| ParseError::among(text, "a level", &Self::ALL))
    }
}

impl fmt::Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Lossless => "lossless",
            Self::Exact => "exact",
            Self::Visual => "visual",
            Self::Web => "web",
        })
    }
}

impl FromStr for Layout {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        match text {
            "auto" => Ok(Self::Auto),
            "strict" => Ok(Self::Strict),
            "overlap" => Ok(Self::Overlap),
            _ => Err(ParseError::new(text, "a layout: auto, strict or overlap")),
        }
    }
}

impl FromStr for Signature {
    type Err = ParseError;

    /// Reads one to four ASCII characters. Short names are padded with spaces, as in ICC.
    fn from_str(text: &str) -> Result<Self, ParseError> {
        let printable = text.bytes().all(|byte| (b' '..=b'~').contains(&byte));
        if !printable || !(1..=4).contains(&text.len()) {
            return Err(ParseError::new(text, "a tag name of up to four characters"));
        }
        let mut bytes = [b' '; 4];
        bytes[..text.len()].copy_from_slice(text.as_bytes());
        Ok(Self(bytes))
    }
}

/// Escapes whatever is not printable ASCII, since signatures come from untrusted files.
impl fmt::Display for Signature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.0.escape_ascii().to_string().trim_end())
    }
}

impl fmt::Debug for Signature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "'{}'", self.0.escape_ascii())
    }
}

impl Serialize for Signature {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// So that every front end words a wrong value alike.
macro_rules! deserialize_by_parsing {
    ($($value:ty),*) => {$(
        impl<'de> Deserialize<'de> for $value {
            fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
                String::deserialize(from)?.parse().map_err(de::Error::custom)
            }
        }
    )*};
}

deserialize_by_parsing!(Level, Layout, Signature, crate::Intent);

/// Reads a ΔE from a number or from text, which is how JSON can say `inf`.
pub(crate) fn delta_e<'de, D: Deserializer<'de>, T: From<f64>>(from: D) -> Result<T, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "invalid type, expected a number")]
    enum Given {
        Number(f64),
        Text(String),
    }
    let number = match Given::deserialize(from)? {
        Given::Number(number) => Ok(number),
        Given::Text(text) => text.parse().map_err(|_| ParseError::new(&text, "a number")),
    };
    number.map(T::from).map_err(de::Error::custom)
}
