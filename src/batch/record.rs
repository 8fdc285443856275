//! What became of each file, and the totals of a run.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::PathBuf;

use serde::Serialize;

use crate::optimizer::Plan;
use crate::{Reason, Refusal};

/// The result for one file.
pub(crate) struct Record {
    pub path: PathBuf,
    /// The copy that was written, if any.
    pub output: Option<PathBuf>,
    /// The original's size, or zero if it was never opened.
    pub size: u64,
    /// What large lookup tables take in the original, unless the level fits them already.
    pub table_bytes: u64,
    pub outcome: FileResult,
}

pub(crate) enum FileResult {
    /// The plan was carried out or, in a dry run, would have been.
    Shrunk(Plan),
    Kept(Refusal),
    /// The file could not be read or written.
    Failed(String),
}

impl FileResult {
    pub(super) fn failed(cause: impl Display) -> Self {
        Self::Failed(cause.to_string())
    }

    pub(super) fn changed_meanwhile() -> Self {
        let detail = "something else changed the file while it was being worked on";
        Self::Kept(Reason::ChangedMeanwhile.because(detail))
    }
}

impl Record {
    pub(super) fn new(path: PathBuf, outcome: FileResult) -> Self {
        Self {
            path,
            output: None,
            size: 0,
            table_bytes: 0,
            outcome,
        }
    }

    pub fn size_after(&self) -> u64 {
        match &self.outcome {
            FileResult::Shrunk(plan) => plan.splice.new_size(self.size),
            FileResult::Kept(_) | FileResult::Failed(_) => self.size,
        }
    }
}

/// The totals of the records so far.
#[derive(Debug, Default, Serialize)]
pub(crate) struct Summary {
    pub files: u64,
    pub shrunk: u64,
    /// Those among the shrunk that were repaired, and so may have grown.
    pub repaired: u64,
    pub kept: u64,
    pub failed: u64,
    pub bytes_before: u64,
    pub bytes_after: u64,
    /// None if repairs added more than the rest saved.
    pub bytes_saved: u64,
    /// What the profiles of the shrunk files took in those files.
    pub stored_bytes_before: u64,
    pub max_delta_e: f64,
    /// The highest of any file.
    pub mean_delta_e: f64,
    pub max_reverse_delta_e: Option<f64>,
    pub kept_by_reason: BTreeMap<Reason, u64>,
    /// The bytes of large lookup tables that were left nearly whole.
    pub table_bytes_left: u64,
}

impl Summary {
    pub fn add(&mut self, record: &Record) {
        self.files += 1;
        self.bytes_before += record.size;
        self.bytes_after += record.size_after();
        self.bytes_saved = self.bytes_before.saturating_sub(self.bytes_after);
        match &record.outcome {
            FileResult::Shrunk(plan) => {
                self.shrunk += 1;
                self.repaired += u64::from(plan.is_repair);
                if 2 * plan.saved() < record.table_bytes {
                    self.table_bytes_left += record.table_bytes - plan.saved();
                }
                self.stored_bytes_before += plan.stored_before;
                self.max_delta_e = self.max_delta_e.max(plan.delta_e());
                self.mean_delta_e = self.mean_delta_e.max(plan.mean_delta_e());
                if plan.reverse_delta_e() > self.max_reverse_delta_e {
                    self.max_reverse_delta_e = plan.reverse_delta_e();
                }
            }
            FileResult::Kept(refusal) => {
                self.kept += 1;
                if refusal.reason == Reason::NoGain {
                    self.table_bytes_left += record.table_bytes;
                }
                *self.kept_by_reason.entry(refusal.reason).or_default() += 1;
            }
            FileResult::Failed(_) => self.failed += 1,
        }
    }
}
