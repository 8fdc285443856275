//! Flags that several commands share.

use std::num::NonZeroUsize;

use std::thread;

use clap::Args;

use super::failure::Failure;
pub(super) use crate::batch::is_standard_stream;
use crate::{Layout, Level, Limits, Options, Signature};

/// A flag for each field of [`Options`].
#[derive(Args, Clone)]
#[command(next_help_heading = "What may change")]
pub(super) struct OptionArgs {
    /// What may change in a profile
    #[arg(short, long, value_enum, default_value_t)]
    level: Level,
    /// Whether tags may overlap
    #[arg(long, value_enum, default_value_t)]
    layout: Layout,
    /// The largest CIEDE2000 difference allowed at the level `visual` [default: 0.1]
    #[arg(long, value_name = "DELTA_E", allow_negative_numbers = true)]
    max_delta_e: Option<f64>,
    /// Never rewrite a v2 profile as v4
    #[arg(long)]
    keep_version: bool,
    /// Replace the tables that convert into a LUT profile with one coarse table
    #[arg(long)]
    source_only: bool,
    /// Tags that are not dropped, shortened or refitted, such as cprt
    #[arg(long, value_name = "SIG,...", value_delimiter = ',')]
    keep: Vec<Signature>,
    /// Further tags to drop, if the proof still passes
    #[arg(long, value_name = "SIG,...", value_delimiter = ',')]
    drop: Vec<Signature>,
    /// Drop tags of unknown meaning, if the proof still passes
    #[arg(long)]
    drop_unknown: bool,
    /// Replace the profile's name
    #[arg(long, value_name = "TEXT")]
    name: Option<String>,
    /// Change a file even though unexplained data follows the image
    #[arg(long)]
    allow_trailer: bool,
    /// Change a file even though that breaks its signature
    #[arg(long)]
    break_signature: bool,
    /// Decode each original and its result, and compare every pixel
    #[arg(long)]
    check_pixels: bool,
    #[command(flatten)]
    limits: LimitArgs,
}

impl OptionArgs {
    /// The options, unless the flags contradict each other.
    pub fn into_options(self) -> Result<Options, Failure> {
        if self.max_delta_e.is_some() && self.level != Level::Visual {
            return Err(Failure::Usage("--max-delta-e needs --level visual".into()));
        }
        let options = Options {
            level: self.level,
            layout: self.layout,
            max_delta_e: self.max_delta_e.unwrap_or(Options::default().max_delta_e),
            keep_version: self.keep_version,
            source_only: self.source_only,
            keep: self.keep,
            drop: self.drop,
            drop_unknown: self.drop_unknown,
            name: self.name,
            allow_trailer: self.allow_trailer,
            break_signature: self.break_signature,
            check_pixels: self.check_pixels,
            limits: self.limits.into_limits(),
        };
        options
            .validate()
            .map_err(|error| Failure::Usage(error.to_string()))?;
        Ok(options)
    }
}

/// A flag for each field of [`Limits`].
#[derive(Args, Clone, Copy)]
#[command(next_help_heading = "Limits")]
pub(super) struct LimitArgs {
    /// The largest profile; sizes may end in K, M or G
    #[arg(long, value_name = "BYTES", value_parser = parse_size)]
    #[arg(default_value_t = Limits::default().profile_bytes)]
    max_profile_bytes: usize,
    /// The most that a PNG's iCCP chunk, or its XMP, may inflate to
    #[arg(long, value_name = "BYTES", value_parser = parse_size)]
    #[arg(default_value_t = Limits::default().inflated_bytes)]
    max_inflated_bytes: usize,
    /// The most tags in a profile
    #[arg(long, value_name = "N", default_value_t = Limits::default().tags)]
    max_tags: usize,
    /// The most values in one curve or lookup table
    #[arg(long, value_name = "N", default_value_t = Limits::default().table_values)]
    max_table_values: usize,
    /// The most pixels in an image that has to be decoded
    #[arg(long, value_name = "N", default_value_t = Limits::default().pixels)]
    max_pixels: u64,
}

impl LimitArgs {
    pub fn into_limits(self) -> Limits {
        Limits {
            profile_bytes: self.max_profile_bytes,
            inflated_bytes: self.max_inflated_bytes,
            tags: self.max_tags,
            table_values: self.max_table_values,
            pixels: self.max_pixels,
        }
    }
}

/// How many files are worked on at once.
#[derive(Args, Clone, Copy)]
pub(super) struct ThreadArgs {
    /// How many files to work on at once [default: one for each processor; at least 8 in place]
    #[arg(short, long, value_name = "N")]
    threads: Option<NonZeroUsize>,
}

impl ThreadArgs {
    pub fn count(self) -> usize {
        let chosen = self
            .threads
            .or_else(|| thread::available_parallelism().ok());
        chosen.map_or(1, NonZeroUsize::get)
    }

    /// For replacing files. Threads then wait for the disk about as long as they work, and more
    /// of them than processors overlap those waits.
    pub fn count_for_replacing(self) -> usize {
        self.threads
            .map_or_else(|| self.count().max(8), NonZeroUsize::get)
    }
}

/// Reads a number of bytes such as `500`, `64K` or `16MiB`. The units are powers of 1,024.
pub(super) fn parse_size(text: &str) -> Result<usize, String> {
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

#[cfg(test)]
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
