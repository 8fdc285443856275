//! Appends to an undo log.

use std::collections::HashSet;
use std::fs::{File, TryLockError};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use super::entry::{Entry, Piece};
use super::frame::{self, SIGNATURE};
use super::{Change, Digest, digest};
use crate::batch::temp_file::folder_of;
use crate::batch::{FileSource, interrupt, platform};
use crate::codec::{Error, delta, hint};
use crate::optimizer::Plan;

/// A log that one run is writing to.
pub(crate) struct UndoLog {
    root: PathBuf,
    /// The log's length before this run, and after the entry that begins it.
    found_length: u64,
    begun_length: u64,
    tail: Mutex<Tail>,
}

struct Tail {
    file: File,
    /// Up to here the log is sound and durable.
    length: u64,
    /// The pieces that the log has.
    pieces: HashSet<Digest>,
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
        let mut tail = Tail::find(file)?;
        if tail.length == 0 {
            tail.append(SIGNATURE)?;
            platform::sync_folder(folder_of(&path.canonicalize()?))?;
        }
        let found_length = tail.length;
        tail.append_frame([Entry::Begin(root.clone())])?;
        Ok(Self {
            root,
            found_length,
            begun_length: tail.length,
            tail: Mutex::new(tail),
        })
    }

    /// What to [`record`](Self::record) about the file at the resolved `path`.
    pub(in crate::batch) fn prepare(
        &self,
        path: &Path,
        source: &mut FileSource,
        plan: &Plan,
    ) -> io::Result<Change> {
        match path.strip_prefix(&self.root) {
            Ok(relative) if relative.is_relative() => Change::new(relative, source, plan),
            _ => Err(io::Error::other(
                "the file is outside the tree of the undo log",
            )),
        }
    }

    /// Returns once all the changes are durable. After a failure, none is in the log.
    pub(in crate::batch) fn record(&self, changes: Vec<Change>) -> Result<(), Error> {
        let mut tail = self.tail.lock().unwrap_or_else(PoisonError::into_inner);
        let mut added = HashSet::new();
        let mut is_new = |name| !tail.pieces.contains(&name) && added.insert(name);
        let mut entries = Vec::new();
        for Change { step, piece, base } in changes {
            if is_new(step.piece) {
                let stored = match base {
                    Some(profile) => {
                        let base = digest(&profile);
                        if is_new(base) {
                            entries.push(Entry::Piece(base, Piece::Whole(hint::encode(&profile))));
                        }
                        Piece::Derived {
                            base,
                            patch: delta::diff(&profile, &piece),
                        }
                    }
                    None => Piece::Whole(hint::encode(&piece)),
                };
                entries.push(Entry::Piece(step.piece, stored));
            }
            entries.push(Entry::File(step));
        }
        tail.append_frame(entries)?;
        tail.pieces.extend(added);
        Ok(())
    }

    /// Ends the run. If that fails, the log reads as after a crash, which loses nothing.
    pub fn close(self) {
        let mut tail = self
            .tail
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner);
        if tail.length == self.begun_length {
            let _ = tail.file.set_len(self.found_length);
        } else {
            let _ = tail.append_frame([Entry::End]);
        }
    }
}

impl Tail {
    fn find(file: File) -> Result<Self, Error> {
        let mut pieces = HashSet::new();
        let flaws = frame::scan(&file, |body| {
            for entry in Entry::read_all(body)? {
                if let Entry::Piece(name, _) = entry {
                    pieces.insert(name);
                }
            }
            Ok(())
        })?;
        if let Some(stretch) = flaws.damaged.first() {
            let advice = "keep it for `iccpack restore`, and start a new log";
            return Err(Error::Invalid(format!(
                "the log is damaged at byte {}; {advice}",
                stretch.start
            )));
        }
        Ok(Self {
            file,
            length: flaws.torn.start,
            pieces,
        })
    }

    fn append_frame(&mut self, entries: impl IntoIterator<Item = Entry>) -> Result<(), Error> {
        let mut body = Vec::new();
        entries.into_iter().for_each(|entry| entry.write(&mut body));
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
