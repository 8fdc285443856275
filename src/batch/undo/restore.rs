//! Brings the originals back.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, UNIX_EPOCH};

use rayon::prelude::*;

use super::entry::{Reversal, Step};
use super::history::LoggedRun;
use super::{History, digest_spliced};
use crate::batch::inputs::common_ancestor;
use crate::batch::run::usable_threads;
use crate::batch::temp_file::{self, folder_of};
use crate::batch::{FileSource, Kind, Walk, interrupt, platform, write};
use crate::container::Splice;

/// How many files are restored between two reports.
const CHUNK: usize = 256;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Restored {
    Now,
    /// It was restored before, or a crash came before it was replaced.
    Already,
}

/// The files of a log, each with its steps from the oldest on.
pub(crate) struct Restoration<'a> {
    history: &'a History,
    files: Vec<(PathBuf, Vec<&'a (Step, Reversal)>)>,
    /// Trees in which a run was killed.
    untidy: BTreeSet<PathBuf>,
    break_hard_links: bool,
}

impl<'a> Restoration<'a> {
    /// `moved_to` is where the tree is now, resolved, if it is not where the log says.
    pub fn new(history: &'a History, moved_to: Option<&Path>, break_hard_links: bool) -> Self {
        let roots = history.runs.iter().map(|run| run.root.as_path());
        let roots: BTreeSet<_> = roots.filter(|root| root.is_absolute()).collect();
        let shared = common_ancestor(roots.iter().copied());
        let mut files: BTreeMap<_, Vec<_>> = BTreeMap::new();
        let mut untidy = BTreeSet::new();
        for run in &history.runs {
            let places = places(run, &roots, &shared, moved_to);
            for step in &run.steps {
                let paths = places.each_ref().map(|root| root.join(&step.0.path));
                let second = paths[0] != paths[1] && !paths[0].exists() && paths[1].exists();
                files
                    .entry(paths[usize::from(second)].clone())
                    .or_default()
                    .push(step);
            }
            untidy.extend(
                places
                    .into_iter()
                    .filter(|root| !run.ended && root.is_absolute()),
            );
        }
        let files = files.into_iter().collect();
        Self {
            history,
            files,
            untidy,
            break_hard_links,
        }
    }

    pub fn files(&self) -> u64 {
        self.files.len() as u64
    }

    /// Restores every file, and reports each in the order of the paths. An interrupt ends it early.
    pub fn run(&self, threads: usize, mut report: impl FnMut(&Path, io::Result<Restored>)) {
        let leftovers = self.untidy.iter().flat_map(|root| Walk::new(root));
        for entry in leftovers.filter(|entry| matches!(entry.kind, Kind::TempFile)) {
            temp_file::remove_if_abandoned(&entry.path);
        }
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(usable_threads(threads))
            .build();
        let restore = |(path, steps): &(PathBuf, Vec<_>)| self.restore(path, steps);
        let mut swept = BTreeSet::new();
        for chunk in self
            .files
            .chunks(CHUNK)
            .take_while(|_| !interrupt::requested())
        {
            let results: Vec<_> = match &pool {
                Ok(pool) => pool.install(|| chunk.par_iter().map(restore).collect()),
                Err(_) => chunk.iter().map(restore).collect(),
            };
            let mut synced = BTreeSet::new();
            for ((path, _), mut result) in chunk.iter().zip(results) {
                let folder = folder_of(path);
                // An earlier restoration may have been killed too.
                if result.is_ok() && swept.insert(folder) {
                    temp_file::sweep(folder);
                }
                if matches!(result, Ok(Restored::Now)) && synced.insert(folder) {
                    result = platform::sync_folder(folder).and(result);
                }
                if result.is_ok() || !interrupt::requested() {
                    report(path, result);
                }
            }
        }
    }

    /// Takes back, newest first, each step whose result the file is. Each leaves a whole file.
    fn restore(&self, path: &Path, steps: &[&(Step, Reversal)]) -> io::Result<Restored> {
        interrupt::check()?;
        let mut current = digest_spliced(&open_in_tree(path)?, &Splice::default())?;
        let mut restored = Restored::Already;
        for (step, reversal) in steps.iter().rev() {
            if step.after == current {
                self.take_back(path, step, reversal)?;
                (current, restored) = (step.before, Restored::Now);
            }
        }
        if !steps.iter().any(|(step, _)| step.before == current) {
            return Err(refusal("it has been edited since it was optimized"));
        }
        Ok(restored)
    }

    fn take_back(&self, path: &Path, step: &Step, reversal: &Reversal) -> io::Result<()> {
        let mut source = open_in_tree(path)?;
        let splice = self
            .history
            .reverse(reversal, &mut source)
            .map_err(refusal)?;
        if digest_spliced(&source, &splice)? != step.before {
            return Err(refusal("the result would not be the original"));
        }
        if source.has_other_names() && !self.break_hard_links {
            return Err(refusal(
                "it has other hard links (--break-hard-links overrules)",
            ));
        }
        let (temp, original) = write::prepare_in_place(&source, &splice, path)?;
        if step.modified != 0 {
            temp.file()
                .set_modified(UNIX_EPOCH + Duration::from_nanos(step.modified))?;
        }
        temp.sync()?;
        if !temp.target_is_still(&original) {
            return Err(refusal("something else changed it meanwhile"));
        }
        temp.replace()
    }
}

/// Where the root of a run may be now, the likelier place first.
///
/// If runs have different roots, either they were parts of the tree that moved, or the tree had
/// moved between them as well. A wrong guess does no harm, since files are known by their digests.
fn places(
    run: &LoggedRun,
    roots: &BTreeSet<&Path>,
    shared: &Path,
    moved_to: Option<&Path>,
) -> [PathBuf; 2] {
    let outermost = run
        .root
        .ancestors()
        .filter(|above| roots.contains(above))
        .last();
    [shared, outermost.unwrap_or(shared)].map(|old| match moved_to {
        Some(new) => {
            let below = run.root.strip_prefix(old).unwrap_or(Path::new(""));
            new.iter().chain(below).collect()
        }
        None => run.root.canonicalize().unwrap_or_else(|_| run.root.clone()),
    })
}

/// Opens a file whose path starts with a resolved root, unless a link or `..` is on the way.
fn open_in_tree(path: &Path) -> io::Result<FileSource> {
    match path.canonicalize() {
        _ if path.is_relative() => Err(refusal("the log has lost its folder; give --root")),
        Ok(resolved) if resolved == path => FileSource::open_regular(path, Vec::new()),
        Ok(_) => Err(refusal(
            "its path goes through a link, which may leave the tree",
        )),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Err(refusal(
            "there is no such file; if the tree has moved, give --root",
        )),
        Err(error) => Err(error),
    }
}

fn refusal(cause: impl std::fmt::Display) -> io::Error {
    io::Error::other(format!("not restored: {cause}"))
}
