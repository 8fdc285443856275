//! The versions that were served, bounded by number for each file and by bytes for all.

use std::collections::{BTreeMap, HashMap, VecDeque};
use std::path::{Path, PathBuf};

use axum::body::Bytes;

/// What a version is charged beyond its content, so that many empty files count too.
const OVERHEAD: usize = 512;

#[derive(Clone)]
pub struct Version {
    /// The entity tag, with its quotes.
    pub tag: String,
    pub content: Bytes,
    /// The patch from this version to the file's latest, once someone has needed it.
    pub patch: Option<Bytes>,
}

impl Version {
    pub fn new(content: Vec<u8>) -> Self {
        Self {
            tag: format!("\"{}\"", &blake3::hash(&content).to_hex()[..32]),
            content: content.into(),
            patch: None,
        }
    }

    fn weight(&self) -> usize {
        OVERHEAD + self.content.len() + self.patch.as_ref().map_or(0, Bytes::len)
    }
}

#[derive(Default)]
struct File {
    /// The latest first.
    versions: VecDeque<Version>,
    last_use: u64,
}

impl File {
    fn weight(&self) -> usize {
        self.versions.iter().map(Version::weight).sum()
    }
}

#[derive(Default)]
pub struct History {
    files: HashMap<PathBuf, File>,
    by_last_use: BTreeMap<u64, PathBuf>,
    clock: u64,
    weight: usize,
    most_earlier: usize,
    most_weight: usize,
}

impl History {
    /// Keeps `most_earlier` versions of a file besides its latest, and `most_weight` bytes in all.
    pub fn new(most_earlier: usize, most_weight: usize) -> Self {
        Self {
            most_earlier,
            most_weight,
            ..Self::default()
        }
    }

    /// Notes `latest` as what `path` now holds, and gives the newest earlier version in `held`.
    pub fn record(&mut self, path: &Path, latest: &Version, held: &[String]) -> Option<Version> {
        self.change(path, |versions| {
            if versions.front().is_none_or(|front| front.tag != latest.tag) {
                versions.retain(|version| version.tag != latest.tag);
                versions.iter_mut().for_each(|version| version.patch = None);
                versions.push_front(latest.clone());
            }
        });
        let mut earlier = self.files.get(path)?.versions.iter().skip(1);
        earlier.find(|version| held.contains(&version.tag)).cloned()
    }

    /// Keeps the patch from `base` to `target`, unless the file has changed again meanwhile.
    pub fn keep_patch(&mut self, path: &Path, base: &Version, target: &Version, patch: Bytes) {
        self.change(path, |versions| {
            if versions
                .front()
                .is_some_and(|front| front.tag == target.tag)
                && let Some(base) = versions.iter_mut().find(|version| version.tag == base.tag)
            {
                base.patch = Some(patch);
            }
        });
    }

    /// Edits a file's versions, then restores both bounds.
    fn change(&mut self, path: &Path, edit: impl FnOnce(&mut VecDeque<Version>)) {
        let mut file = self.remove(path);
        edit(&mut file.versions);
        file.versions.truncate(self.most_earlier.saturating_add(1));
        while file.weight() > self.most_weight {
            file.versions.pop_back();
        }
        if file.versions.is_empty() {
            return;
        }
        while self.weight + file.weight() > self.most_weight
            && let Some((_, least_used)) = self.by_last_use.pop_first()
        {
            self.remove(&least_used);
        }
        self.clock += 1;
        file.last_use = self.clock;
        self.weight += file.weight();
        self.by_last_use.insert(self.clock, path.into());
        self.files.insert(path.into(), file);
    }

    fn remove(&mut self, path: &Path) -> File {
        let file = self.files.remove(path).unwrap_or_default();
        self.by_last_use.remove(&file.last_use);
        self.weight -= file.weight();
        file
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn version(byte: u8) -> Version {
        Version::new(vec![byte; 1000 - OVERHEAD])
    }

    /// Records version `latest` of `path`, and gives version `held` if that is remembered.
    fn record(history: &mut History, path: &str, latest: u8, held: u8) -> Option<Version> {
        history.record(Path::new(path), &version(latest), &[version(held).tag])
    }

    #[test]
    fn the_least_recently_used_file_is_forgotten_first() {
        let mut history = History::new(4, 3000);
        for path in ["a", "b", "a", "c"] {
            record(&mut history, path, 1, 0);
        }
        assert!(record(&mut history, "c", 2, 1).is_some());
        assert!(history.files.contains_key(Path::new("a")));
        assert!(record(&mut history, "b", 2, 1).is_none());
        assert_eq!(history.weight, 3000);
    }

    #[test]
    fn a_file_too_large_to_remember_displaces_nothing() {
        let mut history = History::new(4, 2000);
        record(&mut history, "a", 1, 0);
        history.record(Path::new("large"), &Version::new(vec![0; 2000]), &[]);
        assert!(record(&mut history, "a", 2, 1).is_some());
    }

    #[test]
    fn a_patch_is_kept_only_while_its_target_is_the_latest() {
        let mut history = History::new(4, 9000);
        let keep = |history: &mut History| {
            history.keep_patch(Path::new("a"), &version(1), &version(2), "patch".into());
        };
        record(&mut history, "a", 1, 0);
        record(&mut history, "a", 2, 0);
        keep(&mut history);
        assert_eq!(
            record(&mut history, "a", 2, 1).unwrap().patch.unwrap(),
            "patch"
        );
        record(&mut history, "a", 3, 0);
        keep(&mut history);
        assert_eq!(record(&mut history, "a", 3, 1).unwrap().patch, None);
    }
}
