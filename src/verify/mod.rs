//! Compares the colours of two images or two profiles, whatever made them.

mod cause;
mod comparison;
mod derived;
mod description;
#[cfg(feature = "cli")]
mod evidence;
mod gain_map;
mod gamut;
mod histogram;
mod memo;
mod options;
mod orientation;
mod pixels;
mod semaphore;
mod side;
mod thresholds;
mod verdict;

use std::fmt;

use quick_cache::sync::Cache;

use crate::Refusal;
pub use cause::Cause;
#[cfg(feature = "cli")]
pub(crate) use evidence::{Evidence, Pictures, Shape};
pub use options::{Ignore, VerifyOptions};
use semaphore::Semaphore;
use side::Side;
pub use verdict::{Basis, Colour, Described, Difference, Verdict};

/// How many comparisons of two descriptions are remembered.
const REMEMBERED: usize = 1024;

/// Compares two images, or two bare profiles. For many pairs, a [`Verifier`] is faster.
///
/// An image passes if it looks the same, so it may have been converted to another colour space or
/// format. Any bytes may be given: what cannot be judged fails, with the reason. Images whose
/// compressed pixels differ are decoded, so in async code call this from a blocking task.
///
/// ```
/// use iccpack::{Reason, VerifyOptions, verify};
///
/// let tagged = std::fs::read("fixtures/display-p3.jpg")?;
/// let stripped = std::fs::read("fixtures/no-profile.jpg")?;
/// let verdict = verify(&tagged, &stripped, &VerifyOptions::default());
/// assert_eq!(verdict.failure.unwrap().reason, Reason::ColourShift);
/// # Ok::<(), std::io::Error>(())
/// ```
#[must_use]
pub fn verify(before: &[u8], after: &[u8], options: &VerifyOptions) -> Verdict {
    Verifier::new(options.clone()).verify(before, after)
}

/// Compares any number of pairs, on any number of threads.
///
/// It compares each pair of profiles once, and decodes a source once for all the thumbnails that
/// are checked against it in a row.
///
/// ```
/// use iccpack::{Cause, Verifier, VerifyOptions};
///
/// let mut options = VerifyOptions::default();
/// options.derived = true;
/// let verifier = Verifier::new(options);
///
/// let source = std::fs::read("fixtures/display-p3.png")?;
/// let [good, bad] = ["fixtures/display-p3.jpg", "fixtures/no-profile.jpg"].map(std::fs::read);
/// assert!(verifier.verify(&source, &good?).passed);
/// assert_eq!(verifier.verify(&source, &bad?).cause, Some(Cause::ProfileDropped));
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Verifier {
    options: VerifyOptions,
    gamuts: Cache<[blake3::Hash; 2], Result<Difference, Refusal>>,
    sources: derived::Sources,
    decoding: Semaphore,
}

impl Verifier {
    /// A verifier that remembers nothing yet.
    pub fn new(options: VerifyOptions) -> Self {
        Self {
            options,
            gamuts: Cache::new(REMEMBERED),
            sources: derived::Sources::default(),
            decoding: Semaphore::default(),
        }
    }

    /// What it judges by.
    pub fn options(&self) -> &VerifyOptions {
        &self.options
    }

    /// Does what [`verify`] does.
    #[must_use]
    pub fn verify(&self, mut before: &[u8], mut after: &[u8]) -> Verdict {
        self.begin(&mut before, &mut after).finish()
    }
}

impl Default for Verifier {
    fn default() -> Self {
        Self::new(VerifyOptions::default())
    }
}

impl fmt::Debug for Verifier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Verifier")
            .field("options", &self.options)
            .finish_non_exhaustive()
    }
}
