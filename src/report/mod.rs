//! Results, for people and for programs.

mod terminal;

pub(crate) mod census;
pub(crate) mod html;
pub(crate) mod inspection;
pub(crate) mod json;
pub(crate) mod junit;
pub(crate) mod text;
pub(crate) mod verdicts;

pub(crate) use terminal::{Escaped, Grouped};

/// What a summary says besides its totals.
#[derive(Clone, Copy, serde::Serialize)]
pub(crate) struct Run {
    pub dry_run: bool,
    pub interrupted: bool,
    /// The whole log's size, with what earlier runs wrote.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub undo_log_bytes: Option<u64>,
}
