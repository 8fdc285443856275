//! Bounds on what an input may ask of us.

use serde::{Deserialize, Serialize};

/// The largest inputs that are accepted. Past a limit, a file is refused with
/// [`Reason::OverLimit`](crate::Reason::OverLimit) before the memory is spent.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(
    feature = "cli",
    derive(clap::Args),
    command(next_help_heading = "Limits")
)]
#[cfg_attr(feature = "cli", command(about = None, long_about = None))]
#[cfg_attr(feature = "server", derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Limits {
    /// The most bytes in a profile, and in all the different profiles of one file.
    #[cfg_attr(feature = "cli", arg(long = "max-profile-bytes", value_name = "BYTES"))]
    #[cfg_attr(feature = "cli", arg(value_parser = parse_size, default_value_t = DEFAULT.profile_bytes))]
    pub profile_bytes: usize,
    /// The most bytes that a PNG's iCCP chunk may inflate to. The same holds for its XMP, up to
    /// 16 MiB.
    #[cfg_attr(
        feature = "cli",
        arg(long = "max-inflated-bytes", value_name = "BYTES")
    )]
    #[cfg_attr(feature = "cli", arg(value_parser = parse_size, default_value_t = DEFAULT.inflated_bytes))]
    pub inflated_bytes: usize,
    /// The most tags in a profile. Little CMS reads no more than 100, whatever is set here.
    #[cfg_attr(feature = "cli", arg(long = "max-tags", value_name = "N"))]
    #[cfg_attr(feature = "cli", arg(default_value_t = DEFAULT.tags))]
    pub tags: usize,
    /// The most values in one curve or lookup table: grid points times output channels.
    #[cfg_attr(feature = "cli", arg(long = "max-table-values", value_name = "N"))]
    #[cfg_attr(feature = "cli", arg(default_value_t = DEFAULT.table_values))]
    pub table_values: usize,
    /// The most pixels in an image that has to be decoded.
    #[cfg_attr(feature = "cli", arg(long = "max-pixels", value_name = "N"))]
    #[cfg_attr(feature = "cli", arg(default_value_t = DEFAULT.pixels))]
    pub pixels: u64,
}

const DEFAULT: Limits = Limits {
    profile_bytes: 32 << 20,
    inflated_bytes: 16 << 20,
    tags: 100,
    table_values: 1 << 24,
    pixels: 256_000_000,
};

impl Default for Limits {
    fn default() -> Self {
        DEFAULT
    }
}

/// Reads a number of bytes such as `500`, `64K` or `16MiB`. The units are powers of 1,024.
#[cfg(feature = "cli")]
pub(crate) fn parse_size(text: &str) -> Result<usize, String> {
    let digits = text.trim_end_matches(char::is_alphabetic);
    let shift = match text[digits.len()..].to_ascii_lowercase().as_str() {
        "" | "b" => 0,
        "k" | "kb" | "kib" => 10,
        "m" | "mb" | "mib" => 20,
        "g" | "gb" | "gib" => 30,
        _ => return Err("expected a number, perhaps followed by K, M or G".into()),
    };
    let number: usize = digits
        .trim_end()
        .parse()
        .map_err(|error| format!("{error}"))?;
    number
        .checked_mul(1 << shift)
        .ok_or_else(|| "too large".into())
}

#[cfg(all(test, feature = "cli"))]
mod tests {
    use super::parse_size;

    #[test]
    fn sizes_take_binary_units() {
        let sizes = ["500", "64k", "16 MiB", "1G"].map(|text| parse_size(text).unwrap());
        assert_eq!(sizes, [500, 64 << 10, 16 << 20, 1 << 30]);
        for wrong in ["", "M", "-1", "1.5M", "3é", "99999999999999999G"] {
            assert!(parse_size(wrong).is_err(), "{wrong}");
        }
    }
}
