//! What one level would make of a file.

use serde::Serialize;

use super::{ProfileInfo, Span, byte_map};
use crate::container::{Container, Format};
use crate::icc::Profile;
use crate::optimizer::Plan;
use crate::shrink::policy;
use crate::{Level, Optimizer, Options, Refusal, Signature};

/// The result that one level would give. Where the file is kept, it describes the original.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Forecast {
    /// The level.
    pub level: Level,
    /// Why the file would stay as it is, if it would.
    pub kept: Option<Refusal>,
    /// The size of the resulting profile: zero if the image would say "sRGB" instead.
    pub profile_bytes: usize,
    /// How many bytes smaller the file would be.
    pub saved: usize,
    /// The largest CIEDE2000 difference that the proof found.
    pub delta_e: f64,
    /// The mean difference over evenly scattered colours.
    pub mean_delta_e: f64,
    /// The tags that would go.
    pub dropped: Vec<DroppedTag>,
    /// What each byte of the resulting profile is for.
    pub map: Vec<Span>,
}

/// A tag that a level would drop.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct DroppedTag {
    /// The tag.
    pub signature: Signature,
    /// The reason in words. The wording may change between releases.
    pub why: String,
}

impl Forecast {
    pub(super) fn new(
        optimizer: &Optimizer,
        level: Level,
        container: &Container,
        original: Option<&ProfileInfo>,
    ) -> Self {
        let optimizer = optimizer.with_options(Options {
            level,
            ..optimizer.options().clone()
        });
        let planned = optimizer.plan_unchecked(container);
        let forecast = planned.and_then(|plan| Self::of_plan(&plan, optimizer.options()));
        forecast.unwrap_or_else(|refusal| Self {
            level,
            kept: Some(refusal),
            profile_bytes: original.map_or(0, |profile| profile.bytes),
            saved: 0,
            delta_e: 0.0,
            mean_delta_e: 0.0,
            dropped: Vec::new(),
            map: original.map_or(Vec::new(), |profile| profile.map.clone()),
        })
    }

    fn of_plan(plan: &Plan, options: &Options) -> Result<Self, Refusal> {
        let shrunk = &plan.shrunk;
        let old = Profile::read(&shrunk.original, &options.limits)?;
        let new = Profile::read(&shrunk.profile, &options.limits);
        let gone = old
            .tags
            .iter()
            .filter(|tag| shrunk.dropped.contains(&tag.signature));
        let dropped = gone.map(|tag| DroppedTag {
            signature: tag.signature,
            why: match policy::fate(tag, &old, options, plan.format != Format::Icc) {
                Some(why) => why.to_string(),
                None => "not needed by the rebuilt profile".into(),
            },
        });
        Ok(Self {
            level: options.level,
            kept: None,
            profile_bytes: shrunk.profile.len(),
            saved: plan.saved() as usize,
            delta_e: plan.delta_e(),
            mean_delta_e: plan.mean_delta_e(),
            dropped: dropped.collect(),
            map: new.map_or(Vec::new(), |new| byte_map(&new, shrunk.profile.len())),
        })
    }
}
