//! A profile in, a smaller proven profile out.
//!
//! Each way of saving bytes proposes drafts, and the [`Contest`] keeps the smallest that passes
//! the proof. So a fault in a proposal can cost bytes, but not colours.

mod contest;
mod layout;
pub(crate) mod policy;
mod texts;

use crate::colour::Prover;
use crate::icc::Profile;
use crate::{Level, Options, Refusal};
use contest::{Budget, Contest};
pub(crate) use contest::{Proven, Storage};

/// The smallest form of `original` that the options allow, which may be `original` itself.
pub(crate) fn shrink(
    original: &[u8],
    options: &Options,
    storage: &Storage,
) -> Result<Proven, Refusal> {
    let prover = Prover::new(original, &options.limits)?;
    let trimmed = trim(prover.original().profile.clone(), options, storage)?;
    let mut contest = Contest::new(&prover, options, storage);
    contest.offer([(trimmed, Budget::NONE)]);
    contest.finish(original)
}

/// Applies all that leaves the colour data alone.
fn trim<'a>(
    mut profile: Profile<'a>,
    options: &Options,
    storage: &Storage,
) -> Result<Profile<'a>, Refusal> {
    if options.level > Level::Lossless {
        profile.header.clear_discretionary();
        texts::shorten(&mut profile, options);
        policy::drop_tags(&mut profile, options, storage.embedded);
    }
    layout::check_writable(&profile)?;
    Ok(profile)
}
