//! Writes one file's result to its target.

use std::fs::{File, FileTimes, Metadata};
use std::io::{self, Write};
use std::path::Path;

use super::commit::Replacement;
use super::draft::{self, Draft};
use super::tasks::{Target, cannot_write, clash};
use super::{Access, FileSource, Settings, platform};
use crate::container::Splice;
use crate::optimizer::Plan;

/// Carries out a plan, or copies `source` as it is without one. A draft that must be synced
/// before it takes an existing file's place is returned instead.
pub(super) fn write(
    source: &mut FileSource,
    plan: Option<&Plan>,
    target: &Target,
    settings: &Settings,
) -> io::Result<Option<Replacement>> {
    let unchanged = Splice::default();
    let contents = Contents {
        source,
        splice: plan.map_or(&unchanged, |plan| &plan.splice),
        keeps_times: settings.preserve || plan.is_none(),
    };
    match target {
        Target::Nowhere => Ok(None),
        Target::Itself(path) => {
            let Some(plan) = plan else { return Ok(None) };
            let (draft, original) = contents.in_place(path)?;
            let log = settings.undo_log.as_ref();
            let undo = log.map(|log| log.prepare(path, source, plan)).transpose()?;
            Ok(Some(Replacement {
                draft,
                original: Some(original),
                undo,
            }))
        }
        Target::StandardOutput => {
            let mut out = io::stdout().lock();
            source.write_spliced(contents.splice, &mut out)?;
            source.check_unchanged()?;
            out.flush().map(|()| None)
        }
        Target::Named(path) => {
            let written = draft::write_as(path, contents.access(), |file| contents.fill(file));
            written
                .map(|()| None)
                .map_err(|error| cannot_write(path, error))
        }
        Target::InFolder { path, may_replace } => {
            contents
                .in_folder(path, *may_replace)
                .map_err(|error| match error.kind() {
                    io::ErrorKind::AlreadyExists => clash(path),
                    _ => cannot_write(path, error),
                })
        }
    }
}

/// A draft to replace `source`, which is at `path`, and how `source` looked when it was read.
pub(super) fn draft_in_place(
    source: &FileSource,
    splice: &Splice,
    path: &Path,
) -> io::Result<(Draft, Metadata)> {
    let keeps_times = false;
    Contents {
        source,
        splice,
        keeps_times,
    }
    .in_place(path)
}

struct Contents<'a> {
    source: &'a FileSource,
    splice: &'a Splice,
    keeps_times: bool,
}

impl Contents<'_> {
    fn access(&self) -> Access<'_> {
        self.source.metadata().map_or(Access::Default, Access::Like)
    }

    fn fill(&self, file: &mut File) -> io::Result<()> {
        self.source.write_spliced(self.splice, file)?;
        self.source.check_unchanged()?;
        // A device such as /dev/null is not ours to stamp.
        if let Some(original) = self.source.metadata().filter(|_| self.keeps_times)
            && file.metadata()?.is_file()
        {
            let times = FileTimes::new().set_accessed(original.accessed()?);
            file.set_times(times.set_modified(original.modified()?))?;
        }
        Ok(())
    }

    fn in_place(&self, path: &Path) -> io::Result<(Draft, Metadata)> {
        let (Some(file), Some(metadata)) = (self.source.file(), self.source.metadata()) else {
            return Err(io::Error::other("not a regular file"));
        };
        let drafted = Draft::new(path, Access::Private).and_then(|mut draft| {
            self.fill(draft.file_mut())?;
            platform::copy_attributes(file, metadata, draft.file())?;
            Ok((draft, metadata.clone()))
        });
        drafted
            .map_err(|error| io::Error::new(error.kind(), format!("cannot be replaced: {error}")))
    }

    /// A new file puts nothing at risk, so it is not synced.
    fn in_folder(&self, path: &Path, may_replace: bool) -> io::Result<Option<Replacement>> {
        if !may_replace || path.symlink_metadata().is_err() {
            return draft::create_new(path, self.access(), |file| self.fill(file)).map(|()| None);
        }
        let mut draft = Draft::new(path, self.access())?;
        self.fill(draft.file_mut())?;
        Ok(Some(Replacement {
            draft,
            original: None,
            undo: None,
        }))
    }
}
