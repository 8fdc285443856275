//! Decides which alignment to believe, so that no verdict on colour rests on a guess.

use super::align::{self, Alignment};
use super::diagnosis::{Diagnosis, Finding};
use super::miniature::View;
use super::pipelines::Spaces;
use crate::verify::Cause;
use crate::verify::orientation::Orientation;
use crate::{Reason, Refusal};

/// A mismatch of edges that leaves no reason to look further.
const CLOSE: f64 = 0.02;
/// The largest at which colours that nothing explains are blamed on the pipeline.
const CERTAIN: f64 = 0.1;
/// The largest at which colours are looked at. If a pipeline predicts them, that confirms it.
const PLAUSIBLE: f64 = 0.35;

/// A result laid over its source, and what that shows.
pub(super) struct Match<'a> {
    /// The result is turned as it must be to match, whatever its file says.
    pub views: [View<'a>; 2],
    pub alignment: Alignment,
    pub spaces: Spaces<'a>,
    pub diagnosis: Diagnosis,
}

/// `spaces` has each way to read the pair's descriptions.
pub(super) fn find<'a>(views: [View<'a>; 2], spaces: &[Spaces<'a>]) -> Result<Match<'a>, Refusal> {
    let [source, result] = views;
    let usual = align::full_size(source, result);
    if usual[0].mismatch < CLOSE {
        let found = diagnose(views, usual[0], spaces)?;
        if found.diagnosis.finding != Finding::Visible(Cause::Other) {
            return Ok(found);
        }
    }
    let others = Orientation::all()
        .filter(|&other| other != result.orientation && usual[0].mismatch >= CLOSE);
    let turned = others.map(|orientation| View {
        orientation,
        ..result
    });
    let turned = turned.map(|view| (view, align::full_size(source, view)));
    let turned = turned.min_by(|a, b| a.1[0].rank().total_cmp(&b.1[0].rank()));

    let first = usual[0];
    let is_turned = first.mismatch > CERTAIN
        && turned
            .as_ref()
            .is_some_and(|(_, found)| found[0].mismatch < CLOSE);
    let mut upright = if is_turned {
        usual
    } else {
        align::any_size(source, result, usual)
    };
    // Any part of a smooth gradient looks like the whole of it, and that proves no crop.
    if first.mismatch < CLOSE && first.rank() <= upright[0].rank() {
        upright.retain(|other| other.is_full_size() || other.is_like(&first));
    }
    match turned {
        Some((view, found)) if found[0].mismatch < CERTAIN.min(upright[0].mismatch / 2.0) => {
            choose([source, view], &found, spaces)
        }
        _ => choose(views, &upright, spaces),
    }
}

/// Takes the first of the best alignments whose colours are right. Wrong colours count only if
/// the alignment is beyond doubt.
fn choose<'a>(
    views: [View<'a>; 2],
    ranked: &[Alignment],
    spaces: &[Spaces<'a>],
) -> Result<Match<'a>, Refusal> {
    let limit = PLAUSIBLE.min(1.5 * ranked[0].rank() + 0.003);
    let mut failed = Vec::new();
    let is_close = |alignment: &&Alignment| {
        alignment.rank() <= limit || ranked[0].rank() <= limit && alignment.is_like(&ranked[0])
    };
    for &alignment in ranked.iter().filter(is_close) {
        let found = diagnose(views, alignment, spaces)?;
        if found.diagnosis.finding.passes() {
            return Ok(found);
        }
        failed.push(found);
    }
    let has_rivals = failed
        .iter()
        .any(|found| !found.alignment.is_like(&ranked[0]));
    let doubt = match failed.into_iter().next() {
        None => "the result shows no part of the source that can be found",
        Some(found) if found.diagnosis.finding != Finding::Visible(Cause::Other) => {
            return Ok(found);
        }
        Some(found) if has_rivals && !found.alignment.is_whole() => {
            "several parts of the source look like the result"
        }
        Some(found) if found.alignment.mismatch.min(found.diagnosis.mismatch) > CERTAIN => {
            "the result only resembles the source"
        }
        Some(found) => return Ok(found),
    };
    Err(Reason::CannotAlign.because(format!(
        "{doubt}, so its colours are not judged; it may be another picture, or edited"
    )))
}

/// By the first reading that passes, or else by the likeliest.
fn diagnose<'a>(
    views: [View<'a>; 2],
    alignment: Alignment,
    spaces: &[Spaces<'a>],
) -> Result<Match<'a>, Refusal> {
    let mut all = Vec::new();
    for &spaces in spaces {
        let diagnosis = Diagnosis::new(views, &alignment, &spaces).ok_or_else(inconvertible)?;
        let is_correct = diagnosis.finding == Finding::Correct;
        all.push(Match {
            views,
            alignment,
            spaces,
            diagnosis,
        });
        if is_correct {
            break;
        }
    }
    let rank = |found: &Match| {
        (
            !found.diagnosis.finding.passes(),
            found.diagnosis.finding != Finding::Correct,
        )
    };
    all.into_iter().min_by_key(rank).ok_or_else(inconvertible)
}

pub(super) fn inconvertible() -> Refusal {
    Reason::UnsupportedProfile.because("Little CMS cannot convert between the two descriptions")
}
