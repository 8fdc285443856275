//! What is in a file's profile, and what each level would make of it.

mod forecast;
mod map;
mod profile;

use std::io;

use serde::Serialize;

use crate::container::{Container, Source, in_memory};
use crate::{Level, Limits, Optimizer, Refusal};
pub use forecast::{DroppedTag, Forecast};
pub(crate) use map::byte_map;
pub use map::{Span, SpanKind};
pub use profile::{HeaderInfo, ProfileInfo, TagInfo};

const LEVELS: [Level; 3] = [Level::Lossless, Level::Exact, Level::Visual];

/// What [`Optimizer::inspect`] found in one file. It serialises as `iccpack inspect --json` prints.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Inspection {
    /// `jpeg`, `png` or `icc`.
    pub format: &'static str,
    /// The size of the file.
    pub bytes: u64,
    /// The bytes that the profile takes in the file, framing included.
    pub stored_bytes: u64,
    /// `None` if there is no readable profile; the first of the `obstacles` then says why.
    pub profile: Option<ProfileInfo>,
    /// Everything that forbids a change.
    pub obstacles: Vec<Refusal>,
    /// Oddities that forbid nothing. The wording may change between releases.
    pub notes: Vec<String>,
    /// What each level would give, mildest first. Empty without a profile.
    pub levels: Vec<Forecast>,
}

impl Optimizer {
    /// Describes the profile of a JPEG or PNG, or a bare profile, and what each level would give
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
        in_memory(self.inspect_source(&mut &*data, ProfileInfo::read))
    }

    /// `describe` is [`ProfileInfo::read`], or a cache in front of it.
    pub(crate) fn inspect_source(
        &self,
        source: &mut dyn Source,
        describe: impl FnOnce(&[u8], &Limits) -> Result<ProfileInfo, Refusal>,
    ) -> io::Result<Result<Inspection, Refusal>> {
        let read = Container::read(source, &self.options().limits)?;
        Ok(read.map(|container| self.inspect_container(&container, source.size(), describe)))
    }

    fn inspect_container(
        &self,
        container: &Container,
        bytes: u64,
        describe: impl FnOnce(&[u8], &Limits) -> Result<ProfileInfo, Refusal>,
    ) -> Inspection {
        let mut inspection = Inspection {
            format: container.format().name(),
            bytes,
            stored_bytes: container.stored_len(),
            profile: None,
            obstacles: container.obstacles().to_vec(),
            notes: container.notes().to_vec(),
            levels: Vec::new(),
        };
        if container.png_colour().cicp.is_some() {
            let note = "the PNG has a cICP chunk, which outranks any profile";
            inspection.notes.push(note.into());
        }
        let limits = &self.options().limits;
        let described = container
            .profile()
            .and_then(|bytes| Ok((bytes, describe(bytes, limits)?)));
        match described {
            Ok((bytes, profile)) => {
                let flaws = [profile.flaw.clone(), container.check_fit(bytes).err()];
                inspection.obstacles.extend(flaws.into_iter().flatten());
                let forecast = |level| Forecast::new(self, level, container, &profile);
                inspection.levels = LEVELS.map(forecast).into();
                inspection.profile = Some(profile);
            }
            Err(refusal) => inspection.obstacles.insert(0, refusal),
        }
        inspection
    }
}
