//! Lists what is below a folder, in the order of names, without following links.

use std::io;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use super::temp_file::is_temp_name;

/// What a path turned out to be.
#[derive(Debug)]
pub(crate) enum Kind {
    File,
    /// Comes before its contents.
    Folder,
    /// A symbolic link.
    Link,
    /// A pipe, socket or device.
    Special,
    /// The temporary file of a run, living or dead.
    TempFile,
    Unreadable(io::Error),
}

/// One thing that a walk found.
#[derive(Debug)]
pub(crate) struct Entry {
    /// Starts with the walk's root.
    pub path: PathBuf,
    pub kind: Kind,
}

/// An iterator over everything below a folder. It holds only the folders that it is inside.
pub(crate) struct Walk {
    root: PathBuf,
    entries: walkdir::IntoIter,
}

impl Walk {
    /// `root` itself may be a link, and is listed only if it cannot be read.
    pub fn new(root: &Path) -> Self {
        // Siblings differ only in their names, and whole paths compare without being parsed.
        let entries = WalkDir::new(root)
            .min_depth(1)
            .sort_by(|a, b| a.path().as_os_str().cmp(b.path().as_os_str()));
        Self {
            root: root.to_owned(),
            entries: entries.into_iter(),
        }
    }

    /// The part of an entry's path below the root.
    pub fn relative<'a>(&self, path: &'a Path) -> &'a Path {
        path.strip_prefix(&self.root).unwrap_or(path)
    }

    /// Leaves out the contents of the folder that was just returned.
    pub fn skip_folder(&mut self) {
        self.entries.skip_current_dir();
    }
}

impl Iterator for Walk {
    type Item = Entry;

    fn next(&mut self) -> Option<Entry> {
        let entry = match self.entries.next()? {
            Ok(entry) => entry,
            Err(error) => {
                let path = error.path().unwrap_or(&self.root).to_owned();
                let cause = error.into_io_error();
                let kind = Kind::Unreadable(cause.unwrap_or_else(|| io::Error::other("a loop")));
                return Some(Entry { path, kind });
            }
        };
        let kind = match entry.file_type() {
            found if found.is_dir() => Kind::Folder,
            found if found.is_symlink() => Kind::Link,
            found if !found.is_file() => Kind::Special,
            _ if is_temp_name(entry.file_name()) => Kind::TempFile,
            _ => Kind::File,
        };
        Some(Entry {
            path: entry.into_path(),
            kind,
        })
    }
}
