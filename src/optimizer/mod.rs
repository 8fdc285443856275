//! An image in, an outcome out. No I/O of its own.

mod cache;
mod outcome;
mod profile;

use std::io;
use std::sync::Arc;

use crate::container::{Container, Format, Source, Splice, in_memory};
use crate::icc::Profile;
use crate::{Level, Options, Reason, Refusal};
use cache::{Cache, Key, OnMiss};
pub use outcome::{Outcome, Shrunk};
pub(crate) use profile::ShrunkProfile;

/// Shrinks the profiles of images in memory.
///
/// It remembers its work on each distinct profile, in a cache of at most 64 MiB, so a profile that
/// it has met costs little more than a copy of the image. Make one, and share it between threads;
/// clones share the cache.
#[derive(Clone)]
pub struct Optimizer {
    options: Options,
    /// Tells these options from others that use the same cache.
    fingerprint: blake3::Hash,
    cache: Arc<Cache>,
}

/// How to shrink one file.
#[derive(Debug)]
pub(crate) struct Plan {
    pub splice: Splice,
    pub format: Format,
    pub shrunk: Arc<ShrunkProfile>,
    /// The bytes that the old profile took in the file.
    pub stored_before: usize,
}

/// Why there is no plan.
#[derive(Debug, thiserror::Error)]
enum Stop {
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error(transparent)]
    Kept(#[from] Refusal),
    #[error("the profile has not been worked out yet")]
    NotReady,
}

impl Optimizer {
    /// An optimizer with an empty cache.
    pub fn new(options: Options) -> Self {
        Self::with_cache(options, Arc::default())
    }

    /// An optimizer with other options that shares this one's cache and its memory limit. It is
    /// cheap enough to make for each request.
    pub fn with_options(&self, options: Options) -> Self {
        if options == self.options {
            return self.clone();
        }
        Self::with_cache(options, Arc::clone(&self.cache))
    }

    fn with_cache(options: Options, cache: Arc<Cache>) -> Self {
        let fingerprint = blake3::hash(format!("{options:?}").as_bytes());
        Self {
            options,
            fingerprint,
            cache,
        }
    }

    /// The options that it works with.
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// Shrinks the profile in a JPEG or PNG, or a bare profile.
    ///
    /// Any bytes may be given: what cannot be shrunk safely is [kept](Outcome::Kept). The same
    /// input and options always give the same result. A new profile takes milliseconds, or up to
    /// seconds for large tables at [`Level::Visual`](crate::Level::Visual), so in async code call
    /// this from a blocking task.
    pub fn optimize(&self, data: &[u8]) -> Outcome {
        match in_memory(self.plan(&mut &*data)) {
            Ok(plan) => Outcome::Shrunk(Shrunk::new(data, &plan)),
            Err(refusal) => Outcome::Kept(refusal),
        }
    }

    /// Works out how to shrink a file, reading only what that takes.
    pub(crate) fn plan(&self, source: &mut dyn Source) -> io::Result<Result<Plan, Refusal>> {
        let planned = settle(self.make_plan(source, OnMiss::Make))?;
        Ok(planned.expect("a thread that waits is never turned away"))
    }

    /// Like [`plan`](Self::plan), but gives `None` rather than wait for another thread that is at
    /// work on the same profile.
    #[cfg(feature = "cli")]
    pub(crate) fn try_plan(
        &self,
        source: &mut dyn Source,
    ) -> io::Result<Option<Result<Plan, Refusal>>> {
        settle(self.make_plan(source, OnMiss::MakeUnlessBusy))
    }

    /// The plan for a file whose profile is in the cache, if finding it takes only microseconds:
    /// nothing is proven, decoded or waited for, and little is read or inflated.
    #[cfg(feature = "server")]
    pub(crate) fn plan_at_a_glance(&self, mut file: &[u8]) -> Option<Plan> {
        const LARGEST_FILE: usize = 128 << 10;
        const MOST_INFLATED: usize = 32 << 10;
        if file.len() > LARGEST_FILE || self.options.check_pixels {
            return None;
        }
        let mut limits = self.options.limits;
        limits.inflated_bytes = limits.inflated_bytes.min(MOST_INFLATED);
        let container = in_memory(Container::read(&mut file, &limits)).ok()?;
        self.plan_container(&container, OnMiss::GiveUp).ok()
    }

    /// The plan for a file that has been read. Its pixels are not checked.
    pub(crate) fn plan_for(&self, container: &Container) -> Result<Plan, Refusal> {
        let planned = settle(self.plan_container(container, OnMiss::Make));
        in_memory(planned.map(|plan| plan.expect("a thread that waits is never turned away")))
    }

    fn make_plan(&self, source: &mut dyn Source, on_miss: OnMiss) -> Result<Plan, Stop> {
        let container = Container::read(source, &self.options.limits)??;
        let plan = self.plan_container(&container, on_miss)?;
        if self.options.check_pixels && plan.format != Format::Icc {
            let whole = usize::try_from(source.size()).unwrap_or(usize::MAX);
            let old = source.bytes_at(0, whole)?;
            if old.len() != whole {
                return Err(io::Error::from(io::ErrorKind::UnexpectedEof).into());
            }
            crate::decode::check_same_pixels(old, &plan.splice.apply(old), &self.options.limits)?;
        }
        Ok(plan)
    }

    fn plan_container(&self, container: &Container, on_miss: OnMiss) -> Result<Plan, Stop> {
        let profile = self.changeable_profile(container)?;
        let format = container.format();
        let key = Key::new(profile, format, self.fingerprint);
        let work = || ShrunkProfile::new(profile, format, &self.options);
        let shrunk = self
            .cache
            .get_or_make(key, on_miss, work)
            .ok_or(Stop::NotReady)??;
        container.check_fit(profile)?;

        let stored_before = container.stored_len() as usize;
        if shrunk.stored.len() >= stored_before {
            return Err(self.no_gain(profile).into());
        }
        let splice = container.splice(&shrunk.stored)?;
        Ok(Plan {
            splice,
            format,
            shrunk,
            stored_before,
        })
    }

    fn no_gain(&self, profile: &[u8]) -> Refusal {
        let is_fitted = || {
            Profile::read(profile, &self.options.limits).is_ok_and(|read| read.header.is_fitted())
        };
        Reason::NoGain.because(match self.options.level {
            _ if self.options.new_name().is_some() => "with that name, the profile is no smaller",
            Level::Visual if is_fitted() => "an earlier run has approximated the profile already",
            _ => "the profile is as small as these options allow",
        })
    }

    /// The file's profile, unless something that the user has not overruled forbids a change.
    fn changeable_profile<'c>(&self, container: &'c Container) -> Result<&'c [u8], Refusal> {
        match (
            container.profile(),
            first_obstacle(container, &self.options),
        ) {
            (Ok(profile), None) => Ok(profile),
            (Ok(_), Some(obstacle)) => Err(obstacle.clone()),
            // In a broken image, the profile may only seem to be missing.
            (Err(missing), Some(obstacle))
                if missing.reason == Reason::NoProfile
                    && obstacle.reason == Reason::DamagedImage =>
            {
                Err(obstacle.clone())
            }
            (Err(refusal), _) => Err(refusal),
        }
    }
}

impl Default for Optimizer {
    fn default() -> Self {
        Self::new(Options::default())
    }
}

impl std::fmt::Debug for Optimizer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Optimizer")
            .field("options", &self.options)
            .finish_non_exhaustive()
    }
}

/// The first thing that forbids a change and that the user has not overruled.
pub(crate) fn first_obstacle<'c>(
    container: &'c Container,
    options: &Options,
) -> Option<&'c Refusal> {
    let stands = |obstacle: &&Refusal| match obstacle.reason {
        Reason::Trailer => !options.allow_trailer,
        Reason::Signed => !options.break_signature,
        _ => true,
    };
    container.obstacles().iter().find(stands)
}

fn settle(planned: Result<Plan, Stop>) -> io::Result<Option<Result<Plan, Refusal>>> {
    match planned {
        Ok(plan) => Ok(Some(Ok(plan))),
        Err(Stop::Kept(refusal)) => Ok(Some(Err(refusal))),
        Err(Stop::NotReady) => Ok(None),
        Err(Stop::Io(error)) => Err(error),
    }
}

#[cfg(all(test, feature = "server"))]
mod tests {
    use iccpack_fixtures::files;

    use super::*;

    #[test]
    fn a_glance_gives_the_same_plan_but_only_for_a_known_profile() {
        let mut glanced = 0;
        for (name, file) in files() {
            let optimizer = Optimizer::default();
            assert!(optimizer.plan_at_a_glance(&file).is_none(), "{name}");
            let outcome = optimizer.optimize(&file);
            if let Some(plan) = optimizer.plan_at_a_glance(&file) {
                assert!(
                    plan.splice.apply(&file) == *outcome.or_original(&file),
                    "{name}"
                );
                glanced += 1;
            }
        }
        assert!(glanced >= 10, "{glanced}");
    }

    #[test]
    fn a_glance_never_skips_the_pixel_check() {
        let optimizer = Optimizer::new(Options {
            check_pixels: true,
            ..Options::default()
        });
        for (name, file) in files() {
            let _ = optimizer.optimize(&file);
            assert!(optimizer.plan_at_a_glance(&file).is_none(), "{name}");
        }
    }
}
