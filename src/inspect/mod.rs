//! What is in a file's profile, and what each level would make of it.

mod embedded;
mod forecast;
mod map;
mod profile;

use std::collections::BTreeSet;

use serde::Serialize;

use crate::colour::parallel;
use crate::container::{Container, ProfileBytes, Source};
use crate::icc::Profile;
use crate::{Error, Level, Limits, Optimizer, Refusal, shrink};
pub use embedded::EmbeddedProfile;
pub use forecast::{DroppedTag, Forecast};
pub(crate) use map::byte_map;
pub use map::{Span, SpanKind};
pub use profile::{HeaderInfo, ProfileInfo, TagInfo};

/// What [`Optimizer::inspect`] found in one file. It serialises as `iccpack inspect --json` prints.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Inspection {
    /// The name of its [`Format`](crate::Format), such as `jpeg`.
    pub format: &'static str,
    /// The size of the file.
    pub bytes: u64,
    /// The bytes that the main picture's profile takes in the file, framing included.
    pub stored_bytes: u64,
    /// The main picture's profile. If it has no readable one, the first of the `obstacles` says why.
    pub profile: Option<ProfileInfo>,
    /// Every profile in the file, the main picture's first.
    pub profiles: Vec<EmbeddedProfile>,
    /// Everything that forbids a change.
    pub obstacles: Vec<Refusal>,
    /// Why some reader rejects or misreads the profile, in sentences. The option
    /// [`repair`](crate::Options::repair) mends these.
    pub faults: Vec<String>,
    /// Oddities that forbid nothing. The wording may change between releases.
    pub notes: Vec<String>,
    /// What each level would give, mildest first. Empty without a profile to work on.
    pub levels: Vec<Forecast>,
}

impl Optimizer {
    /// Describes the profiles of an image, or a bare profile, and what each level would give
    /// with this optimizer's other options.
    ///
    /// The sizes are not estimates: each level is run, and remembered for
    /// [`optimize`](Self::optimize). A missing or broken profile is a finding, not an error.
    ///
    /// ```
    /// let photo = std::fs::read("fixtures/srgb.jpg")?;
    /// for forecast in iccpack::Optimizer::default().inspect(&photo)?.levels {
    ///     println!("{} saves {} bytes", forecast.level, forecast.saved);
    /// }
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn inspect(&self, data: &[u8]) -> Result<Inspection, Refusal> {
        let inspected = self.inspect_source(&mut &*data, |profile, limits| {
            ProfileInfo::read(&profile.bytes, limits)
        });
        inspected.map_err(Error::in_memory)
    }

    /// `describe` is [`ProfileInfo::read`], or a cache in front of it.
    pub(crate) fn inspect_source(
        &self,
        source: &mut dyn Source,
        describe: impl FnOnce(&ProfileBytes, &Limits) -> Result<ProfileInfo, Refusal>,
    ) -> Result<Inspection, Error> {
        let (container, limits) = (self.read(source)?, &self.options().limits);
        let slots = container.slots();
        let mut obstacles = container.obstacles().to_vec();
        let profile = slots[0].profile().and_then(|own| describe(own, limits));
        match &profile {
            Ok(profile) => obstacles.extend(profile.flaw.clone()),
            Err(refusal) => obstacles.insert(0, refusal.clone()),
        }
        let profile = profile.ok();
        let mut notes = container.notes().to_vec();
        notes.extend(slots[0].mismatch_note());

        let has_work = profile.is_some() || slots[1..].iter().any(|slot| slot.changeable().is_ok());
        let levels = if has_work { &Level::ALL[..] } else { &[] };
        let forecast = |&level: &Level| Forecast::new(self, level, &container, profile.as_ref());
        let levels = parallel::map(levels, forecast);
        Ok(Inspection {
            format: container.format().name(),
            bytes: source.size(),
            stored_bytes: slots[0].stored_len,
            profile,
            profiles: EmbeddedProfile::list(slots, limits),
            obstacles,
            faults: faults(&container, limits),
            notes,
            levels,
        })
    }
}

fn faults(container: &Container, limits: &Limits) -> Vec<String> {
    let profiles = container
        .slots()
        .iter()
        .filter_map(|slot| slot.changeable().ok());
    let profiles = profiles.filter_map(|profile| Profile::read(&profile.bytes, limits).ok());
    let own = profiles.flat_map(|profile| shrink::faults(&profile));
    let around = container.faults().iter().map(|fault| fault.detail.into());
    Vec::from_iter(BTreeSet::from_iter(
        own.map(|fault| fault.to_string()).chain(around),
    ))
}
