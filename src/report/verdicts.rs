//! The results of `verify`: their totals, and a table for people.

use std::collections::BTreeMap;
use std::fmt::Display;

use serde::Serialize;

use super::text::files;
use super::{Escaped, Grouped};
use crate::batch::Pair;
use crate::colour::format_delta_e;
use crate::{Basis, Cause, Colour, Difference, Reason, Verdict};

/// The totals of the verdicts so far.
#[derive(Debug, Default, Serialize)]
pub(crate) struct Totals {
    pub files: u64,
    pub passed: u64,
    pub failed: u64,
    pub identical: u64,
    /// Pairs with an image that was taken to be sRGB.
    pub untagged: u64,
    pub max_delta_e: f64,
    pub failed_by_reason: BTreeMap<Reason, u64>,
    pub failed_by_cause: BTreeMap<Cause, u64>,
}

impl Totals {
    pub fn add(&mut self, verdict: &Verdict) {
        self.files += 1;
        match &verdict.failure {
            None => self.passed += 1,
            Some(failure) => {
                self.failed += 1;
                *self.failed_by_reason.entry(failure.reason).or_default() += 1;
            }
        }
        if let Some(cause) = verdict.cause {
            *self.failed_by_cause.entry(cause).or_default() += 1;
        }
        self.identical += u64::from(verdict.basis == Some(Basis::Identical));
        self.untagged += u64::from(verdict.assumes_srgb);
        self.max_delta_e = self.max_delta_e.max(verdict.delta_e.unwrap_or(0.0));
    }
}

pub(crate) const HEADING: &str = "RESULT    MAX ΔE      P99     MEAN  OVER    FILE";

/// A row of the table for each thing that was measured, and the particulars below.
pub(crate) fn rows(pair: &Pair, verdict: &Verdict) -> String {
    let mut measured = Vec::from_iter(verdict.differences().map(|(over, found)| {
        let [max, p99, mean] = [found.max, found.p99, found.mean].map(format_delta_e);
        format!("{max:>8} {p99:>8} {mean:>8}  {over:<6}")
    }));
    if measured.is_empty() {
        let value = verdict.delta_e.map_or("-".into(), format_delta_e);
        measured.push(format!("{value:>8} {value:>8} {value:>8}  {:<6}", "-"));
    }
    let result = if verdict.passed { "pass" } else { "FAIL" };
    let mut text = format!(
        "{result:<8}{}  {}\n",
        measured[0],
        Escaped::path(&pair.path)
    );
    for row in &measured[1..] {
        text += &format!("{:8}{}\n", "", row.trim_end());
    }
    if let Some(source) = &pair.source {
        text += &format!("{:10}from {}\n", "", Escaped::path(source));
    }
    for line in particulars(verdict) {
        text += &format!("{:10}{}\n", "", Escaped::text(&line));
    }
    text
}

/// One word for a verdict: the bug that it looks like, or else its reason.
pub(super) fn label(verdict: &Verdict) -> &'static str {
    match (verdict.cause, &verdict.failure) {
        (Some(cause), _) if cause != Cause::Other => cause.as_str(),
        (_, Some(why)) => why.reason.as_str(),
        (_, None) => "pass",
    }
}

/// The cause of a failure, the descriptions, the worst colours and the notes. Not escaped.
fn particulars(verdict: &Verdict) -> Vec<String> {
    let failure = verdict
        .failure
        .iter()
        .map(|why| format!("{}: {why}", label(verdict)));
    let names = verdict.before.iter().zip(&verdict.after);
    let names = names.map(|(old, new)| format!("\"{}\" → \"{}\"", old.name, new.name));
    let moved = verdict.differences().filter(|(_, found)| found.max > 0.0);
    let worst = moved.map(|(_, found)| {
        let (old, new) = (colour(&found.before), colour(&found.after));
        format!("{}: {old} → {new}", place(found))
    });
    failure
        .chain(names)
        .chain(worst)
        .chain(verdict.notes.clone())
        .collect()
}

/// Where the worst colour is, and in which intent.
pub(super) fn place(found: &Difference) -> String {
    let what = match found.position {
        Some([x, y]) => format!("worst pixel at {x}, {y}"),
        None => "worst colour".into(),
    };
    let compensation = match found.black_point_compensation {
        true => ", black point compensation",
        false => "",
    };
    format!("{what} ({}{compensation})", found.intent)
}

pub(super) fn colour(colour: &Colour) -> String {
    let space = match colour.device.len() {
        1 => "gray",
        3 => "RGB",
        _ => "CMYK",
    };
    let levels = Vec::from_iter(colour.device.iter().map(f64::to_string)).join(" ");
    // Adding zero turns -0.0 into 0.0.
    let [l, a, b] = colour.lab.map(|part| (part * 10.0).round() / 10.0 + 0.0);
    let words = format!("{space} {levels} = Lab {l:.1} {a:.1} {b:.1}");
    match colour.opacity {
        1.0 => words,
        opacity => format!("{words}, {:.1}% opaque", 100.0 * opacity),
    }
}

/// The closing lines of a run.
pub(crate) fn summary(totals: &Totals) -> String {
    let mut text = format!(
        "Passed {} of {}, {} of them identical; largest ΔE {}\n",
        Grouped(totals.passed),
        files(totals.files),
        Grouped(totals.identical),
        format_delta_e(totals.max_delta_e),
    );
    if totals.untagged > 0 {
        text += &format!("Untagged, so taken as sRGB: {}\n", files(totals.untagged));
    }
    if totals.failed > 0 {
        text += &format!(
            "Failed {}: {}\n",
            files(totals.failed),
            counted(&totals.failed_by_reason)
        );
    }
    if !totals.failed_by_cause.is_empty() {
        text += &format!("Causes: {}\n", counted(&totals.failed_by_cause));
    }
    text
}

fn counted(counts: &BTreeMap<impl Display, u64>) -> String {
    let counted = counts
        .iter()
        .map(|(name, &count)| format!("{} {name}", Grouped(count)));
    Vec::from_iter(counted).join(", ")
}
