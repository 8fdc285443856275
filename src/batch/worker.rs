//! What each thread does: open a file, have it planned, write the result.

use std::io;
use std::mem;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

use super::commit::{Group, Replacement};
use super::inputs::is_standard_stream;
use super::queue::{Queue, Turn};
use super::tasks::{Job, Target};
use super::write::write;
use super::{FileResult, FileSource, Record, Settings, interrupt};
use crate::container::Source;
use crate::{Error, Format, Level, Optimizer, Reason};

/// What the threads of a run share.
pub(super) struct Shared<'a> {
    pub optimizer: &'a Optimizer,
    pub settings: &'a Settings,
    pub queue: Queue<'a>,
    pub threads: usize,
    /// Each thread that has temporary files holds it for reading. One that runs out of space takes
    /// it for writing, and so gets the room that they took.
    pub disk: RwLock<()>,
}

pub(super) struct Worker<'w, 'a> {
    shared: &'w Shared<'a>,
    group: Group,
    disk_share: Option<RwLockReadGuard<'w, ()>>,
    whole_disk: Option<RwLockWriteGuard<'w, ()>>,
    buffer: Vec<u8>,
}

impl<'w, 'a> Worker<'w, 'a> {
    pub fn new(shared: &'w Shared<'a>) -> Self {
        Self {
            shared,
            group: Group::new(shared.threads),
            disk_share: None,
            whole_disk: None,
            buffer: Vec::new(),
        }
    }

    pub fn run(mut self) {
        loop {
            let turn = self.shared.queue.try_take().or_else(|| {
                // Other threads may be waiting for the records in our group.
                self.commit();
                self.shared.queue.take()
            });
            let Some(turn) = turn else { return };
            self.work_on(turn);
            if self.group.is_empty() || self.group.is_due() || self.whole_disk.is_some() {
                self.commit();
            }
        }
    }

    fn commit(&mut self) {
        for (number, record) in self.group.commit(self.shared.settings.undo_log.as_ref()) {
            self.shared.queue.report(number, record);
        }
        (self.disk_share, self.whole_disk) = (None, None);
    }

    fn work_on(&mut self, turn: Turn) {
        let mut source = match self.open(&turn.job) {
            Ok(source) => source,
            Err(error) => {
                let record = Record::new(turn.job.path, FileResult::failed(error));
                return self.shared.queue.report(turn.number, record);
            }
        };
        match self.decide(&turn, &mut source) {
            Some(record) => self.carry_out(turn, &mut source, record),
            None => self.shared.queue.set_aside(turn),
        }
        self.buffer = source.into_buffer();
    }

    fn open(&mut self, job: &Job) -> io::Result<FileSource> {
        let buffer = mem::take(&mut self.buffer);
        match (&job.target, job.named) {
            (_, true) if is_standard_stream(&job.path) => FileSource::from_stream(io::stdin()),
            (Target::Itself(path), _) => FileSource::open_regular(path, buffer),
            (_, false) => FileSource::open_regular(&job.path, buffer),
            (_, true) => FileSource::open_reusing(&job.path, buffer),
        }
    }

    /// What should become of a file, or `None` while another thread is working on its profile.
    fn decide(&self, turn: &Turn, source: &mut FileSource) -> Option<Record> {
        // A bug that one file brings out must not cost the rest of the batch.
        let outcome = match catch_unwind(AssertUnwindSafe(|| self.examine(turn, source))) {
            Ok(Ok(record)) => return record,
            Ok(Err(Error::Refused(refusal))) => FileResult::Kept(refusal),
            Ok(Err(_)) if source.check_unchanged().is_err() => FileResult::changed_meanwhile(),
            Ok(Err(error)) => FileResult::failed(error),
            Err(_) => FileResult::failed("an internal error; please report it, with this file"),
        };
        Some(Record::new(turn.job.path.clone(), outcome))
    }

    fn examine(&self, turn: &Turn, source: &mut FileSource) -> Result<Option<Record>, Error> {
        let Shared {
            optimizer,
            settings,
            ..
        } = self.shared;
        if !turn.job.named && Format::of_file(source)? == Format::Icc {
            let detail = "a bare profile, which is changed only when named";
            return Err(Reason::NotAnImage.because(detail).into());
        }
        let container = optimizer.read(source)?;
        // A stream cannot be read a second time.
        if !turn.may_wait && source.metadata().is_some() && optimizer.would_wait(&container) {
            return Ok(None);
        }
        let keeps_links =
            matches!(turn.job.target, Target::Itself(_)) && !settings.break_hard_links;
        let outcome = match Error::split(optimizer.plan(&container, source))? {
            Ok(_) if keeps_links && source.has_other_names() => {
                let detail = "the file has other names, which would keep the old contents \
                    (--break-hard-links overrules)";
                FileResult::Kept(Reason::HardLink.because(detail))
            }
            Ok(plan) => FileResult::Shrunk(plan),
            Err(refusal) => FileResult::Kept(refusal),
        };
        let mut record = Record::new(turn.job.path.clone(), outcome);
        if optimizer.options().level < Level::Web {
            record.table_bytes = container.large_table_bytes(&optimizer.options().limits);
        }
        Ok(Some(record))
    }

    fn carry_out(&mut self, turn: Turn, source: &mut FileSource, mut record: Record) {
        let Turn { number, job, .. } = turn;
        record.size = source.size();
        let mut written = self.write(source, &record, &job.target);
        if written.is_err() && source.check_unchanged().is_err() {
            // The plan is for contents that are gone. An output still gets a plain copy.
            record.outcome = FileResult::changed_meanwhile();
            written = match job.target {
                Target::StandardOutput => written,
                _ => source
                    .refresh()
                    .and_then(|()| self.write(source, &record, &job.target)),
            };
        }
        if let (Ok(_), Target::Named(path) | Target::InFolder { path, .. }) =
            (&written, &job.target)
        {
            record.output = Some(path.clone());
        }
        match written {
            Ok(Some(replacement)) => return self.group.add(number, record, replacement),
            Ok(None) => {}
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => {
                return self.shared.queue.stop(error);
            }
            Err(_) if matches!(record.outcome, FileResult::Failed(_)) => {}
            Err(error) => record.outcome = FileResult::failed(error),
        }
        // A file that Ctrl-C cut off is untouched, and has not failed.
        if !(matches!(record.outcome, FileResult::Failed(_)) && interrupt::requested()) {
            self.shared.queue.report(number, record);
        }
    }

    fn write(
        &mut self,
        source: &mut FileSource,
        record: &Record,
        target: &Target,
    ) -> io::Result<Option<Replacement>> {
        let plan = match &record.outcome {
            FileResult::Shrunk(plan) => Some(plan),
            FileResult::Kept(_) | FileResult::Failed(_) => None,
        };
        let Shared { settings, disk, .. } = self.shared;
        let share = || disk.read().unwrap_or_else(PoisonError::into_inner);
        if self.whole_disk.is_none() {
            self.disk_share.get_or_insert_with(share);
        }
        // A stream that is partly written cannot be started again.
        let can_retry = matches!(target, Target::Itself(_) | Target::InFolder { .. });
        match write(source, plan, target, settings) {
            Err(error) if can_retry && is_out_of_space(&error) => {
                self.commit();
                self.whole_disk = Some(disk.write().unwrap_or_else(PoisonError::into_inner));
                write(source, plan, target, settings)
            }
            written => written,
        }
    }
}

fn is_out_of_space(error: &io::Error) -> bool {
    matches!(
        error.kind(),
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded
    )
}
