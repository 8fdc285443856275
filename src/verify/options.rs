//! What a comparison is asked.

use serde::{Deserialize, Serialize};

use crate::options::{MAX_DELTA_E, TABLE_MAX_DELTA_E, TABLE_MEAN_DELTA_E, delta_e};
use crate::{Intent, InvalidOptions, Level, Limits};

/// What may differ between two files. Start from [`VerifyOptions::default`] and set fields, or
/// deserialize them; then call [`validate`](Self::validate).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(
    feature = "cli",
    derive(clap::Args),
    command(next_help_heading = "What may differ")
)]
#[cfg_attr(feature = "cli", command(about = None, long_about = None))]
#[cfg_attr(feature = "server", derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct VerifyOptions {
    /// The second image was made from the first, and may be resized, cropped and encoded with
    /// loss. It passes if a correct pipeline explains it, so there is no threshold to set.
    #[cfg_attr(feature = "cli", arg(long))]
    pub derived: bool,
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
    /// Allow what optimizing at this level may change.
    #[cfg_attr(feature = "cli", arg(short, long, value_enum))]
    pub level: Option<Level>,
    /// The mean difference allowed at the level `web`, if the original has lookup tables.
    #[cfg_attr(feature = "cli", arg(long, value_name = "DELTA_E", default_value_t = TABLE_MEAN_DELTA_E))]
    #[cfg_attr(feature = "cli", arg(allow_negative_numbers = true))]
    #[serde(deserialize_with = "delta_e")]
    pub table_mean_delta_e: f64,
    /// The largest difference allowed at the level `web`, if the original has lookup tables.
    #[cfg_attr(feature = "cli", arg(long, value_name = "DELTA_E", default_value_t = TABLE_MAX_DELTA_E))]
    #[cfg_attr(feature = "cli", arg(allow_negative_numbers = true))]
    #[serde(deserialize_with = "delta_e")]
    pub table_max_delta_e: f64,
    /// The one intent to judge by. Without it, profiles are compared in every intent, and pixels
    /// in the perceptual one.
    #[cfg_attr(feature = "cli", arg(long, value_enum))]
    pub intent: Option<Intent>,
    /// Changes that get a note instead of failing.
    #[cfg_attr(
        feature = "cli",
        arg(long, value_enum, value_name = "CHANGE,...", value_delimiter = ',')
    )]
    pub ignore: Vec<Ignore>,
    /// The largest inputs that are accepted.
    #[cfg_attr(feature = "cli", command(flatten))]
    pub limits: Limits,
}

impl Default for VerifyOptions {
    fn default() -> Self {
        Self {
            derived: false,
            max_delta_e: MAX_DELTA_E,
            mean_delta_e: None,
            level: None,
            table_mean_delta_e: TABLE_MEAN_DELTA_E,
            table_max_delta_e: TABLE_MAX_DELTA_E,
            intent: None,
            ignore: Vec::new(),
            limits: Limits::default(),
        }
    }
}

impl VerifyOptions {
    /// Checks that the options make sense together. A [`Verifier`](crate::Verifier) is safe with
    /// any options; call this on options from a user. An infinite threshold is turned off.
    pub fn validate(&self) -> Result<(), InvalidOptions> {
        let invalid = |problem: String| Err(InvalidOptions(problem));
        let thresholds = [
            ("the largest ΔE", self.max_delta_e),
            ("the mean ΔE", self.mean_delta_e.unwrap_or_default()),
            ("a table's mean ΔE", self.table_mean_delta_e),
            ("a table's largest ΔE", self.table_max_delta_e),
        ];
        for (name, value) in thresholds {
            if value.is_nan() || value < 0.0 {
                return invalid(format!("{name} must be a number, 0 or more, not {value}"));
            }
        }
        let for_tables = [self.table_mean_delta_e, self.table_max_delta_e];
        if for_tables != [TABLE_MEAN_DELTA_E, TABLE_MAX_DELTA_E] && self.level != Some(Level::Web) {
            return invalid("changing a table's ΔE needs the level web".into());
        }
        let has_threshold = self.max_delta_e != MAX_DELTA_E || self.mean_delta_e.is_some();
        if self.derived && (has_threshold || self.level.is_some() || self.intent.is_some()) {
            return invalid(
                "a derived image is judged without a ΔE threshold, a level or an intent".into(),
            );
        }
        match self.level {
            Some(level @ (Level::Lossless | Level::Exact)) if has_threshold => invalid(format!(
                "the {level} level moves no colour, so it takes no ΔE threshold"
            )),
            _ => Ok(()),
        }
    }
}

/// A change that a user may accept.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(schemars::JsonSchema))]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Ignore {
    /// The picture is shown turned or mirrored
    Orientation,
    /// The gain map, which brightens a photo on HDR screens, is lost or changed
    GainMap,
}
