//! `iccpack._native`: converts arguments and results, and lets go of the GIL in between.
//! The documented functions and types are in the Python package around it.

mod options;

use std::sync::LazyLock;

use iccpack::{Optimizer, Outcome};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};

use options::{OptimizeArguments, VerifyArguments};

pyo3::import_exception!(iccpack._errors, InputError);

/// Every call derives its optimizer from this one, and so shares its cache.
static SHARED: LazyLock<Optimizer> = LazyLock::new(Optimizer::default);

/// The fields of an `iccpack.Result`.
#[pyfunction]
fn optimize<'py>(
    data: &Bound<'py, PyBytes>,
    arguments: OptimizeArguments,
) -> PyResult<Bound<'py, PyDict>> {
    let (py, bytes) = (data.py(), data.as_bytes());
    let optimizer = SHARED.with_options(arguments.try_into()?);
    let fields = PyDict::new(py);
    match py.detach(|| optimizer.optimize(bytes)) {
        Outcome::Shrunk(shrunk) => {
            fields.set_item("data", PyBytes::new(py, &shrunk.data))?;
            fields.set_item("saved", shrunk.saved)?;
            fields.set_item("delta_e", shrunk.delta_e)?;
            fields.set_item("reverse_delta_e", shrunk.reverse_delta_e)?;
            fields.set_item("profile_name", shrunk.profile_name)?;
        }
        Outcome::Kept(refusal) => {
            fields.set_item("data", data)?;
            fields.set_item("kept", refusal.reason.as_str())?;
            fields.set_item("detail", refusal.detail)?;
        }
    }
    Ok(fields)
}

/// The library's `Inspection`, as JSON.
#[pyfunction]
fn inspect(py: Python<'_>, data: &[u8], arguments: OptimizeArguments) -> PyResult<String> {
    let optimizer = SHARED.with_options(arguments.try_into()?);
    match py.detach(|| optimizer.inspect(data)) {
        Ok(inspection) => serde_json::to_string(&inspection).map_err(unwritable),
        Err(why) => Err(InputError::new_err((why.reason.as_str(), why.detail))),
    }
}

/// The library's `Verdict`, as JSON.
#[pyfunction]
fn verify(
    py: Python<'_>,
    before: &[u8],
    after: &[u8],
    arguments: VerifyArguments,
) -> PyResult<String> {
    let options = arguments.try_into()?;
    let verdict = py.detach(|| iccpack::verify(before, after, &options));
    serde_json::to_string(&verdict).map_err(unwritable)
}

fn unwritable(error: serde_json::Error) -> PyErr {
    PyRuntimeError::new_err(error.to_string())
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{inspect, optimize, verify};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
