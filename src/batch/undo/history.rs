//! An undo log, read into memory.

use std::collections::HashMap;
use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::Digest;
use super::entry::{LogEntry, Reversal, Step};
use super::frame::{self, Scan};
use super::patch::Patch;
use super::version1::Piece;
use super::writer::refuse_if_busy;
use crate::codec::Error;
use crate::container::{Source, Splice};

#[derive(Debug, Default)]
pub(crate) struct History {
    pub(super) runs: Vec<LoggedRun>,
    pieces: HashMap<Digest, Piece>,
    patches: HashMap<Digest, Patch>,
    scan: Scan,
    /// Keeps other runs from appending while files are restored.
    _lock: Option<File>,
}

#[derive(Debug)]
pub(super) struct LoggedRun {
    pub root: PathBuf,
    pub steps: Vec<(Step, Reversal)>,
    /// If not, it was killed, and may have left temporary files.
    pub ended: bool,
}

impl History {
    pub fn open(path: &Path) -> Result<Self, Error> {
        let file = File::open(path)?;
        refuse_if_busy(file.try_lock_shared())?;
        let history = Self::read(&file)?;
        Ok(Self {
            _lock: Some(file),
            ..history
        })
    }

    pub(super) fn read(log: impl Read) -> Result<Self, Error> {
        let mut history = Self::default();
        history.scan = frame::scan(log, |body| {
            LogEntry::read_all(body)?
                .into_iter()
                .for_each(|entry| history.add(entry));
            Ok(())
        })?;
        Ok(history)
    }

    fn add(&mut self, entry: LogEntry) {
        match (entry, self.runs.last_mut()) {
            (LogEntry::Piece(name, piece), _) => drop(self.pieces.insert(name, piece)),
            (LogEntry::Patch(name, patch), _) => drop(self.patches.insert(name, patch)),
            (LogEntry::Begin(root), _) => self.runs.push(LoggedRun {
                root,
                steps: Vec::new(),
                ended: false,
            }),
            (LogEntry::File(step, how), Some(run)) if !run.ended => run.steps.push((step, how)),
            (LogEntry::End, Some(run)) => run.ended = true,
            (LogEntry::End, None) => {}
            // Damage took the run's beginning. Its files can still be found with `--root`.
            (step @ LogEntry::File(..), _) => {
                self.add(LogEntry::Begin(PathBuf::new()));
                self.add(step);
            }
        }
    }

    /// Stretches of the log whose files cannot be restored.
    pub fn damage(&self) -> &[Range<u64>] {
        &self.scan.damaged
    }

    /// Whether the log ends in an incomplete frame, as it may after a crash.
    pub fn is_torn(&self) -> bool {
        !self.scan.torn.is_empty()
    }

    /// The splice that takes `file` one step back.
    pub(super) fn reverse(&self, how: &Reversal, file: &mut dyn Source) -> Result<Splice, Error> {
        match how {
            Reversal::Version1(edits) => edits.splice(file.size(), &self.pieces),
            Reversal::Version2(edits) => edits.splice(file, &self.patches),
        }
    }
}
