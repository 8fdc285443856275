//! Self-contained pages. Templates escape every value, and the one script adds only text nodes.

mod byte_map;
mod card;
mod drawing;
mod listing;
mod optimize;
mod verify;

pub(crate) use optimize::OptimizePage;
pub(crate) use verify::VerifyPage;

/// A headline figure.
struct Stat {
    value: String,
    label: &'static str,
}

impl Stat {
    fn new(value: impl ToString, label: &'static str) -> Self {
        let value = value.to_string();
        Self { value, label }
    }
}

/// `part` as a percentage of `whole`, to two decimals.
fn percent(part: u64, whole: u64) -> f64 {
    (10_000.0 * part as f64 / whole.max(1) as f64).round() / 100.0
}
