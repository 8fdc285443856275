//! A profile in, a smaller proven profile out.
//!
//! Each way of saving bytes proposes drafts, and the [`Contest`] keeps the smallest that passes
//! the proof. So a fault in a proposal can cost bytes, but not colours.

mod contest;
mod faults;
mod fit;
mod layout;
pub(crate) mod policy;
mod shaper;
mod source_only;
mod tables;
#[cfg(test)]
mod tests;
mod texts;
mod upgrade;

use crate::colour::{Focus, Prover};
use crate::icc::{Lut, Profile, Tag};
use crate::{Level, Options, Refusal};
use contest::{Budget, Contest};
pub(crate) use contest::{Proven, Storage};
pub(crate) use faults::faults;
use shaper::Shaper;

/// How far `source_only` may move colours, through the black point.
const SOURCE_ONLY_DELTA_E: f64 = 0.05;

/// The smallest form of `original` that the options allow, which may be `original` itself.
pub(crate) fn shrink(
    original: &[u8],
    options: &Options,
    storage: &Storage,
) -> Result<Proven, Refusal> {
    let prover = Prover::new(original, &options.limits)?;
    let exact = trim(prover.original().profile.clone(), options, storage)?;
    smallest(&exact, Contest::new(&prover, options, storage)).finish(original)
}

/// Like [`shrink`], but the result has none of the original's [`faults`], and so may be longer.
/// Mending moves no colour.
#[cfg_attr(not(test), allow(dead_code))]
pub(crate) fn repair(
    original: &[u8],
    options: &Options,
    storage: &Storage,
) -> Result<Proven, Refusal> {
    let prover = Prover::new(original, &options.limits)?;
    let mut exact = trim(prover.original().profile.clone(), options, storage)?;
    faults::mend(&mut exact, prover.original(), options);
    smallest(&exact, Contest::new(&prover, options, storage)).finish(original)
}

/// Offers every draft that the level allows.
fn smallest<'a>(exact: &Profile, mut contest: Contest<'a>) -> Contest<'a> {
    let (options, embedded) = (contest.options, contest.storage.embedded);
    // Approximating an approximation would add one error to another.
    let may_fit = options.level >= Level::Visual && !exact.header.is_fitted();

    let is_unpadded = |tag: &Tag| Lut::lacks_last_padding(&tag.data);
    if options.level > Level::Lossless && exact.has_tables() && !exact.tags.iter().any(is_unpadded)
    {
        offer_tabled(exact, may_fit, &mut contest);
    }
    contest.offer([(exact.clone(), Budget::NONE)]);
    if may_fit && let Some(shaper) = Shaper::new(exact, options, embedded) {
        shaper.offer_formulas(&mut contest);
        shaper.offer_tables(&mut contest);
    }
    contest
}

/// Applies all that leaves the colour data alone.
fn trim<'a>(
    mut profile: Profile<'a>,
    options: &Options,
    storage: &Storage,
) -> Result<Profile<'a>, Refusal> {
    if options.level > Level::Lossless {
        profile.header.clear_discretionary();
        texts::shorten(&mut profile, options, storage.embedded);
        policy::drop_tags(&mut profile, options, storage.embedded);
    }
    layout::check_writable(&profile)?;
    Ok(profile)
}

/// Offers the drafts of a profile with lookup tables, boldest first, until one wins.
fn offer_tabled(exact: &Profile, may_fit: bool, contest: &mut Contest) {
    let options = contest.options;
    if options.source_only {
        let mut draft = exact.clone();
        let focus = source_only::apply(&mut draft, contest.prover.original(), options);
        let delta_e = match options.level {
            _ if exact.header.is_fitted() => 0.0,
            Level::Visual => options.max_delta_e.min(SOURCE_ONLY_DELTA_E),
            _ => SOURCE_ONLY_DELTA_E,
        };
        let fitted = may_fit && tables::offer(&draft, focus, contest);
        if fitted || contest.offer([(draft, Budget { delta_e, focus })]) {
            return;
        }
    }
    if may_fit {
        tables::offer(exact, Focus::BothWays, contest);
    }
}
