//! Reading and writing the single files that commands name, where - is a standard stream.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::Path;

use super::arguments::is_standard_stream;
use super::failure::Failure;
use crate::Limits;
use crate::batch::{FileSource, write_atomically};
use crate::container::Container;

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
        true => buffered(&mut io::stdout().lock()).map_err(Failure::output),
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
