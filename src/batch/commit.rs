//! Replaces files durably, a group at a time.
//!
//! A sync makes the file system commit its journal and the disk empty its cache. When several
//! temporary files are on their way to the disk before the first is synced, they share that wait.

use std::fs::Metadata;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use super::tasks::cannot_write;
use super::temp_file::{TempFile, folder_of};
use super::undo::{Change, UndoLog};
use super::{FileResult, Record, platform};

const MAX_FILES: u64 = 64;
/// Bounds the disk space that one thread's temporary files take.
const MAX_BYTES: u64 = 32 << 20;
/// Keeps the report current while the files in between need no writing.
const MAX_AGE: Duration = Duration::from_millis(250);

/// A whole temporary file that is to take the place of an existing file.
pub(super) struct Replacement {
    pub temp: TempFile,
    /// If the target is the original: how it looked when it was read.
    pub original: Option<Metadata>,
    /// What the undo log must hold first.
    pub undo: Option<Change>,
}

struct Member {
    number: u64,
    record: Record,
    /// `None` once the replacement has been made or given up.
    replacement: Option<Replacement>,
}

/// The replacements that one thread has prepared.
pub(super) struct Group {
    members: Vec<Member>,
    capacity: usize,
    bytes: u64,
    started: Instant,
}

impl Group {
    pub fn new(threads: usize) -> Self {
        // Each temporary file is an open file. Half of what we may open is left for other uses.
        let capacity = (platform::open_file_limit() / 2 / threads as u64).clamp(1, MAX_FILES);
        Self {
            members: Vec::new(),
            capacity: capacity as usize,
            bytes: 0,
            started: Instant::now(),
        }
    }

    pub fn add(&mut self, number: u64, record: Record, replacement: Replacement) {
        platform::start_writeback(replacement.temp.file());
        if self.is_empty() {
            (self.bytes, self.started) = (0, Instant::now());
        }
        self.bytes += record.size;
        let replacement = Some(replacement);
        self.members.push(Member {
            number,
            record,
            replacement,
        });
    }

    pub fn is_empty(&self) -> bool {
        self.members.is_empty()
    }

    pub fn is_due(&self) -> bool {
        !self.is_empty()
            && (self.members.len() >= self.capacity
                || self.bytes >= MAX_BYTES
                || self.started.elapsed() >= MAX_AGE)
    }

    /// Syncs every temporary file, then the undo log, renames the files, and syncs their folders.
    /// Returns the numbered records.
    pub fn commit(&mut self, log: Option<&UndoLog>) -> impl Iterator<Item = (u64, Record)> {
        self.members.iter_mut().for_each(Member::sync);
        if let Some(log) = log {
            self.record_in(log);
        }
        let folders: Vec<_> = self.members.iter_mut().map(Member::replace).collect();
        let mut start = 0;
        for run in folders.chunk_by(PartialEq::eq) {
            if let Some(Err(error)) = run[0].as_deref().map(platform::sync_folder) {
                for member in &mut self.members[start..][..run.len()] {
                    member.fail(format!(
                        "written, but its folder could not be synced: {error}"
                    ));
                }
            }
            start += run.len();
        }
        self.members
            .drain(..)
            .map(|member| (member.number, member.record))
    }

    fn record_in(&mut self, log: &UndoLog) {
        let change = |member: &mut Member| member.replacement.as_mut()?.undo.take();
        let changes: Vec<_> = self.members.iter_mut().filter_map(change).collect();
        if !changes.is_empty()
            && let Err(error) = log.record(changes)
        {
            for member in self
                .members
                .iter_mut()
                .filter(|member| member.replacement.is_some())
            {
                member.fail(format!(
                    "not replaced, as the undo log cannot be written: {error}"
                ));
            }
        }
    }
}

impl Member {
    fn sync(&mut self) {
        if let Some(Replacement { temp, .. }) = &self.replacement
            && let Err(error) = temp.sync()
        {
            self.fail(cannot_write(temp.target(), error));
        }
    }

    /// Returns the folder that changed, if one did.
    fn replace(&mut self) -> Option<PathBuf> {
        let Replacement { temp, original, .. } = self.replacement.take()?;
        let target = temp.target().to_owned();
        if original.is_some_and(|original| !temp.target_is_still(&original)) {
            self.record.outcome = FileResult::changed_meanwhile();
            return None;
        }
        let replaced = temp.replace();
        replaced
            .map_err(|error| self.fail(cannot_write(&target, error)))
            .ok()?;
        Some(folder_of(&target).to_owned())
    }

    fn fail(&mut self, cause: impl std::fmt::Display) {
        self.replacement = None;
        self.record.output = None;
        self.record.outcome = FileResult::failed(cause);
    }
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::io::Write;
    use std::path::Path;

    use super::*;
    use crate::Reason;
    use crate::batch::CreateMode;

    /// Prepares to replace a file, lets `meanwhile` happen, and commits.
    fn commit_after(meanwhile: impl FnOnce(&Path)) -> (FileResult, Vec<String>) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("photo");
        fs::write(&path, "old").unwrap();
        let original = fs::metadata(&path).ok();
        let mut temp = TempFile::new(&path, CreateMode::Private).unwrap();
        temp.file_mut().write_all(b"new").unwrap();
        let mut group = Group::new(1);
        let record = Record::new(path.clone(), FileResult::Kept(Reason::NoGain.because("")));
        group.add(
            0,
            record,
            Replacement {
                temp,
                original,
                undo: None,
            },
        );
        meanwhile(&path);
        let (_, record) = group.commit(None).next().unwrap();
        let files = fs::read_dir(&folder)
            .unwrap()
            .map(|entry| entry.unwrap().path());
        (
            record.outcome,
            files
                .map(|file| fs::read_to_string(file).unwrap())
                .collect(),
        )
    }

    fn was_left_alone(outcome: &FileResult) -> bool {
        matches!(outcome, FileResult::Kept(refusal) if refusal.reason == Reason::ChangedMeanwhile)
    }

    #[test]
    fn an_untouched_file_is_replaced() {
        let (outcome, files) = commit_after(|_| {});
        assert!(!was_left_alone(&outcome) && files == ["new"]);
    }

    #[test]
    fn an_edited_file_is_left_alone() {
        let (outcome, files) = commit_after(|path| fs::write(path, "edited").unwrap());
        assert!(was_left_alone(&outcome) && files == ["edited"]);
    }

    #[test]
    fn a_deleted_file_does_not_come_back() {
        let (outcome, files) = commit_after(|path| fs::remove_file(path).unwrap());
        assert!(was_left_alone(&outcome) && files.is_empty());
    }
}
