//! The paths that a run was given, and the files that they stand for.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::{fs, slice};

use super::{Entry, Kind, Walk};

/// One path from the command line or a file list.
pub(super) struct Input {
    pub path: PathBuf,
    /// Absolute and free of links. A missing file or a pipe has none.
    pub resolved: Option<PathBuf>,
    pub is_folder: bool,
}

/// The inputs of a run, each of them once.
pub(crate) struct Inputs {
    pub(super) list: Vec<Input>,
    resolved: HashSet<PathBuf>,
    /// Whether a file that is reached by two routes has two copies made of it.
    copying: bool,
}

/// Something that was named, or that a walk found.
pub(super) struct Found<'a> {
    pub entry: Entry,
    pub input: &'a Input,
}

impl Found<'_> {
    pub fn is_named(&self) -> bool {
        !self.input.is_folder
    }

    /// The part of the path that is repeated in an output folder.
    pub fn relative(&self) -> &Path {
        let path = &self.entry.path;
        let relative = match self.is_named() {
            true => path.file_name().map(Path::new),
            false => path.strip_prefix(&self.input.path).ok(),
        };
        relative.unwrap_or(Path::new(""))
    }

    pub fn resolved(&self) -> Option<PathBuf> {
        let root = self.input.resolved.as_ref()?;
        Some(match self.is_named() {
            true => root.clone(),
            false => root.join(self.relative()),
        })
    }
}

/// Whether a path stands for standard input or output.
pub(crate) fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// The longest path that all the paths start with.
pub(super) fn common_ancestor<'a>(paths: impl Iterator<Item = &'a Path>) -> PathBuf {
    let shared = paths.reduce(|shared, path| {
        let found = shared.ancestors().find(|above| path.starts_with(above));
        found.unwrap_or(Path::new(""))
    });
    shared.map(Path::to_owned).unwrap_or_default()
}

impl Inputs {
    pub fn new(paths: Vec<PathBuf>, copying: bool) -> Self {
        let mut seen = HashSet::new();
        let is_new = |input: &Input| {
            let file = input.resolved.as_ref().unwrap_or(&input.path).clone();
            let name = input
                .path
                .file_name()
                .filter(|_| copying && !input.is_folder);
            seen.insert((file, name.map(ToOwned::to_owned)))
        };
        let list: Vec<Input> = paths.into_iter().map(Input::new).filter(is_new).collect();
        let resolved = list
            .iter()
            .filter_map(|input| input.resolved.clone())
            .collect();
        Self {
            list,
            resolved,
            copying,
        }
    }

    /// Whether all that was given is one file or stream.
    pub fn is_one_file(&self) -> bool {
        matches!(&self.list[..], [only] if !only.is_folder)
    }

    /// The deepest folder that holds all the inputs.
    pub fn root(&self) -> PathBuf {
        common_ancestor(self.list.iter().filter_map(|input| {
            let resolved = input.resolved.as_deref()?;
            if input.is_folder {
                Some(resolved)
            } else {
                resolved.parent()
            }
        }))
    }

    pub(super) fn includes(&self, resolved: &Path) -> bool {
        self.resolved.contains(resolved)
    }

    /// Everything in the inputs, less the folder `excluded`.
    pub(super) fn search<'a>(&'a self, excluded: Option<&'a Path>) -> Search<'a> {
        Search {
            inputs: self,
            excluded,
            pending: self.list.iter(),
            walking: None,
        }
    }
}

impl Input {
    fn new(path: PathBuf) -> Self {
        let resolved = (!is_standard_stream(&path))
            .then(|| path.canonicalize().ok())
            .flatten();
        let is_folder = resolved.is_some() && fs::metadata(&path).is_ok_and(|m| m.is_dir());
        Self {
            path,
            resolved,
            is_folder,
        }
    }
}

pub(super) struct Search<'a> {
    inputs: &'a Inputs,
    excluded: Option<&'a Path>,
    pending: slice::Iter<'a, Input>,
    walking: Option<(Walk, &'a Input)>,
}

impl Search<'_> {
    /// Leaves out the contents of the folder that was just returned.
    pub fn skip_folder(&mut self) {
        if let Some((walk, _)) = &mut self.walking {
            walk.skip_folder();
        }
    }

    /// The output folder is no input, and what is also named gets its own turn: `find` lists a
    /// folder and then everything in it.
    fn is_left_out(&self, found: &Found<'_>) -> bool {
        if self.inputs.copying {
            matches!(found.entry.kind, Kind::Folder) && found.resolved().as_deref() == self.excluded
        } else {
            self.inputs.list.len() > 1
                && !matches!(found.entry.kind, Kind::Unreadable(_))
                && found
                    .resolved()
                    .is_some_and(|path| self.inputs.includes(&path))
        }
    }
}

impl<'a> Iterator for Search<'a> {
    type Item = Found<'a>;

    fn next(&mut self) -> Option<Found<'a>> {
        loop {
            let walked = self.walking.as_mut().and_then(|(walk, input)| {
                Some(Found {
                    entry: walk.next()?,
                    input,
                })
            });
            match walked {
                Some(found) if !self.is_left_out(&found) => return Some(found),
                Some(found) if matches!(found.entry.kind, Kind::Folder) => self.skip_folder(),
                Some(_) => {}
                None => {
                    let input = self.pending.next()?;
                    self.walking = input.is_folder.then(|| (Walk::new(&input.path), input));
                    if !input.is_folder {
                        let entry = Entry {
                            path: input.path.clone(),
                            kind: Kind::File,
                        };
                        return Some(Found { entry, input });
                    }
                }
            }
        }
    }
}
