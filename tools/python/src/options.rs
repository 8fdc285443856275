//! Keyword arguments, as the library's options.

use std::fmt::Display;

use iccpack::{Level, Limits, Options, Signature, VerifyOptions};
use pyo3::prelude::*;

pyo3::import_exception!(iccpack._errors, OptionError);

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct OptimizeArguments {
    level: String,
    layout: String,
    max_delta_e: Option<f64>,
    keep_version: bool,
    source_only: bool,
    keep: Vec<String>,
    drop: Vec<String>,
    drop_unknown: bool,
    name: Option<String>,
    allow_trailer: bool,
    break_signature: bool,
    check_pixels: bool,
    limits: LimitArguments,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct VerifyArguments {
    max_delta_e: f64,
    mean_delta_e: Option<f64>,
    intent: Option<String>,
    limits: LimitArguments,
}

/// An `iccpack.Limits`. What is `None` keeps the library's default.
#[derive(FromPyObject)]
pub(crate) struct LimitArguments {
    profile_bytes: Option<usize>,
    inflated_bytes: Option<usize>,
    tags: Option<usize>,
    table_values: Option<usize>,
    pixels: Option<u64>,
}

impl TryFrom<OptimizeArguments> for Options {
    type Error = PyErr;

    fn try_from(given: OptimizeArguments) -> PyResult<Self> {
        let mut options = Self::default();
        options.level = given.level.parse().map_err(invalid)?;
        options.layout = given.layout.parse().map_err(invalid)?;
        if given.max_delta_e.is_some() && options.level != Level::Visual {
            return Err(invalid("a largest ΔE needs the level \"visual\""));
        }
        options.max_delta_e = given.max_delta_e.unwrap_or(options.max_delta_e);
        options.keep_version = given.keep_version;
        options.source_only = given.source_only;
        options.keep = signatures(&given.keep)?;
        options.drop = signatures(&given.drop)?;
        options.drop_unknown = given.drop_unknown;
        options.name = given.name;
        options.allow_trailer = given.allow_trailer;
        options.break_signature = given.break_signature;
        options.check_pixels = given.check_pixels;
        options.limits = given.limits.into();
        options.validate().map_err(invalid)?;
        Ok(options)
    }
}

impl TryFrom<VerifyArguments> for VerifyOptions {
    type Error = PyErr;

    fn try_from(given: VerifyArguments) -> PyResult<Self> {
        let mut options = Self::default();
        options.max_delta_e = threshold(given.max_delta_e)?;
        options.mean_delta_e = given.mean_delta_e.map(threshold).transpose()?;
        let intent = given.intent.map(|intent| intent.parse().map_err(invalid));
        options.intent = intent.transpose()?;
        options.limits = given.limits.into();
        Ok(options)
    }
}

impl From<LimitArguments> for Limits {
    fn from(given: LimitArguments) -> Self {
        let mut limits = Self::default();
        limits.profile_bytes = given.profile_bytes.unwrap_or(limits.profile_bytes);
        limits.inflated_bytes = given.inflated_bytes.unwrap_or(limits.inflated_bytes);
        limits.tags = given.tags.unwrap_or(limits.tags);
        limits.table_values = given.table_values.unwrap_or(limits.table_values);
        limits.pixels = given.pixels.unwrap_or(limits.pixels);
        limits
    }
}

fn threshold(delta_e: f64) -> PyResult<f64> {
    let usable = Some(delta_e).filter(|delta_e| *delta_e >= 0.0);
    usable.ok_or_else(|| invalid(format!("a ΔE must be 0 or more, not {delta_e}")))
}

fn signatures(names: &[String]) -> PyResult<Vec<Signature>> {
    let parsed = names.iter().map(|name| name.parse().map_err(invalid));
    parsed.collect()
}

fn invalid(cause: impl Display) -> PyErr {
    OptionError::new_err(cause.to_string())
}
