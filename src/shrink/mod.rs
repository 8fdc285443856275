//! A profile in, a smaller proven profile out.
//!
//! Each way of saving bytes proposes candidates, and the [`Selection`] keeps the smallest that passes
//! the proof. So a fault in a proposal can cost bytes, but not colours.

mod faults;
mod fit;
mod layout;
pub(crate) mod policy;
mod selection;
mod shaper;
mod source_only;
mod tables;
#[cfg(test)]
mod tests;
mod texts;
mod upgrade;
mod web;

use crate::colour::{ProofScope, Prover};
use crate::icc::{Lut, Profile, Tag};
use crate::{Level, Options, Refusal};
pub(crate) use faults::faults;
use selection::{ErrorLimit, Selection};
pub(crate) use selection::{Packaging, Proven};
use shaper::Shaper;

/// How far `source_only` may move colours, through the black point.
const SOURCE_ONLY_DELTA_E: f64 = 0.05;

/// The smallest form of `original` that the options allow, which may be `original` itself.
/// A repair mends its [`faults`] first, which moves no colour but may make it longer.
pub(crate) fn shrink(
    original: &[u8],
    options: &Options,
    packaging: &Packaging,
) -> Result<Proven, Refusal> {
    let prover = Prover::new(original, &options.limits)?;
    let mut exact = trim(prover.original().profile.clone(), options, packaging)?;
    if options.repair {
        faults::mend(&mut exact, prover.original(), options);
    }
    smallest(&exact, Selection::new(&prover, options, packaging)).finish()
}

/// Proposes every candidate that the level allows.
fn smallest<'a>(exact: &Profile, mut selection: Selection<'a>) -> Selection<'a> {
    let (options, embedded) = (selection.options, selection.packaging.embedded);
    // Approximating an approximation would add one error to another.
    let may_fit = options.level >= Level::Visual && !exact.header.is_fitted();

    let is_unpadded = |tag: &Tag| Lut::lacks_last_padding(&tag.data);
    if options.level > Level::Lossless && exact.has_tables() && !exact.tags.iter().any(is_unpadded)
    {
        propose_tabled(exact, may_fit, &mut selection);
    }
    selection.consider_exact(exact, |selection| {
        if may_fit && let Some(shaper) = Shaper::new(exact, options, embedded) {
            shaper.propose_formulas(selection);
            shaper.propose_tables(selection);
        }
    });
    selection
}

/// Applies all that leaves the colour data alone.
fn trim<'a>(
    mut profile: Profile<'a>,
    options: &Options,
    packaging: &Packaging,
) -> Result<Profile<'a>, Refusal> {
    if options.level > Level::Lossless {
        profile.header.clear_discretionary();
        texts::shorten(&mut profile, options, packaging.embedded);
        policy::drop_tags(&mut profile, options, packaging.embedded);
    }
    layout::check_writable(&profile)?;
    Ok(profile)
}

/// Proposes the candidates of a profile with lookup tables, boldest first, until one wins.
fn propose_tabled<'p>(exact: &Profile<'p>, may_fit: bool, selection: &mut Selection) {
    let options = selection.options;
    let is_web = options.level >= Level::Web;
    // At this level, any change that is not exact settles the profile for good.
    let to_fit = |profile: &Profile<'p>| {
        let mut profile = profile.clone();
        if is_web {
            profile.header.mark_web_fitted();
        }
        profile
    };
    if is_web && exact.header.is_web_fitted() {
        return;
    }
    if options.source_only || is_web {
        let mut source = exact.clone();
        let scope = source_only::apply(&mut source, selection.prover.original(), options);
        if is_web && web::propose(exact, &source, selection) {
            return;
        }
        let delta_e = match options.level {
            _ if exact.header.is_fitted() => 0.0,
            Level::Visual | Level::Web => options.max_delta_e.min(SOURCE_ONLY_DELTA_E),
            _ => SOURCE_ONLY_DELTA_E,
        };
        let fitted = may_fit && tables::propose(&to_fit(&source), scope, selection);
        if fitted || selection.consider(&source, ErrorLimit { delta_e, scope }) {
            return;
        }
    }
    // Tables in both directions cannot beat what the web level has won.
    if may_fit && selection.size_to_beat() == usize::MAX {
        tables::propose(&to_fit(exact), ProofScope::BothWays, selection);
    }
}
