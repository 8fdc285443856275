//! What the caller lets us change.

use std::fmt;
use std::str::FromStr;

use serde::{Serialize, Serializer};

use crate::Limits;

/// How a profile may be shrunk. Start from [`Options::default`] and set fields.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// What may change.
    pub level: Level,
    /// Whether tags may overlap.
    pub layout: Layout,
    /// The largest CIEDE2000 difference allowed at [`Level::Visual`].
    pub max_delta_e: f64,
    /// Never rewrite a v2 profile as v4.
    pub keep_version: bool,
    /// Replace the tables that convert *into* a LUT profile with one coarse table.
    pub source_only: bool,
    /// Tags that stay, though the level would drop, shorten or refit them.
    pub keep: Vec<Signature>,
    /// Further tags to drop, if the proof still passes.
    pub drop: Vec<Signature>,
    /// Drop tags that we do not know, if the proof still passes.
    pub drop_unknown: bool,
    /// A new name for the profile.
    pub name: Option<String>,
    /// Change a file even though unexplained data follows the image.
    pub allow_trailer: bool,
    /// Change a file even though that breaks its signature.
    pub break_signature: bool,
    /// Decode the original and the result, and compare every pixel.
    pub check_pixels: bool,
    /// The largest inputs that are accepted.
    pub limits: Limits,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            level: Level::default(),
            layout: Layout::default(),
            max_delta_e: 0.1,
            keep_version: false,
            source_only: false,
            keep: Vec::new(),
            drop: Vec::new(),
            drop_unknown: false,
            name: None,
            allow_trailer: false,
            break_signature: false,
            check_pixels: false,
            limits: Limits::default(),
        }
    }
}

impl Options {
    /// Checks that the options make sense together. An [`Optimizer`](crate::Optimizer) is safe
    /// with any options, but ignores what this refuses; call it on options from a user.
    pub fn validate(&self) -> Result<(), InvalidOptions> {
        let invalid = |problem: String| Err(InvalidOptions(problem));
        if !(self.max_delta_e.is_finite() && self.max_delta_e >= 0.0) {
            return invalid(format!(
                "the largest ΔE must be 0 or more, not {}",
                self.max_delta_e
            ));
        }
        let edits = self.name.is_some() || self.drop_unknown || !self.drop.is_empty();
        if self.level == Level::Lossless && (edits || self.source_only) {
            return invalid("the lossless level renames, drops and replaces no tag".into());
        }
        if let Some(tag) = self.drop.iter().find(|tag| tag.is_indispensable()) {
            return invalid(format!(
                "{tag} cannot be dropped: some readers' colours depend on it"
            ));
        }
        if let Some(tag) = self.drop.iter().find(|tag| self.keep.contains(tag)) {
            return invalid(format!("{tag} cannot be both kept and dropped"));
        }
        let description = Signature(*b"desc");
        if self.name.is_some()
            && (self.keep.contains(&description) || self.drop.contains(&description))
        {
            return invalid("desc cannot be kept or dropped when it is given a new name".into());
        }
        if self.name.is_some() && self.new_name().is_none() {
            return invalid("the name must not be empty or hold control characters".into());
        }
        Ok(())
    }

    /// The name to give the profile, if there is a usable one.
    pub(crate) fn new_name(&self) -> Option<&str> {
        let usable = |name: &&str| !name.is_empty() && !name.chars().any(char::is_control);
        self.name.as_deref().filter(usable)
    }
}

/// Options that make no sense, or none together.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct InvalidOptions(String);

/// What may change in a profile. Each level includes those before it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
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
}

/// Whether one tag's bytes may overlap another's.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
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

/// A text that names no [`Level`], [`Layout`], [`Intent`](crate::Intent) or [`Signature`].
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{found:?} is not {expected}")]
pub struct ParseError {
    found: String,
    expected: &'static str,
}

impl ParseError {
    pub(crate) fn new(found: &str, expected: &'static str) -> Self {
        let found = found.to_owned();
        Self { found, expected }
    }
}

impl FromStr for Level {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        match text {
            "lossless" => Ok(Self::Lossless),
            "exact" => Ok(Self::Exact),
            "visual" => Ok(Self::Visual),
            _ => Err(ParseError::new(text, "a level: lossless, exact or visual")),
        }
    }
}

impl fmt::Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Lossless => "lossless",
            Self::Exact => "exact",
            Self::Visual => "visual",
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
