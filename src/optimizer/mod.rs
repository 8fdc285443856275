//! An image in, an outcome out.

mod cache;
mod outcome;
mod plan;
mod profile;

use std::io::{self, Read, Seek, Write};
use std::sync::Arc;

use crate::container::{ReaderWindow, Source, Splice};
use crate::{Error, Options};
use cache::Cache;
pub use outcome::{Outcome, Report, Shrunk};
pub(crate) use plan::Plan;
pub(crate) use profile::ShrunkProfile;

/// Shrinks the profiles of images.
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

impl Optimizer {
    /// An optimizer with an empty cache.
    pub fn new(options: Options) -> Self {
        Self::with_cache(options, Arc::default())
    }

    /// An optimizer with other options that shares this one's cache and its memory limit. It is
    /// cheap enough to make for each request.
    pub fn with_options(&self, options: Options) -> Self {
        Self::with_cache(options, Arc::clone(&self.cache))
    }

    fn with_cache(options: Options, cache: Arc<Cache>) -> Self {
        Self {
            fingerprint: options.fingerprint(options.level),
            options,
            cache,
        }
    }

    /// The options that it works with.
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// Shrinks the profiles in an image of any [`Format`](crate::Format), or a bare profile.
    ///
    /// Any bytes may be given: what cannot be shrunk safely is [kept](Outcome::Kept). The same
    /// input and options always give the same result. A new profile takes milliseconds, or up to
    /// seconds for large tables at [`Level::Visual`](crate::Level::Visual), so in async code call
    /// this from a blocking task.
    pub fn optimize(&self, data: &[u8]) -> Outcome {
        match self.read_and_plan(&mut &*data) {
            Ok(plan) => Outcome::Shrunk(Shrunk::new(plan.splice.apply(data), &plan)),
            Err(error) => Outcome::Kept(error.in_memory()),
        }
    }

    /// Like [`optimize`](Self::optimize), for a file of any size: only its profiles and a small
    /// window are held in memory, unless [`check_pixels`](Options::check_pixels) is set.
    ///
    /// All of `input` counts, wherever it stands. `output` always gets a whole file, which is a
    /// plain copy if the input is kept. It is an error only if reading or writing fails.
    ///
    /// ```
    /// let (input, mut output) = (std::fs::File::open("fixtures/srgb.png")?, Vec::new());
    /// let report = iccpack::Optimizer::default().optimize_stream(input, &mut output)?;
    /// assert!(report.kept.is_none() && report.saved > 0);
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn optimize_stream(
        &self,
        input: impl Read + Seek,
        mut output: impl Write,
    ) -> io::Result<Report> {
        let mut source = ReaderWindow::new(input)?;
        let planned = Error::split(self.read_and_plan(&mut source))?;
        let unchanged = Splice::default();
        let splice = planned.as_ref().map_or(&unchanged, |plan| &plan.splice);
        splice.write(&mut source, &mut output)?;
        output.flush()?;
        let shrunk = |plan| Outcome::Shrunk(Shrunk::new(Vec::new(), &plan));
        Ok(planned.map_or_else(Outcome::Kept, shrunk).report())
    }

    pub(crate) fn read_and_plan(&self, source: &mut dyn Source) -> Result<Plan, Error> {
        self.plan(&self.read(source)?, source)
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

#[cfg(test)]
mod tests {
    use iccpack_fixtures::{jpeg, profiles};

    use super::*;
    use crate::{Format, Level, Limits};

    #[test]
    fn only_the_options_that_shape_a_profile_redo_its_proof() {
        let photo = jpeg::embed(&jpeg::rgb(), &profiles::srgb().build());
        let optimizer = Optimizer::default();
        let work = |options| {
            let plan = optimizer.with_options(options).read_and_plan(&mut &*photo);
            plan.unwrap().shrunk
        };
        let first = work(Options::default());
        let about_files = Options {
            allow_trailer: true,
            check_pixels: true,
            formats: vec![Format::Jpeg],
            limits: Limits {
                pixels: 1 << 20,
                ..Limits::default()
            },
            ..Options::default()
        };
        assert!(Arc::ptr_eq(&first, &work(about_files)));
        let about_profiles = Options {
            level: Level::Lossless,
            ..Options::default()
        };
        assert!(!Arc::ptr_eq(&first, &work(about_profiles)));
    }
}
