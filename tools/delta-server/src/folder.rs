//! The files that may be served. `cap-std` keeps every path within the folder, even through a
//! symbolic link that changes while it is followed.

use std::io::{self, ErrorKind, Read};
use std::path::{Path, PathBuf};

use cap_std::fs::Dir;
use percent_encoding::percent_decode_str;

pub struct Folder {
    root: Dir,
    pub largest: u32,
}

/// A regular file in the folder.
pub struct Entry {
    pub path: PathBuf,
    pub size: u32,
}

pub enum Unserved {
    /// Also whatever is hidden or lies outside, so that a client cannot tell which.
    Missing,
    /// A folder, asked for without its final slash.
    Folder,
    /// A file over this limit.
    TooLarge(u32),
    /// A file that grew or shrank while it was read.
    Changing,
    Unreadable(io::Error),
    /// A combo whose query cannot be used, and why.
    BadCombo(String),
}

impl Folder {
    /// Serves the files under `path` that have at most `largest` bytes.
    pub fn open(path: &Path, largest: u32) -> io::Result<Self> {
        let root = Dir::open_ambient_dir(path, cap_std::ambient_authority())?;
        Ok(Self { root, largest })
    }

    pub fn find(&self, url_path: &str) -> Result<Entry, Unserved> {
        let path = relative_path(url_path).ok_or(Unserved::Missing)?;
        let metadata = self.root.metadata(&path).map_err(|_| Unserved::Missing)?;
        if metadata.is_dir() && !url_path.ends_with('/') {
            return Err(Unserved::Folder);
        }
        if !metadata.is_file() {
            return Err(Unserved::Missing);
        }
        match u32::try_from(metadata.len()) {
            Ok(size) if size <= self.largest => Ok(Entry { path, size }),
            _ => Err(Unserved::TooLarge(self.largest)),
        }
    }

    pub fn read(&self, entry: &Entry) -> Result<Vec<u8>, Unserved> {
        let mut content = Vec::with_capacity(entry.size as usize);
        let read = (self.root.open(&entry.path)).and_then(|file| {
            file.take(u64::from(entry.size) + 1)
                .read_to_end(&mut content)
        });
        match read {
            Ok(size) if size == entry.size as usize => Ok(content),
            Ok(_) => Err(Unserved::Changing),
            Err(error) if error.kind() == ErrorKind::NotFound => Err(Unserved::Missing),
            Err(error) => Err(Unserved::Unreadable(error)),
        }
    }
}

/// The file that a URL's path names, unless a part of it starts with a dot, as `..` and `.git` do.
fn relative_path(url_path: &str) -> Option<PathBuf> {
    let mut path = PathBuf::new();
    for part in url_path.split('/').filter(|part| !part.is_empty()) {
        let name = percent_decode_str(part).decode_utf8().ok()?;
        if name.starts_with('.') || name.contains(['/', '\\']) {
            return None;
        }
        path.push(&*name);
    }
    if url_path.ends_with('/') {
        path.push("index.html");
    }
    Some(path)
}
