//! The results of `optimize`, for people.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::path::Path;

use super::{Escaped, Grouped, Run};
use crate::Reason;
use crate::batch::{FileResult, Record, Summary};
use crate::colour::format_delta_e;

/// One line about one file.
pub(crate) fn record(record: &Record) -> String {
    let path = Escaped::path(&record.path);
    match &record.outcome {
        FileResult::Shrunk(plan) => format!(
            "{path}: {} → {} bytes, profile \"{}\" {} → {}, ΔE {}{}",
            Grouped(record.size),
            Grouped(record.size_after()),
            Escaped::text(&plan.shrunk.name),
            Grouped(plan.shrunk.original.len() as u64),
            match plan.shrunk.profile.len() {
                0 => "an sRGB chunk".into(),
                len => Grouped(len as u64).to_string(),
            },
            delta_e(plan.delta_e(), plan.mean_delta_e(), plan.reverse_delta_e()),
            String::from_iter(
                plan.notes
                    .iter()
                    .map(|note| format!("; {}", Escaped::text(note)))
            ),
        ),
        FileResult::Kept(refusal) => {
            let detail = Escaped::text(&refusal.detail);
            format!("{path}: kept ({}): {detail}", refusal.reason)
        }
        FileResult::Failed(cause) => problem(&record.path, cause),
    }
}

/// One line about something that went wrong with a file.
pub(crate) fn problem(path: &Path, cause: &str) -> String {
    format!("iccpack: {}: {}", Escaped::path(path), Escaped::text(cause))
}

/// Whether a file has a note, or was kept for a reason that its owner may want to act on.
pub(crate) fn is_remarkable(record: &Record) -> bool {
    use Reason::{NoGain, NoProfile, NotAnImage, UnsupportedFormat};
    match &record.outcome {
        FileResult::Shrunk(plan) => !plan.notes.is_empty(),
        FileResult::Kept(why) => !matches!(
            why.reason,
            NoGain | NoProfile | NotAnImage | UnsupportedFormat
        ),
        FileResult::Failed(_) => false,
    }
}

/// The closing lines of a run.
pub(crate) fn summary(totals: &Summary, run: Run) -> String {
    let (shrank, saved) = match run.dry_run {
        true => ("Would shrink", "save"),
        false => ("Shrank", "saved"),
    };
    let mut text = format!(
        "{shrank} {} of {}",
        Grouped(totals.shrunk),
        files(totals.files)
    );
    if totals.shrunk > 0 {
        let percent = |whole: u64| 100.0 * totals.bytes_saved as f64 / whole as f64;
        text += &format!(
            " and {saved} {} bytes: {:.1}% of their profiles, {:.1}% of all bytes\nWorst ΔE: {}",
            Grouped(totals.bytes_saved),
            percent(totals.stored_bytes_before),
            percent(totals.bytes_before),
            delta_e(
                totals.max_delta_e,
                totals.mean_delta_e,
                totals.max_reverse_delta_e
            ),
        );
    }
    if totals.repaired > 0 {
        let verb = if run.dry_run {
            "Would repair"
        } else {
            "Repaired"
        };
        text += &format!("\n{verb} {} of them", Grouped(totals.repaired));
        if let Some(added @ 1..) = totals.bytes_after.checked_sub(totals.bytes_before) {
            text += &format!(", which adds {} bytes in all", Grouped(added));
        }
    }
    if totals.kept > 0 {
        text += &format!("\n{}", kept(&totals.kept_by_reason));
    }
    if totals.table_bytes_left > 0 {
        text += &format!(
            "\nLookup tables still take {} bytes; for copies that are only shown, try --level web",
            Grouped(totals.table_bytes_left)
        );
    }
    if totals.failed > 0 {
        text += &format!("\nFailed on {}", files(totals.failed));
    }
    if let Some(bytes) = run.undo_log_bytes {
        text += &format!("\nThe undo log takes {} bytes", Grouped(bytes));
    }
    if run.interrupted {
        text += "\nInterrupted; the remaining files are untouched";
    }
    text
}

/// How many files each reason kept, the commonest first.
pub(crate) fn kept(by_reason: &BTreeMap<Reason, u64>) -> String {
    let mut reasons = Vec::from_iter(by_reason);
    reasons.sort_by_key(|&(_, count)| Reverse(count));
    let counted = reasons
        .iter()
        .map(|&(reason, &count)| format!("{} {reason}", Grouped(count)));
    let all = files(by_reason.values().sum());
    format!("Kept {all}: {}", Vec::from_iter(counted).join(", "))
}

/// Such as "1 file" or "1,200 files".
pub(crate) fn files(count: u64) -> String {
    format!(
        "{} file{}",
        Grouped(count),
        if count == 1 { "" } else { "s" }
    )
}

/// The largest difference, and the others where there are any.
pub(super) fn delta_e(largest: f64, mean: f64, reverse: Option<f64>) -> String {
    let mut text = format_delta_e(largest);
    if largest > 0.0 {
        text += &format!(", mean {}", format_delta_e(mean));
    }
    if let Some(reverse) = reverse.map(format_delta_e) {
        text += &format!(" ({reverse} when converting into the profile)");
    }
    text
}
