//! An undo log, read into memory.

use std::collections::HashMap;
use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::entry::{Entry, Old, Piece, Step};
use super::frame::{self, Flaws};
use super::writer::refuse_if_busy;
use super::{Digest, MAX_PIECE};
use crate::codec::wire::damaged;
use crate::codec::{Error, delta, hint};
use crate::container::{Edit, Splice};

#[derive(Debug, Default)]
pub(crate) struct History {
    pub(super) runs: Vec<Run>,
    pieces: HashMap<Digest, Piece>,
    flaws: Flaws,
    /// Keeps other runs from appending while files are restored.
    _lock: Option<File>,
}

#[derive(Debug)]
pub(super) struct Run {
    pub root: PathBuf,
    pub steps: Vec<Step>,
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
        history.flaws = frame::scan(log, |body| {
            Entry::read_all(body)?
                .into_iter()
                .for_each(|entry| history.add(entry));
            Ok(())
        })?;
        Ok(history)
    }

    fn add(&mut self, entry: Entry) {
        match (entry, self.runs.last_mut()) {
            (Entry::Piece(name, piece), _) => drop(self.pieces.insert(name, piece)),
            (Entry::Begin(root), _) => self.runs.push(Run {
                root,
                steps: Vec::new(),
                ended: false,
            }),
            (Entry::File(step), Some(run)) if !run.ended => run.steps.push(step),
            (Entry::End, Some(run)) => run.ended = true,
            (Entry::End, None) => {}
            // Damage took the run's beginning. Its files can still be found with `--root`.
            (step @ Entry::File(_), _) => {
                self.add(Entry::Begin(PathBuf::new()));
                self.add(step);
            }
        }
    }

    /// Stretches of the log whose files cannot be restored.
    pub fn damage(&self) -> &[Range<u64>] {
        &self.flaws.damaged
    }

    /// Whether the log ends in an incomplete frame, as it may after a crash.
    pub fn is_torn(&self) -> bool {
        !self.flaws.torn.is_empty()
    }

    /// The splice that takes a file of `size` bytes one step back.
    pub(super) fn reverse(&self, step: &Step, size: u64) -> Result<Splice, Error> {
        let piece = self.piece(&step.piece)?;
        let mut unused = &piece[..];
        let mut edits = Vec::new();
        for (range, old) in &step.edits {
            let bytes = match old {
                Old::Literal(bytes) => Some(&bytes[..]),
                Old::FromPiece(length) => unused.split_off(..*length),
            };
            let bytes = bytes.filter(|_| range.end <= size);
            let bytes = bytes.ok_or_else(|| damaged("the entry does not fit the file"))?;
            edits.push(Edit {
                range: range.clone(),
                bytes: bytes.into(),
            });
        }
        Ok(Splice::new(edits))
    }

    fn piece(&self, name: &Digest) -> Result<Vec<u8>, Error> {
        match self.pieces.get(name) {
            Some(Piece::Derived { base, patch }) => {
                delta::apply(&self.whole_piece(base)?, patch, MAX_PIECE as u64)
            }
            _ => self.whole_piece(name),
        }
    }

    fn whole_piece(&self, name: &Digest) -> Result<Vec<u8>, Error> {
        match self.pieces.get(name) {
            Some(Piece::Whole(stream)) => hint::decode(stream, MAX_PIECE as u64),
            _ => Err(damaged("the original profile is missing from the log")),
        }
    }
}
