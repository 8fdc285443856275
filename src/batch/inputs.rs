//! The paths that a run was given, and the files that they stand for.

use std::collections::{HashMap, HashSet};
use std::iter::Peekable;
use std::path::{Component, Path, PathBuf};
use std::{fs, slice};

use super::{Entry, Kind, Walk};

/// One path from the command line or a file list.
pub(super) struct Input {
    pub path: PathBuf,
    /// Absolute and free of links. A missing file or a pipe has none.
    pub resolved: Option<PathBuf>,
    pub is_folder: bool,
}

/// What an input is called in an output folder.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum CopyNames {
    /// A file has its name, and a folder's contents go straight into the output.
    Short,
    /// It keeps the path that it was given by, as with `cp --parents`.
    WithParents,
}

/// The inputs of a run, each of them once.
pub(crate) struct Inputs {
    pub(super) list: Vec<Input>,
    resolved: HashSet<PathBuf>,
    /// `None` unless copies are made. Then a file that is reached by two routes may get two.
    pub(super) names: Option<CopyNames>,
    /// With [`CopyNames::WithParents`], the path of each input's copy.
    copies: HashSet<PathBuf>,
}

/// Something that was named, or that a walk found.
pub(super) struct Found<'a> {
    pub entry: Entry,
    pub input: &'a Input,
    names: Option<CopyNames>,
}

impl Found<'_> {
    pub fn is_named(&self) -> bool {
        !self.input.is_folder
    }

    /// The part of the path that is repeated in an output folder.
    pub fn relative(&self) -> &Path {
        match self.names {
            Some(CopyNames::WithParents) => without_root(&self.entry.path),
            _ => self.below_input(),
        }
    }

    fn below_input(&self) -> &Path {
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
            false => root.join(self.below_input()),
        })
    }
}

/// Whether a path stands for standard input or output.
pub(crate) fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// The plain names at the end of a path. Like `tar`, this drops a leading `/` and all up to the
/// last `..`, which would lead out of the output folder.
fn without_root(path: &Path) -> &Path {
    let is_name = |part: &Component<'_>| matches!(part, Component::Normal(_));
    let mut rest = path.components();
    for _ in rest.clone().rev().skip_while(is_name) {
        rest.next();
    }
    rest.as_path()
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
    pub fn new(paths: Vec<PathBuf>, names: Option<CopyNames>) -> Self {
        let mut seen = HashSet::new();
        let is_new = |input: &Input| {
            let file = input.resolved.as_ref().unwrap_or(&input.path).clone();
            let copy = match names {
                Some(CopyNames::WithParents) => Some(without_root(&input.path)),
                Some(CopyNames::Short) if !input.is_folder => input.path.file_name().map(Path::new),
                _ => None,
            };
            seen.insert((file, copy.map(Path::to_owned)))
        };
        let list: Vec<Input> = paths.into_iter().map(Input::new).filter(is_new).collect();
        let resolved = list.iter().filter_map(|input| input.resolved.clone());
        let copies = list
            .iter()
            .filter(|_| names == Some(CopyNames::WithParents))
            .map(|input| without_root(&input.path).to_owned());
        Self {
            resolved: resolved.collect(),
            copies: copies.collect(),
            list,
            names,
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
            pending: self.list.iter().peekable(),
            walking: None,
            parents: HashMap::new(),
            last_parent: None,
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
    pending: Peekable<slice::Iter<'a, Input>>,
    walking: Option<(Walk, &'a Input)>,
    /// The folders on the inputs' own paths that have been returned, and whether each was skipped.
    parents: HashMap<&'a Path, bool>,
    last_parent: Option<&'a Path>,
}

impl<'a> Search<'a> {
    /// Leaves out the contents of the folder that was just returned.
    pub fn skip_folder(&mut self) {
        if let Some((walk, _)) = &mut self.walking {
            walk.skip_folder();
        } else if let Some(parent) = self.last_parent {
            self.parents.insert(parent, true);
        }
    }

    /// The output folder is no input, and what is also named gets its own turn: `find` lists a
    /// folder and then everything in it.
    fn is_left_out(&self, found: &Found<'_>) -> bool {
        let inputs = self.inputs;
        let is_output = || {
            matches!(found.entry.kind, Kind::Folder) && found.resolved().as_deref() == self.excluded
        };
        let is_also_named = || {
            inputs.list.len() > 1
                && !matches!(found.entry.kind, Kind::Unreadable(_))
                && found.resolved().is_some_and(|path| inputs.includes(&path))
        };
        match inputs.names {
            None => is_also_named(),
            Some(CopyNames::Short) => is_output(),
            Some(CopyNames::WithParents) => {
                is_output() || (inputs.copies.contains(found.relative()) && is_also_named())
            }
        }
    }

    /// The folders that must be in the output before `input` can be, the innermost first.
    fn parents_of(&self, input: &'a Input) -> impl Iterator<Item = &'a Path> + use<'a> {
        let wanted = self.inputs.names == Some(CopyNames::WithParents) && input.resolved.is_some();
        let folders = input.path.ancestors().skip(usize::from(!input.is_folder));
        folders.take_while(move |folder| wanted && folder.file_name().is_some())
    }

    /// Moves on towards the next input. Returns it if it is a file, or a folder on the way to it.
    fn approach(&mut self, input: &'a Input) -> Option<Entry> {
        let state = |folder| self.parents.get(without_root(folder)).copied();
        if self
            .parents_of(input)
            .any(|folder| state(folder) == Some(true))
        {
            self.pending.next();
            return None;
        }
        let missing = self
            .parents_of(input)
            .filter(|&folder| state(folder).is_none());
        let (path, kind) = if let Some(folder) = missing.last() {
            self.last_parent = Some(without_root(folder));
            self.parents.insert(without_root(folder), false);
            (folder, Kind::Folder)
        } else {
            self.pending.next();
            if input.is_folder {
                self.walking = Some((Walk::new(&input.path), input));
                return None;
            }
            (input.path.as_path(), Kind::File)
        };
        let path = path.to_owned();
        Some(Entry { path, kind })
    }
}

impl<'a> Iterator for Search<'a> {
    type Item = Found<'a>;

    fn next(&mut self) -> Option<Found<'a>> {
        let names = self.inputs.names;
        let found = |entry, input| Found {
            entry,
            input,
            names,
        };
        loop {
            let walked = self.walking.as_mut();
            match walked.and_then(|(walk, input)| Some(found(walk.next()?, *input))) {
                Some(found) if !self.is_left_out(&found) => return Some(found),
                Some(found) if matches!(found.entry.kind, Kind::Folder) => self.skip_folder(),
                Some(_) => {}
                None => {
                    self.walking = None;
                    let input = *self.pending.peek()?;
                    if let Some(entry) = self.approach(input) {
                        return Some(found(entry, input));
                    }
                }
            }
        }
    }
}
