//! Where the results of a run go.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use super::inputs::{CopyNames, Inputs, is_standard_stream};
use super::{platform, temp_file};

pub(crate) enum Destination {
    /// A dry run.
    Nowhere,
    InPlace,
    StandardOutput,
    /// The result of the only input.
    File(PathBuf),
    Folder(OutputFolder),
}

pub(crate) struct OutputFolder {
    pub(super) path: PathBuf,
    pub(super) resolved: PathBuf,
    /// If so, whatever is in it comes from this run and must not be replaced. That catches two
    /// names that only the output's file system takes for one, such as `a.jpg` and `A.JPG`.
    pub(super) was_empty: bool,
}

/// Why a path cannot take the output.
pub(crate) enum Unsuitable {
    Misuse(&'static str),
    Io(io::Error),
}

impl From<io::Error> for Unsuitable {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

impl Destination {
    /// Decides whether `path` means a file or a folder, and creates the folder. `single` says
    /// that the user named exactly one path, and no list.
    pub fn output(path: &Path, inputs: &Inputs, single: bool) -> Result<Self, Unsuitable> {
        let with_parents = inputs.names == Some(CopyNames::WithParents);
        let one_file = single && inputs.is_one_file() && !with_parents;
        if is_standard_stream(path) {
            let misuse = Unsuitable::Misuse(match with_parents {
                true => "--parents needs a folder as output",
                false => "standard output takes exactly one file",
            });
            return one_file.then_some(Self::StandardOutput).ok_or(misuse);
        }
        if path
            .canonicalize()
            .is_ok_and(|found| inputs.includes(&found))
        {
            return Err(Unsuitable::Misuse(
                "the output is also an input; use --in-place for that",
            ));
        }
        let bytes = path.as_os_str().as_encoded_bytes();
        let ends_in_slash = bytes
            .last()
            .is_some_and(|&last| std::path::is_separator(last.into()));
        if one_file && !ends_in_slash && !path.is_dir() {
            return Ok(Self::File(path.to_owned()));
        }
        if inputs
            .list
            .iter()
            .any(|input| is_standard_stream(&input.path))
        {
            return Err(Unsuitable::Misuse(
                "standard input has no name to give a file in a folder",
            ));
        }
        if path.exists() && !path.is_dir() {
            return Err(Unsuitable::Misuse(
                "a folder or several files need a folder as output",
            ));
        }
        Ok(Self::Folder(OutputFolder::open(path, inputs)?))
    }

    pub(super) fn resolved_folder(&self) -> Option<&Path> {
        match self {
            Self::Folder(folder) => Some(&folder.resolved),
            _ => None,
        }
    }
}

impl OutputFolder {
    fn open(path: &Path, inputs: &Inputs) -> io::Result<Self> {
        if let [only] = &inputs.list[..]
            && only.is_folder
            && !path.exists()
        {
            fs::create_dir_all(temp_file::folder_of(path))?;
            // Another process may get there first. A real failure comes again below.
            let _ = platform::create_folder(path, &fs::metadata(&only.path)?);
        }
        fs::create_dir_all(path)?;
        temp_file::sweep(path);
        Ok(Self {
            path: path.to_owned(),
            resolved: path.canonicalize()?,
            was_empty: fs::read_dir(path).is_ok_and(|mut entries| entries.next().is_none()),
        })
    }
}
