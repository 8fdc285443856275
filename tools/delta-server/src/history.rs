//! The versions that were served, bounded by age, by number for each file and by bytes for all.

use std::collections::{BTreeMap, HashMap, VecDeque};
use std::time::{Duration, Instant};

use axum::body::Bytes;

/// What a version is charged beyond its content, so that many empty files count too.
const OVERHEAD: usize = 512;
/// Tells our entity tags from an origin's own.
pub const TAG_PREFIX: &str = "\"delta-";

#[derive(Clone)]
pub struct Version {
    /// The entity tag, with its quotes.
    pub tag: String,
    pub content: Bytes,
    /// The patch from this version to the file's latest, once someone has needed it.
    pub patch: Option<Bytes>,
    /// When it was last the answer to a request.
    served: Instant,
}

impl Version {
    pub fn new(content: Bytes) -> Self {
        Self {
            tag: format!("{TAG_PREFIX}{}\"", &blake3::hash(&content).to_hex()[..32]),
            content,
            patch: None,
            served: Instant::now(),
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
    /// The path is held twice, and a client may make it long.
    fn weight(&self, path: &str) -> usize {
        let versions = self.versions.iter().map(Version::weight);
        versions
            .reduce(|a, b| a + b)
            .map_or(0, |sum| sum + 2 * path.len())
    }
}

#[derive(Default)]
pub struct History {
    files: HashMap<String, File>,
    by_last_use: BTreeMap<u64, String>,
    clock: u64,
    weight: usize,
    most_earlier: usize,
    most_weight: usize,
    lifetime: Duration,
}

impl History {
    /// Keeps `most_earlier` versions of a file besides its latest, and `most_weight` bytes in all.
    /// A version is forgotten `lifetime` after it was last served.
    pub fn new(most_earlier: usize, most_weight: usize, lifetime: Duration) -> Self {
        Self {
            most_earlier,
            most_weight,
            lifetime,
            ..Self::default()
        }
    }

    /// Notes `latest` as what `path` now holds, and gives the newest earlier version in `held`.
    pub fn record(&mut self, path: &str, latest: &Version, held: &[String]) -> Option<Version> {
        let lifetime = self.lifetime;
        let is_live = |version: &Version| latest.served.duration_since(version.served) < lifetime;
        while let Some(least_used) = self.by_last_use.values().next().cloned()
            && !self.files[&least_used].versions.iter().any(is_live)
        {
            self.remove(&least_used);
        }
        self.change(path, |versions| {
            if versions.front().is_none_or(|front| front.tag != latest.tag) {
                versions.iter_mut().for_each(|version| version.patch = None);
            }
            versions.retain(|version| version.tag != latest.tag && is_live(version));
            versions.push_front(latest.clone());
        });
        let mut earlier = self.files.get(path)?.versions.iter().skip(1);
        earlier.find(|version| held.contains(&version.tag)).cloned()
    }

    /// Keeps the patch from `base` to `target`, unless the file has changed again meanwhile.
    pub fn keep_patch(&mut self, path: &str, base: &Version, target: &Version, patch: Bytes) {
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
    fn change(&mut self, path: &str, edit: impl FnOnce(&mut VecDeque<Version>)) {
        let mut file = self.remove(path);
        edit(&mut file.versions);
        file.versions.truncate(self.most_earlier.saturating_add(1));
        while file.weight(path) > self.most_weight {
            file.versions.pop_back();
        }
        if file.versions.is_empty() {
            return;
        }
        while self.weight + file.weight(path) > self.most_weight
            && let Some((_, least_used)) = self.by_last_use.pop_first()
        {
            self.remove(&least_used);
        }
        self.clock += 1;
        file.last_use = self.clock;
        self.weight += file.weight(path);
        self.by_last_use.insert(self.clock, path.into());
        self.files.insert(path.into(), file);
    }

    fn remove(&mut self, path: &str) -> File {
        let file = self.files.remove(path).unwrap_or_default();
        self.by_last_use.remove(&file.last_use);
        self.weight -= file.weight(path);
        file
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn version(byte: u8) -> Version {
        Version::new(vec![byte; 998 - OVERHEAD].into())
    }

    /// Records version `latest` of `path`, and gives version `held` if that is remembered.
    fn record(history: &mut History, path: &str, latest: u8, held: u8) -> Option<Version> {
        history.record(path, &version(latest), &[version(held).tag])
    }

    #[test]
    fn the_least_recently_used_file_is_forgotten_first() {
        let mut history = History::new(4, 3000, Duration::MAX);
        for path in ["a", "b", "a", "c"] {
            record(&mut history, path, 1, 0);
        }
        assert!(record(&mut history, "c", 2, 1).is_some());
        assert!(history.files.contains_key("a"));
        assert!(record(&mut history, "b", 2, 1).is_none());
        assert_eq!(history.weight, 2998);
    }

    #[test]
    fn a_file_too_large_to_remember_displaces_nothing() {
        let mut history = History::new(4, 2000, Duration::MAX);
        record(&mut history, "a", 1, 0);
        history.record("large", &Version::new(vec![0; 2000].into()), &[]);
        assert!(record(&mut history, "a", 2, 1).is_some());
    }

    #[test]
    fn a_version_expires_a_lifetime_after_it_was_last_served() {
        let mut history = History::new(4, 9000, Duration::from_secs(60));
        let start = Instant::now();
        let mut record_at = |seconds, path, latest| {
            let served = start + Duration::from_secs(seconds);
            let latest = Version {
                served,
                ..version(latest)
            };
            history.record(path, &latest, &[version(1).tag]).is_some()
        };
        record_at(0, "other", 1);
        record_at(0, "a", 1);
        record_at(50, "a", 1);
        assert!(record_at(109, "a", 2));
        assert!(!record_at(110, "a", 2));
        assert_eq!(history.weight, 1000);
    }

    #[test]
    fn a_patch_is_kept_only_while_its_target_is_the_latest() {
        let mut history = History::new(4, 9000, Duration::MAX);
        let keep = |history: &mut History| {
            history.keep_patch("a", &version(1), &version(2), "patch".into());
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
