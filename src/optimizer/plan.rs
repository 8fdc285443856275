//! Works out the change to one file.

use std::collections::HashMap;
use std::io;
use std::sync::Arc;

use super::cache::{CacheKey, Goal};
use super::{Optimizer, ShrunkProfile};
use crate::container::{Container, Format, ProfileBytes, Slot, Source, Splice};
use crate::decode::check_same_pixels;
use crate::icc::Profile;
use crate::{Error, Level, Reason, Refusal, shrink};

/// How to shrink one file.
#[derive(Debug)]
pub(crate) struct Plan {
    pub splice: Splice,
    pub format: Format,
    /// The main picture's profile or, where that stays, the first that changes.
    pub shrunk: Arc<ShrunkProfile>,
    /// The further profiles that change, each once.
    pub others: Vec<Arc<ShrunkProfile>>,
    /// The bytes that the old profiles took in the file.
    pub stored_before: u64,
    /// Whether a repair was asked for and mends something. Only then may the file grow.
    pub is_repair: bool,
    pub notes: Vec<String>,
}

impl Plan {
    pub fn profiles(&self) -> impl Iterator<Item = &ShrunkProfile> {
        std::iter::once(&self.shrunk)
            .chain(&self.others)
            .map(Arc::as_ref)
    }

    /// The largest difference in any profile.
    pub fn delta_e(&self) -> f64 {
        self.profiles().map(|p| p.delta_e).fold(0.0, f64::max)
    }

    /// The highest mean difference of any profile.
    pub fn mean_delta_e(&self) -> f64 {
        self.profiles().map(|p| p.mean_delta_e).fold(0.0, f64::max)
    }

    pub fn reverse_delta_e(&self) -> Option<f64> {
        let coarse = self.profiles().filter_map(|p| p.reverse_delta_e);
        coarse.reduce(f64::max)
    }

    /// How many bytes smaller the file gets: none if a repair makes it larger.
    pub fn saved(&self) -> u64 {
        self.splice.growth().min(0).unsigned_abs()
    }
}

impl Optimizer {
    /// Reads a file's structure, unless the options leave its format out.
    pub(crate) fn read(&self, source: &mut dyn Source) -> Result<Container, Error> {
        let (format, chosen) = (Format::of_file(source)?, &self.options.formats);
        if !chosen.is_empty() && !chosen.contains(&format) {
            let detail = format!("{format} is not among the chosen formats");
            return Err(Reason::UnsupportedFormat.because(detail).into());
        }
        Container::read(source, &self.options.limits)
    }

    /// Works out how to shrink the file `source`, which was read into `container`.
    pub(crate) fn plan(
        &self,
        container: &Container,
        source: &mut dyn Source,
    ) -> Result<Plan, Error> {
        let plan = self.plan_unchecked(container)?;
        if self.options.check_pixels && plan.format != Format::Icc {
            let size = source.size();
            let old = source.slice(0..size)?;
            if old.len() as u64 != size {
                return Err(io::Error::from(io::ErrorKind::UnexpectedEof).into());
            }
            check_same_pixels(old, &plan.splice.apply(old), &self.options.limits)?;
        }
        Ok(plan)
    }

    /// All of [`plan`](Self::plan) but the comparison of pixels.
    pub(crate) fn plan_unchecked(&self, container: &Container) -> Result<Plan, Refusal> {
        if let Some(plan) = self.name_srgb(container) {
            return Ok(plan);
        }
        self.check_changeable(container)?;
        let mut plan = self.replace_profiles(container)?;
        let has_fault = !container.faults().is_empty() || plan.profiles().any(|p| p.mends);
        if has_fault && self.options.repair {
            let additions = container.faults().iter().filter_map(|f| f.addition.clone());
            (plan.splice, plan.is_repair) = (plan.splice.with(additions), true);
        } else if plan.splice.growth() >= 0 {
            return Err(self.no_gain(&plan.shrunk.original));
        }
        Ok(plan)
    }

    /// Whether [`plan`](Self::plan) would wait for another thread that is at work on a profile.
    #[cfg(feature = "cli")]
    pub(crate) fn would_wait(&self, container: &Container) -> bool {
        container.slots().iter().any(|slot| {
            let key = |profile| self.key(profile, goal(slot, container));
            slot.changeable()
                .is_ok_and(|profile| self.cache.is_busy(&key(profile)))
        })
    }

    /// At the level `web`, a format may have a way to say "sRGB" in place of a profile that is.
    /// A user who names the profile or keeps its tags wants one.
    fn name_srgb(&self, container: &Container) -> Option<Plan> {
        let options = &self.options;
        if options.level < Level::Web || options.name.is_some() || !options.keep.is_empty() {
            return None;
        }
        let (splice, slot) = (container.name_srgb()?, &container.slots()[0]);
        container.check_changeable(options).ok()?;
        Some(Plan {
            shrunk: self.shrink(slot.profile().ok()?, Goal::SrgbCode).ok()?,
            splice,
            format: container.format(),
            others: Vec::new(),
            stored_before: slot.stored_len,
            is_repair: false,
            notes: Vec::new(),
        })
    }

    /// Gives the most telling cause, where a file has several for staying as it is.
    fn check_changeable(&self, container: &Container) -> Result<(), Refusal> {
        let (slots, allowed) = (container.slots(), container.check_changeable(&self.options));
        if slots.iter().any(|slot| slot.changeable().is_ok()) {
            return allowed;
        }
        match (slots[0].changeable(), allowed) {
            // In a broken or unsupported image, the profile may only seem to be missing.
            (Err(missing), Err(obstacle))
                if missing.reason == Reason::NoProfile
                    && obstacle.reason == Reason::DamagedImage =>
            {
                Err(obstacle)
            }
            (main, _) => main.map(drop),
        }
    }

    /// A profile that cannot be shrunk stays, and keeps the file only if all do.
    fn replace_profiles(&self, container: &Container) -> Result<Plan, Refusal> {
        let mut results = HashMap::new();
        let (mut changed, mut failures, mut notes) = (Vec::new(), Vec::new(), Vec::new());
        let mut stored_before = 0;
        let mut replace = |slot: &Slot| {
            let profile = slot.changeable().ok()?;
            let result = results.entry(profile.hash).or_insert_with(|| {
                let result = self.shrink(profile, goal(slot, container));
                match &result {
                    Ok(shrunk) => changed.push(Arc::clone(shrunk)),
                    Err(why) => failures.push((slot.role, why.clone())),
                }
                notes.extend(slot.mismatch_note());
                result
            });
            let shrunk = result.as_ref().ok()?;
            stored_before += slot.stored_len;
            Some(Arc::clone(&shrunk.encoded))
        };
        let new = Vec::from_iter(container.slots().iter().map(&mut replace));
        if changed.is_empty() {
            return Err(failures.swap_remove(0).1);
        }
        let left = failures.iter();
        notes.extend(left.map(|(role, why)| format!("one profile ({role}) stays: {why}")));
        Ok(Plan {
            splice: container.splice(&new)?,
            format: container.format(),
            shrunk: changed.remove(0),
            others: changed,
            stored_before,
            is_repair: false,
            notes,
        })
    }

    fn key(&self, profile: &ProfileBytes, goal: Goal) -> CacheKey {
        let lacks_tables = || {
            Profile::read(&profile.bytes, &self.options.limits).is_ok_and(|read| !read.has_tables())
        };
        CacheKey {
            profile: profile.hash,
            goal,
            options: match self.options.level {
                // The two levels differ only in tables, and `inspect` runs both.
                Level::Web if lacks_tables() => self.options.fingerprint(Level::Visual),
                _ => self.fingerprint,
            },
        }
    }

    fn shrink(&self, profile: &ProfileBytes, goal: Goal) -> Result<Arc<ShrunkProfile>, Refusal> {
        let work = || ShrunkProfile::new(&profile.bytes, goal, &self.options);
        self.cache.get_or_make(&self.key(profile, goal), work)
    }

    fn no_gain(&self, profile: &[u8]) -> Refusal {
        let profile = Profile::read(profile, &self.options.limits).ok();
        let is = |test: fn(&Profile) -> bool| profile.as_ref().is_some_and(test);
        Reason::NoGain.because(if self.options.new_name().is_some() {
            "with that name, the profile is no smaller"
        } else if !self.options.repair && is(|profile| !shrink::faults(profile).is_empty()) {
            "the profile can be no smaller, and has a fault that a repair would mend"
        } else if self.options.level >= Level::Visual && is(|profile| profile.header.is_fitted()) {
            "an earlier run has approximated the profile already"
        } else {
            "the profile is as small as these options allow"
        })
    }
}

fn goal(slot: &Slot, container: &Container) -> Goal {
    match container.format() {
        Format::Icc => Goal::Bare,
        _ => Goal::Embedded(slot.encoding),
    }
}
