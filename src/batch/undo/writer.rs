//! Appends to an undo log.

use std::collections::HashSet;
use std::fs::{File, TryLockError};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use super::edits::Stretches;
use super::entry::{self, LogEntry};
use super::frame::{self, SIGNATURE};
use super::patch::Patch;
use super::{Change, Digest};
use crate::batch::temp_file::folder_of;
use crate::batch::{FileSource, interrupt, platform};
use crate::codec::Error;
use crate::container::Splice;

/// A log that one run is writing to.
pub(crate) struct UndoLog {
    root: PathBuf,
    /// The log's length before this run, and after the entry that begins it.
    found_length: u64,
    begun_length: u64,
    file: Mutex<LogFile>,
}

struct LogFile {
    file: File,
    /// Up to here the log is sound and durable.
    length: u64,
    is_current: bool,
    /// The patches that the log has.
    patches: HashSet<Digest>,
}

impl UndoLog {
    /// Creates a log, or continues one, for files below `root`.
    pub fn open(path: &Path, root: PathBuf) -> Result<Self, Error> {
        interrupt::defer();
        if path.metadata().is_ok_and(|found| !found.is_file()) {
            return Err(Error::Invalid("an undo log must be a regular file".into()));
        }
        // One descriptor does it all. On SMB a second cannot read past the lock, and on Windows
        // one that only appends can neither lock nor cut.
        let mut access = File::options();
        let file = access.read(true).write(true).create(true).open(path)?;
        refuse_if_busy(file.try_lock())?;
        let mut log = LogFile::find(file)?;
        if log.length == 0 {
            log.append(SIGNATURE)?;
            log.is_current = true;
            platform::sync_folder(folder_of(&path.canonicalize()?))?;
        }
        let found_length = log.length;
        log.append_frame(|body| entry::write_begin(body, &root))?;
        Ok(Self {
            root,
            found_length,
            begun_length: log.length,
            file: Mutex::new(log),
        })
    }

    /// What to [`record`](Self::record) about the file at the resolved `path`.
    pub(in crate::batch) fn prepare(
        &self,
        path: &Path,
        source: &mut FileSource,
        splice: &Splice,
    ) -> io::Result<Change> {
        match path.strip_prefix(&self.root) {
            Ok(relative) if relative.is_relative() => Change::new(relative, source, splice),
            _ => Err(io::Error::other(
                "the file is outside the tree of the undo log",
            )),
        }
    }

    /// Returns once all the changes are durable. After a failure, none is in the log.
    pub(in crate::batch) fn record(&self, changes: Vec<Change>) -> Result<(), Error> {
        let mut log = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        let (mut body, mut added) = (Vec::new(), HashSet::new());
        for change in changes {
            for (name, Stretches { base, old }) in change.patches {
                if !log.patches.contains(&name) && added.insert(name) {
                    entry::write_patch(&mut body, &name, &Patch::new(&base, &old));
                }
            }
            entry::write_file(&mut body, &change.step, &change.edits);
        }
        log.make_current()?;
        log.append(&frame::seal(&body)?)?;
        log.patches.extend(added);
        Ok(())
    }

    /// Ends the run, and returns the log's size. If that fails, the log reads as after a crash,
    /// which loses nothing.
    pub fn close(self) -> u64 {
        let mut log = self
            .file
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner);
        if log.length > self.begun_length {
            let _ = log.append_frame(entry::write_end);
        } else if log.file.set_len(self.found_length).is_ok() {
            return self.found_length;
        }
        log.length
    }
}

impl LogFile {
    fn find(file: File) -> Result<Self, Error> {
        let mut patches = HashSet::new();
        let scan = frame::scan(&file, |body| {
            for entry in LogEntry::read_all(body)? {
                if let LogEntry::Patch(name, _) = entry {
                    patches.insert(name);
                }
            }
            Ok(())
        })?;
        if let Some(stretch) = scan.damaged.first() {
            let advice = "keep it for `iccpack restore`, and start a new log";
            return Err(Error::Invalid(format!(
                "the log is damaged at byte {}; {advice}",
                stretch.start
            )));
        }
        Ok(Self {
            file,
            length: scan.torn.start,
            is_current: scan.is_current,
            patches,
        })
    }

    /// Raises an older log's version, so that an older release refuses it in plain words. That
    /// waits until there is something to record, and the sync of that frame covers it.
    fn make_current(&mut self) -> io::Result<()> {
        if !self.is_current {
            self.file.rewind()?;
            self.file.write_all(SIGNATURE)?;
            self.is_current = true;
        }
        Ok(())
    }

    fn append_frame(&mut self, write: impl FnOnce(&mut Vec<u8>)) -> Result<(), Error> {
        let mut body = Vec::new();
        write(&mut body);
        Ok(self.append(&frame::seal(&body)?)?)
    }

    fn append(&mut self, bytes: &[u8]) -> io::Result<()> {
        // A crash or a failed write may have left part of a frame.
        if self.file.metadata()?.len() != self.length {
            self.file.set_len(self.length)?;
        }
        self.file.seek(SeekFrom::Start(self.length))?;
        self.file.write_all(bytes)?;
        platform::sync(&self.file)?;
        self.length += bytes.len() as u64;
        Ok(())
    }
}

/// A file system without locks is no reason to refuse.
pub(super) fn refuse_if_busy(attempt: Result<(), TryLockError>) -> Result<(), Error> {
    match attempt {
        Err(TryLockError::WouldBlock) => Err(Error::Invalid("another run is using the log".into())),
        _ => Ok(()),
    }
}
