//! Gives each file its target, and makes the folders and links of an output tree on the way.
//!
//! One thread at a time does this, in the order of the inputs, so that a clash between two files
//! ends the same way on any number of threads.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::{fs, io};

use super::destination::{Destination, OutputFolder};
use super::inputs::{Found, Inputs, Search};
use super::{FileResult, Kind, Record, platform, temp_file};
use crate::Reason;

pub(super) enum Task {
    File(Job),
    /// There is nothing left to do but report it.
    Done(Record),
}

/// A file to work on.
pub(super) struct Job {
    pub path: PathBuf,
    /// The user named it, so it may be a link, a stream or a bare profile.
    pub named: bool,
    pub target: Target,
}

pub(super) enum Target {
    Nowhere,
    /// The file itself, by a path that is absolute and free of links.
    Itself(PathBuf),
    StandardOutput,
    /// A path that the user named.
    Named(PathBuf),
    InFolder {
        path: PathBuf,
        may_replace: bool,
    },
}

pub(super) struct Tasks<'a> {
    search: Search<'a>,
    inputs: &'a Inputs,
    destination: &'a Destination,
    /// Hashes of the outputs that are spoken for. A single folder cannot clash with itself.
    claimed: Option<HashSet<u128>>,
    swept: HashSet<PathBuf>,
}

impl<'a> Tasks<'a> {
    pub fn new(inputs: &'a Inputs, destination: &'a Destination) -> Self {
        Self {
            search: inputs.search(destination.resolved_folder()),
            inputs,
            destination,
            claimed: (inputs.list.len() > 1).then(HashSet::new),
            swept: HashSet::new(),
        }
    }

    /// `None` if there is nothing to do or to tell.
    fn task(&mut self, found: Found<'_>) -> Option<Task> {
        let passed_over = |detail| FileResult::Kept(Reason::NotAnImage.because(detail));
        let outcome = match &found.entry.kind {
            Kind::File => match self.target(&found) {
                Ok(target) => {
                    let named = found.is_named();
                    let path = found.entry.path;
                    return Some(Task::File(Job {
                        path,
                        named,
                        target,
                    }));
                }
                Err(error) => FileResult::failed(error),
            },
            Kind::Folder => {
                let error = self.copy_folder(&found).err()?;
                self.search.skip_folder();
                FileResult::failed(error)
            }
            Kind::Link => match self.copy_link(&found) {
                Ok(()) => passed_over("a symbolic link, which a walk does not follow"),
                Err(error) => FileResult::failed(error),
            },
            Kind::Special => passed_over("a pipe, socket or device, which is not read or copied"),
            Kind::TempFile => {
                if matches!(self.destination, Destination::InPlace) {
                    temp_file::remove_if_abandoned(&found.entry.path);
                }
                return None;
            }
            Kind::Unreadable(error) => FileResult::failed(error),
        };
        Some(Task::Done(Record::new(found.entry.path, outcome)))
    }

    fn target(&mut self, found: &Found<'_>) -> io::Result<Target> {
        Ok(match self.destination {
            Destination::Nowhere => Target::Nowhere,
            Destination::StandardOutput => Target::StandardOutput,
            Destination::File(path) => Target::Named(path.clone()),
            Destination::Folder(folder) => Target::InFolder {
                path: self.claim(folder, found)?,
                may_replace: !folder.was_empty,
            },
            Destination::InPlace => {
                let path = found.resolved();
                let path = path.map_or_else(|| found.entry.path.canonicalize(), Ok)?;
                // A walk comes across leftovers by itself.
                let folder = temp_file::folder_of(&path);
                if found.is_named() && self.swept.insert(folder.to_owned()) {
                    temp_file::sweep(folder);
                }
                Target::Itself(path)
            }
        })
    }

    /// The path of a copy, unless that would overwrite an input or another copy.
    fn claim(&mut self, folder: &OutputFolder, found: &Found<'_>) -> io::Result<PathBuf> {
        let relative = found.relative();
        let path = folder.path.join(relative);
        let mut parents = relative
            .ancestors()
            .filter(|part| !part.as_os_str().is_empty());
        if !folder.was_empty
            && parents.any(|part| self.inputs.includes(&folder.resolved.join(part)))
        {
            let message = format!(
                "not written, because {} is among the inputs",
                path.display()
            );
            return Err(io::Error::other(message));
        }
        if let Some(claimed) = &mut self.claimed
            && !matches!(found.entry.kind, Kind::Folder)
            && !claimed.insert(hash(relative))
        {
            return Err(clash(&path));
        }
        Ok(path)
    }

    fn copy_folder(&mut self, found: &Found<'_>) -> io::Result<()> {
        let Destination::Folder(folder) = self.destination else {
            return Ok(());
        };
        let path = self.claim(folder, found)?;
        if self
            .claimed
            .as_ref()
            .is_some_and(|claimed| claimed.contains(&hash(found.relative())))
        {
            return Err(clash(&path));
        }
        match platform::create_folder(&path, &fs::metadata(&found.entry.path)?) {
            // A link in the folder's place could lead anywhere, even back to the inputs.
            Err(_) if path.symlink_metadata().is_ok_and(|there| there.is_dir()) => {
                temp_file::sweep(&path);
                Ok(())
            }
            result => result.map_err(|error| cannot_write(&path, error)),
        }
    }

    fn copy_link(&mut self, found: &Found<'_>) -> io::Result<()> {
        let Destination::Folder(folder) = self.destination else {
            return Ok(());
        };
        let path = self.claim(folder, found)?;
        let text = found.entry.path.read_link()?;
        match path.read_link() {
            Ok(old) if old == text => Ok(()),
            Ok(_) if !folder.was_empty => {
                fs::remove_file(&path).and_then(|()| platform::create_link(&text, &path))
            }
            _ => platform::create_link(&text, &path),
        }
        .map_err(|error| cannot_write(&path, error))
    }
}

impl Iterator for Tasks<'_> {
    type Item = Task;

    fn next(&mut self) -> Option<Task> {
        loop {
            let found = self.search.next()?;
            if let Some(task) = self.task(found) {
                return Some(task);
            }
        }
    }
}

fn hash(path: &Path) -> u128 {
    let mut bytes = [0; 16];
    let mut hasher = blake3::Hasher::new();
    hasher
        .update(path.as_os_str().as_encoded_bytes())
        .finalize_xof()
        .fill(&mut bytes);
    u128::from_le_bytes(bytes)
}

pub(super) fn clash(path: &Path) -> io::Error {
    io::Error::other(format!(
        "not written, because another input goes to {}",
        path.display()
    ))
}

pub(super) fn cannot_write(path: &Path, error: io::Error) -> io::Error {
    io::Error::new(
        error.kind(),
        format!("cannot write {}: {error}", path.display()),
    )
}
