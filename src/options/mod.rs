//! What the caller lets us change.
//!
//! Each option is defined here alone. The command's flags, the service's parameters and the
//! arguments of the bindings are derived from these fields and their comments.

mod values;

use std::hash::{Hash, Hasher};

use serde::{Deserialize, Serialize};

use crate::{Format, Limits};
pub(crate) use values::delta_e;
pub use values::{Layout, Level, ParseError, Signature};

pub(crate) const MAX_DELTA_E: f64 = 0.1;
pub(crate) const TABLE_MEAN_DELTA_E: f64 = 0.5;
pub(crate) const TABLE_MAX_DELTA_E: f64 = 4.0;

/// How a profile may be shrunk. Start from [`Options::default`] and set fields, or deserialize
/// them; then call [`validate`](Self::validate).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(
    feature = "cli",
    derive(clap::Args),
    command(next_help_heading = "What may change")
)]
#[cfg_attr(feature = "cli", command(about = None, long_about = None))]
#[cfg_attr(feature = "server", derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Options {
    /// What may change in a profile.
    #[cfg_attr(feature = "cli", arg(short, long, value_enum, default_value_t))]
    pub level: Level,
    /// Whether tags may overlap.
    #[cfg_attr(feature = "cli", arg(long, value_enum, default_value_t))]
    pub layout: Layout,
    /// The largest CIEDE2000 difference allowed at the level `visual`, and in curves at `web`.
    #[cfg_attr(feature = "cli", arg(long, value_name = "DELTA_E", default_value_t = MAX_DELTA_E))]
    #[cfg_attr(feature = "cli", arg(allow_negative_numbers = true))]
    #[serde(deserialize_with = "delta_e")]
    pub max_delta_e: f64,
    /// The mean difference allowed in lookup tables at the level `web`.
    #[cfg_attr(feature = "cli", arg(long, value_name = "DELTA_E", default_value_t = TABLE_MEAN_DELTA_E))]
    #[cfg_attr(feature = "cli", arg(allow_negative_numbers = true))]
    #[serde(deserialize_with = "delta_e")]
    pub table_mean_delta_e: f64,
    /// The largest difference allowed in lookup tables at the level `web`.
    #[cfg_attr(feature = "cli", arg(long, value_name = "DELTA_E", default_value_t = TABLE_MAX_DELTA_E))]
    #[cfg_attr(feature = "cli", arg(allow_negative_numbers = true))]
    #[serde(deserialize_with = "delta_e")]
    pub table_max_delta_e: f64,
    /// Never rewrite a v2 profile as v4.
    #[cfg_attr(feature = "cli", arg(long))]
    pub keep_version: bool,
    /// Replace the tables that convert into a profile with one coarse table.
    #[cfg_attr(feature = "cli", arg(long))]
    pub source_only: bool,
    /// Tags that are not dropped, shortened or refitted, such as cprt.
    #[cfg_attr(
        feature = "cli",
        arg(long, value_name = "SIG,...", value_delimiter = ',')
    )]
    pub keep: Vec<Signature>,
    /// Further tags to drop, if the proof still passes.
    #[cfg_attr(
        feature = "cli",
        arg(long, value_name = "SIG,...", value_delimiter = ',')
    )]
    pub drop: Vec<Signature>,
    /// Drop tags of unknown meaning, if the proof still passes.
    #[cfg_attr(feature = "cli", arg(long))]
    pub drop_unknown: bool,
    /// A new name for the profile.
    #[cfg_attr(feature = "cli", arg(long, value_name = "TEXT"))]
    pub name: Option<String>,
    /// Mend the faults that `inspect` names, even if the file grows by that.
    #[cfg_attr(feature = "cli", arg(long))]
    pub repair: bool,
    /// Change only files of these formats, such as jpeg and png, instead of all.
    #[cfg_attr(
        feature = "cli",
        arg(long, value_name = "FORMAT,...", value_delimiter = ',')
    )]
    pub formats: Vec<Format>,
    /// Change a file even though unexplained data follows the image.
    #[cfg_attr(feature = "cli", arg(long))]
    pub allow_trailer: bool,
    /// Change a file even though that breaks its signature.
    #[cfg_attr(feature = "cli", arg(long))]
    pub break_signature: bool,
    /// Decode the original and the result, and compare every pixel.
    #[cfg_attr(feature = "cli", arg(long))]
    pub check_pixels: bool,
    /// The largest inputs that are accepted.
    #[cfg_attr(feature = "cli", command(flatten))]
    pub limits: Limits,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            level: Level::default(),
            layout: Layout::default(),
            max_delta_e: MAX_DELTA_E,
            table_mean_delta_e: TABLE_MEAN_DELTA_E,
            table_max_delta_e: TABLE_MAX_DELTA_E,
            keep_version: false,
            source_only: false,
            keep: Vec::new(),
            drop: Vec::new(),
            drop_unknown: false,
            name: None,
            repair: false,
            formats: Vec::new(),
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
        for (name, value, default, level) in [
            (
                "the largest ΔE",
                self.max_delta_e,
                MAX_DELTA_E,
                Level::Visual,
            ),
            (
                "a table's mean ΔE",
                self.table_mean_delta_e,
                TABLE_MEAN_DELTA_E,
                Level::Web,
            ),
            (
                "a table's largest ΔE",
                self.table_max_delta_e,
                TABLE_MAX_DELTA_E,
                Level::Web,
            ),
        ] {
            if !(value.is_finite() && value >= 0.0) {
                return invalid(format!("{name} must be a number, 0 or more, not {value}"));
            }
            if value != default && self.level < level {
                return invalid(format!("changing {name} needs the level {level}"));
            }
        }
        let edits = self.name.is_some() || self.drop_unknown || !self.drop.is_empty();
        if self.level == Level::Lossless && (edits || self.source_only || self.repair) {
            return invalid(
                "the lossless level renames, drops, replaces and repairs no tag".into(),
            );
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

    /// Equal for all options that make the same of a profile at `level`, whatever they make of a file.
    pub(crate) fn fingerprint(&self, level: Level) -> blake3::Hash {
        // Spelt out, so that a new option must be put on one side or the other.
        let Self {
            level: _,
            layout,
            max_delta_e,
            table_mean_delta_e,
            table_max_delta_e,
            keep_version,
            source_only,
            keep,
            drop,
            drop_unknown,
            name,
            repair,
            limits:
                Limits {
                    profile_bytes,
                    tags,
                    table_values,
                    inflated_bytes: _,
                    pixels: _,
                },
            formats: _,
            allow_trailer: _,
            break_signature: _,
            check_pixels: _,
        } = self;
        let from = |lowest, budget: &f64| (level >= lowest).then_some(budget.to_bits());
        let budgets = [
            from(Level::Visual, max_delta_e),
            from(Level::Web, table_mean_delta_e),
            from(Level::Web, table_max_delta_e),
        ];
        let switches = [keep_version, source_only, drop_unknown, repair];
        let limits = [profile_bytes, tags, table_values];
        let mut hasher = Blake3::default();
        (level, layout, budgets, switches, keep, drop, name, limits).hash(&mut hasher);
        hasher.0.finalize()
    }
}

/// Lets [`Hash`] feed a hash that resists crafted collisions.
#[derive(Default)]
struct Blake3(blake3::Hasher);

impl Hasher for Blake3 {
    fn write(&mut self, bytes: &[u8]) {
        self.0.update(bytes);
    }

    fn finish(&self) -> u64 {
        u64::from_le_bytes(self.0.finalize().as_bytes().as_chunks().0[0])
    }
}

/// Options that make no sense, or none together.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct InvalidOptions(pub(crate) String);
