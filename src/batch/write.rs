//! Writes one file's result to its target.

use std::fs::{File, FileTimes, Metadata};
use std::io;
use std::path::Path;

use super::commit::Replacement;
use super::tasks::{Target, cannot_write, clash};
use super::temp_file::{self, TempFile};
use super::{CreateMode, FileSource, Settings, platform};
use crate::container::Splice;
use crate::optimizer::Plan;

/// Carries out a plan, or copies `source` as it is without one. A temporary file that must be
/// synced before it takes an existing file's place is returned instead.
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
        times: match plan {
            _ if settings.preserve => Times::Kept,
            None => Times::KeptIfPossible,
            Some(_) => Times::New,
        },
    };
    match target {
        Target::Nowhere => Ok(None),
        Target::Itself(path) => {
            let Some(plan) = plan else { return Ok(None) };
            let (temp, original) = contents.in_place(path)?;
            let log = settings.undo_log.as_ref();
            let undo = log
                .map(|log| log.prepare(path, source, &plan.splice))
                .transpose()?;
            Ok(Some(Replacement {
                temp,
                original: Some(original),
                undo,
            }))
        }
        Target::StandardOutput => {
            temp_file::write_to_stdout(|out| source.write_spliced(contents.splice, out))?;
            source.check_unchanged().map(|()| None)
        }
        Target::Named(path) => {
            let written = temp_file::write_as(path, contents.mode(), |file| contents.fill(file));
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

/// A temporary file to replace `source`, which is at `path`, and how that looked when it was read.
pub(super) fn prepare_in_place(
    source: &FileSource,
    splice: &Splice,
    path: &Path,
) -> io::Result<(TempFile, Metadata)> {
    Contents {
        source,
        splice,
        times: Times::New,
    }
    .in_place(path)
}

struct Contents<'a> {
    source: &'a FileSource,
    splice: &'a Splice,
    times: Times,
}

/// Which access and modification times the written file gets.
#[derive(Clone, Copy, PartialEq)]
enum Times {
    New,
    /// FAT and SMB mounts let only the user who mounted them set a file's times.
    KeptIfPossible,
    Kept,
}

impl Contents<'_> {
    fn mode(&self) -> CreateMode<'_> {
        self.source
            .metadata()
            .map_or(CreateMode::Default, CreateMode::Like)
    }

    fn fill(&self, file: &mut File) -> io::Result<()> {
        self.source.write_spliced(self.splice, file)?;
        self.source.check_unchanged()?;
        // A device such as /dev/null is not ours to stamp.
        if let Some(original) = self.source.metadata().filter(|_| self.times != Times::New)
            && file.metadata()?.is_file()
        {
            match copy_times(original, file) {
                Err(error) if self.times == Times::Kept => {
                    let message = format!("its times would be lost: {error}");
                    return Err(io::Error::new(error.kind(), message));
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn in_place(&self, path: &Path) -> io::Result<(TempFile, Metadata)> {
        let (Some(file), Some(metadata)) = (self.source.file(), self.source.metadata()) else {
            return Err(io::Error::other("not a regular file"));
        };
        let prepared = TempFile::new(path, CreateMode::Private).and_then(|mut temp| {
            self.fill(temp.file_mut())?;
            platform::copy_attributes(file, metadata, temp.file())?;
            Ok((temp, metadata.clone()))
        });
        prepared
            .map_err(|error| io::Error::new(error.kind(), format!("cannot be replaced: {error}")))
    }

    /// A new file puts nothing at risk, so it is not synced.
    fn in_folder(&self, path: &Path, may_replace: bool) -> io::Result<Option<Replacement>> {
        if !may_replace || path.symlink_metadata().is_err() {
            return temp_file::create_new(path, self.mode(), |file| self.fill(file)).map(|()| None);
        }
        let mut temp = TempFile::new(path, self.mode())?;
        self.fill(temp.file_mut())?;
        Ok(Some(Replacement {
            temp,
            original: None,
            undo: None,
        }))
    }
}

fn copy_times(original: &Metadata, file: &File) -> io::Result<()> {
    let times = FileTimes::new().set_accessed(original.accessed()?);
    file.set_times(times.set_modified(original.modified()?))
}
