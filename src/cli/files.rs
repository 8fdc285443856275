//! Reading and writing the files and file lists that commands name, where - is a standard stream.

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};

use super::arguments::is_standard_stream;
use super::failure::Failure;
use crate::Limits;
use crate::batch::{FileSource, read_list, write_atomically, write_to_stdout};
use crate::container::Container;
use crate::report::{Escaped, text};

pub(super) fn open(path: &Path) -> io::Result<FileSource> {
    match is_standard_stream(path) {
        true => FileSource::from_stream(io::stdin()),
        false => FileSource::open(path),
    }
}

/// Opens an image or a profile, and finds out what is in it.
pub(super) fn read(path: &Path, limits: &Limits) -> Result<(FileSource, Container), Failure> {
    let mut source = open(path).map_err(|error| Failure::at(path, error))?;
    let read = Container::read(&mut source, limits);
    Ok((source, read.map_err(|error| Failure::at(path, error))?))
}

/// The paths in a file list. Warns if the list may not mean what its writer meant.
pub(super) fn listed(list: &Path, quiet: bool) -> Result<Vec<PathBuf>, Failure> {
    let paths = match is_standard_stream(list) {
        true => read_list(io::stdin()),
        false => File::open(list).and_then(read_list),
    };
    let paths = paths.map_err(|error| Failure::at(list, error))?;
    let paths = Vec::from_iter(paths.into_iter().map(as_meant));
    let overlap = (!quiet).then(|| overlap_warning(&paths)).flatten();
    for warning in [encoding_warning(&paths), overlap].into_iter().flatten() {
        let _ = writeln!(io::stderr(), "{}", text::problem(list, &warning));
    }
    Ok(paths)
}

/// In a list, a dash is a file's name. Spaces and quotes around a path, as editors and Windows'
/// "Copy as path" leave them, are dropped if no file has them in its name.
fn as_meant(listed: PathBuf) -> PathBuf {
    let bare = listed.to_str().map(|text| text.trim().trim_matches('"'));
    let path = match bare.map(Path::new) {
        Some(bare) if bare != listed && !listed.exists() && bare.exists() => bare.to_owned(),
        _ => listed,
    };
    if is_standard_stream(&path) {
        "./-".into()
    } else {
        path
    }
}

/// A code page is not guessed: Windows alone writes lists in two, and a wrong guess could name
/// another file.
fn encoding_warning(paths: &[PathBuf]) -> Option<String> {
    let is_miscoded = |path: &&PathBuf| path.to_str().is_none() && !path.exists();
    let path = Escaped::path(paths.iter().find(is_miscoded)?);
    Some(format!(
        "{path} is not UTF-8, and no file has that name; if the list is in Windows-1252 or \
         another code page, save it as UTF-8"
    ))
}

/// `find photos -mtime -1` lists `photos` too, which stands for the old photos as well.
fn overlap_warning(paths: &[PathBuf]) -> Option<String> {
    let listed: HashSet<&Path> = paths.iter().map(PathBuf::as_path).collect();
    let mut folders = paths.iter().flat_map(|path| path.ancestors().skip(1));
    let folder = Escaped::path(folders.find(|folder| listed.contains(folder))?);
    Some(format!(
        "warning: the folder {folder} is listed as well as files in it, so all of its files are \
         taken; with find, add -type f"
    ))
}

/// Writes a file whole or not at all.
pub(super) fn write(
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Failure> {
    let buffered = |out: &mut dyn Write| {
        let mut out = BufWriter::new(out);
        fill(&mut out)?;
        out.flush()
    };
    match is_standard_stream(path) {
        true => write_to_stdout(|out| buffered(out)).map_err(Failure::output),
        false => write_atomically(path, |file| buffered(file)).map_err(|e| Failure::at(path, e)),
    }
}

pub(super) fn check_takes_binary(path: &Path) -> Result<(), Failure> {
    if is_standard_stream(path) && io::stdout().is_terminal() {
        return Err(Failure::Usage(
            "standard output is a terminal; name a file with -o".into(),
        ));
    }
    Ok(())
}

/// Refuses to write something of another kind over an input.
pub(super) fn check_distinct(output: &Path, input: &Path) -> Result<(), Failure> {
    match [output, input].map(|path| path.canonicalize().ok().filter(|path| path.is_file())) {
        [Some(written), Some(read)] if written == read => Err(Failure::Usage(format!(
            "{} is an input, and would be lost",
            output.display()
        ))),
        _ => Ok(()),
    }
}

/// Checks a report's path before the work starts. Its name is easily forgotten, and a file that a
/// shell pattern matched would then take its place.
pub(super) fn check_report(path: &Path) -> Result<(), Failure> {
    let holds_image = path.is_file() && read(path, &Limits::default()).is_ok();
    let folder = path
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty());
    let misuse = if is_standard_stream(path) || path.is_dir() {
        "a report needs a file's name"
    } else if holds_image {
        "a report would replace this image or profile"
    } else if folder.is_some_and(|folder| !folder.is_dir()) {
        return Err(Failure::at(path, "there is no such folder"));
    } else {
        return Ok(());
    };
    Err(Failure::Usage(format!("{}: {misuse}", path.display())))
}
