//! `iccpack._native`: converts arguments and results, and lets go of the GIL in between.
//! The documented functions and types are in the Python package around it.
//!
//! Options arrive as JSON, and reports leave as JSON, so that their fields are listed only once.

use std::ffi::OsString;
use std::io::{self, Write};
use std::process::ExitCode;
use std::sync::LazyLock;

use iccpack::{InvalidOptions, Optimizer, Options, Outcome, Refusal, VerifyOptions};
use pyo3::exceptions::{PyRuntimeError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use serde::Serialize;
use serde::de::DeserializeOwned;

pyo3::import_exception!(iccpack._errors, InputError);
pyo3::import_exception!(iccpack._errors, OptionError);

/// Every call derives its optimizer from this one, and so shares its cache.
static SHARED: LazyLock<Optimizer> = LazyLock::new(Optimizer::default);

/// The bytes to store, and the library's `Report`.
#[pyfunction]
fn optimize<'py>(
    data: Bound<'py, PyBytes>,
    options: &str,
) -> PyResult<(Bound<'py, PyBytes>, String)> {
    let (py, bytes) = (data.py(), data.as_bytes());
    let optimizer = SHARED.with_options(read(options, Options::validate)?);
    let outcome = py.detach(|| optimizer.optimize(bytes));
    let report = write(&outcome.report())?;
    Ok(match outcome {
        Outcome::Shrunk(shrunk) => (PyBytes::new(py, &shrunk.data), report),
        Outcome::Kept(_) => (data, report),
    })
}

/// The library's `Inspection`.
#[pyfunction]
fn inspect(py: Python<'_>, data: &[u8], options: &str) -> PyResult<String> {
    let optimizer = SHARED.with_options(read(options, Options::validate)?);
    write(&py.detach(|| optimizer.inspect(data)).map_err(refused)?)
}

/// The library's `Verdict`.
#[pyfunction]
fn verify(py: Python<'_>, before: &[u8], after: &[u8], options: &str) -> PyResult<String> {
    let options = read(options, VerifyOptions::validate)?;
    write(&py.detach(|| iccpack::verify(before, after, &options)))
}

#[pyfunction]
fn extract(py: Python<'_>, image: &[u8], options: &str) -> PyResult<Vec<u8>> {
    let limits = read(options, Options::validate)?.limits;
    py.detach(|| iccpack::extract(image, &limits))
        .map_err(refused)
}

#[pyfunction]
fn embed(py: Python<'_>, image: &[u8], profile: &[u8], options: &str) -> PyResult<Vec<u8>> {
    let options = read(options, Options::validate)?;
    py.detach(|| iccpack::embed(image, profile, &options))
        .map_err(refused)
}

/// Runs the command, and gives its exit status.
#[pyfunction]
fn main(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    let status = py.detach(|| iccpack::cli::run(&arguments));
    // No Rust runtime ends this process, so none would flush.
    let flushed = io::stdout().flush().is_ok();
    let number = (0..=u8::MAX).find(|&number| ExitCode::from(number) == status);
    number.unwrap_or(1).max(u8::from(!flushed))
}

fn read<T: DeserializeOwned>(
    json: &str,
    validate: fn(&T) -> Result<(), InvalidOptions>,
) -> PyResult<T> {
    // Serde has no kinds of error, but has always used these words.
    let invalid = |cause: &dyn ToString| match cause.to_string() {
        words if words.contains(": invalid type") => PyTypeError::new_err(words),
        words => OptionError::new_err(words),
    };
    // By way of a value, so that no message speaks of lines and columns.
    let value: serde_json::Value = serde_json::from_str(json).map_err(|error| invalid(&error))?;
    let options = serde_path_to_error::deserialize(value).map_err(|error| invalid(&error))?;
    validate(&options).map_err(|error| invalid(&error))?;
    Ok(options)
}

fn write(report: &impl Serialize) -> PyResult<String> {
    serde_json::to_string(report).map_err(|error| PyRuntimeError::new_err(error.to_string()))
}

fn refused(why: Refusal) -> PyErr {
    InputError::new_err((why.reason.as_str(), why.detail))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{embed, extract, inspect, main, optimize, verify};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
