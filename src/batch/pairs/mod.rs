//! Decides which files to compare with which.

mod derived;
mod listed;

use std::cmp::Ordering;
use std::path::{Path, PathBuf};
use std::{fs, io};

use super::{FileSource, Kind, Walk, is_standard_stream};
use crate::verify::Verifier;
use crate::{Reason, Refusal, Verdict};

const ROLES: [&str; 2] = ["before", "after"];

/// Two files to compare.
pub(crate) struct Pair {
    /// What reports call it.
    pub path: PathBuf,
    /// What they call the first file, if that is another name.
    pub source: Option<PathBuf>,
    files: [PathBuf; 2],
    /// The verdict, where the walk has shown it already.
    settled: Option<Box<Verdict>>,
}

impl Pair {
    /// Two files that were named. As in `diff`, a folder stands for the other's namesake in it.
    pub fn named(before: &Path, after: &Path, is_derived: bool) -> Self {
        if is_derived && before.is_dir() && after.is_file() {
            return derived::derived_pair(before, after);
        }
        let within = |path: &Path, other: &Path| match other.file_name() {
            Some(name) if path.is_dir() && other.is_file() => path.join(name),
            _ => path.to_owned(),
        };
        let files = [within(before, after), within(after, before)];
        Self {
            path: files[1].clone(),
            source: None,
            files,
            settled: None,
        }
    }

    /// The images in one folder, each with its source in another.
    pub fn derived(roots: [&Path; 2]) -> Vec<Self> {
        derived::derived_pairs(roots)
    }

    /// The pairs in a list, or what is wrong with it.
    pub fn listed(entries: Vec<PathBuf>, roots: [&Path; 2]) -> Result<Vec<Self>, String> {
        listed::listed_pairs(entries, roots)
    }

    fn matched(roots: [&Path; 2], [source, result]: [PathBuf; 2]) -> Self {
        Self {
            files: [roots[0].join(&source), roots[1].join(&result)],
            path: result,
            source: Some(source),
            settled: None,
        }
    }

    fn failed(path: PathBuf, refusal: Refusal) -> Self {
        Self {
            path,
            source: None,
            files: Default::default(),
            settled: Some(Box::new(Verdict::failed(refusal))),
        }
    }

    pub fn open(&self) -> Result<[FileSource; 2], Refusal> {
        let open = |side: usize| match &self.files[side] {
            path if is_standard_stream(path) => FileSource::from_stream(io::stdin()),
            path => FileSource::open(path),
        };
        let blame = |side| move |error| unreadable(side, &error);
        // A folder cannot be read either, but that the other is missing says more.
        match [open(0), open(1)] {
            [_, Err(error)] if error.kind() == io::ErrorKind::NotFound => Err(blame(1)(error)),
            [before, after] => Ok([before.map_err(blame(0))?, after.map_err(blame(1))?]),
        }
    }

    /// The verdict, and the open files if it came to that.
    pub fn check(&self, verifier: &Verifier) -> (Verdict, Option<[FileSource; 2]>) {
        if let Some(verdict) = &self.settled {
            return (Verdict::clone(verdict), None);
        }
        match self.open() {
            Ok([mut before, mut after]) => {
                let verdict = verifier.begin(&mut before, &mut after).finish();
                (verdict, Some([before, after]))
            }
            Err(refusal) => (Verdict::failed(refusal), None),
        }
    }
}

fn unreadable(side: usize, error: &io::Error) -> Refusal {
    match error.kind() {
        io::ErrorKind::NotFound => missing(side),
        _ => Reason::Unreadable.because(format!("{}: {error}", ROLES[side])),
    }
}

fn missing(side: usize) -> Refusal {
    Reason::Missing.because(format!("{}: there is no such file", ROLES[side]))
}

/// Every file and link in either folder, in the order of their paths.
pub(crate) fn pairs(roots: [&Path; 2]) -> impl Iterator<Item = Pair> {
    let mut walks = [0, 1].map(|side| listing(roots[side], roots[1 - side]).peekable());
    std::iter::from_fn(move || {
        let [before, after] = &mut walks;
        let order = match (before.peek(), after.peek()) {
            (Some((old, _)), Some((new, _))) => old.cmp(new),
            (Some(_), None) => Ordering::Less,
            (None, _) => Ordering::Greater,
        };
        let found = [
            before.next_if(|_| order.is_le()),
            after.next_if(|_| order.is_ge()),
        ];
        let path = found.iter().flatten().next()?.0.clone();
        let files = roots.map(|root| root.join(&path));
        let settled = settle(found.map(|entry| entry.map(|(_, kind)| kind)), &files);
        Some(Pair {
            path,
            source: None,
            files,
            settled: settled.map(Box::new),
        })
    })
}

/// What `optimize` copies from `root`, by relative path. The `other` folder may lie inside it.
fn listing(root: &Path, other: &Path) -> impl Iterator<Item = (PathBuf, Kind)> + use<> {
    let resolved = root.canonicalize().ok().zip(other.canonicalize().ok());
    let nested = resolved.and_then(|(root, other)| Some(other.strip_prefix(root).ok()?.to_owned()));
    let mut walk = Walk::new(root);
    std::iter::from_fn(move || {
        loop {
            let entry = walk.next()?;
            let path = walk.relative(&entry.path).to_owned();
            match entry.kind {
                Kind::Folder if Some(&path) == nested.as_ref() => walk.skip_folder(),
                Kind::Folder | Kind::TempFile | Kind::Special => {}
                kind => return Some((path, kind)),
            }
        }
    })
}

/// `None` where both paths lead to regular files, whose contents decide.
fn settle(kinds: [Option<Kind>; 2], files: &[PathBuf; 2]) -> Option<Verdict> {
    let refusal = match kinds {
        [Some(Kind::Unreadable(error)), _] => unreadable(0, &error),
        [_, Some(Kind::Unreadable(error))] => unreadable(1, &error),
        [None, _] => missing(0),
        [_, None] => missing(1),
        [Some(Kind::File), Some(Kind::File)] => return None,
        _ => match files
            .each_ref()
            .map(|path| (path.is_file(), fs::read_link(path).ok()))
        {
            [(true, _), (true, _)] => return None,
            [(_, Some(old)), (_, Some(new))] if old == new => return Some(Verdict::identical()),
            _ => Reason::Unreadable.because("a link has changed, and does not lead to a file"),
        },
    };
    Some(Verdict::failed(refusal))
}
