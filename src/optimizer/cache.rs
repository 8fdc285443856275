//! Remembers the work on each profile, and lets only one thread do it.

use std::convert::Infallible;
use std::sync::Arc;

use quick_cache::sync::{self, DefaultLifecycle};
use quick_cache::{DefaultHashBuilder, OptionsBuilder, Weighter};

use super::ShrunkProfile;
use crate::Refusal;
use crate::container::Encoding;

const CAPACITY: u64 = 64 << 20;
/// What an entry costs besides its profiles: the key, the bookkeeping, a refusal's words.
const ENTRY_OVERHEAD: usize = 512;

/// All that the work on a profile depends on.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) struct CacheKey {
    pub profile: blake3::Hash,
    pub goal: Goal,
    pub options: blake3::Hash,
}

/// What is to become of a profile.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Goal {
    /// A smaller one in an image.
    Embedded(Encoding),
    /// A smaller one in a file of its own.
    Bare,
    /// Nothing, because the image will say "sRGB" instead.
    SrgbCode,
}

/// A refusal is remembered too.
type Entry = Result<Arc<ShrunkProfile>, Refusal>;

#[derive(Clone)]
struct ByBytes;

impl Weighter<CacheKey, Entry> for ByBytes {
    fn weight(&self, _: &CacheKey, entry: &Entry) -> u64 {
        (ENTRY_OVERHEAD + entry.as_ref().map_or(0, |shrunk| shrunk.weight())) as u64
    }
}

pub(super) struct Cache(sync::Cache<CacheKey, Entry, ByBytes>);

impl Default for Cache {
    fn default() -> Self {
        Self::with_capacity(CAPACITY)
    }
}

impl Cache {
    fn with_capacity(bytes: u64) -> Self {
        // One shard, since each would get only its share of the room, too little for a large profile.
        let options = OptionsBuilder::new()
            .shards(1)
            .estimated_items_capacity(1024)
            .weight_capacity(bytes)
            .build()
            .expect("both capacities are set");
        let (hasher, lifecycle) = (DefaultHashBuilder::default(), DefaultLifecycle::default());
        Self(sync::Cache::with_options(
            options, ByBytes, hasher, lifecycle,
        ))
    }

    /// The entry for `key`, made by this thread unless another has made it or is making it.
    pub fn get_or_make(
        &self,
        key: &CacheKey,
        make: impl FnOnce() -> Result<ShrunkProfile, Refusal>,
    ) -> Entry {
        let make = || Ok::<_, Infallible>(make().map(Arc::new));
        let Ok(entry) = self.0.get_or_insert_with(key, make);
        entry
    }

    /// Whether some thread is making the entry for `key`.
    #[cfg(feature = "cli")]
    pub fn is_busy(&self, key: &CacheKey) -> bool {
        let found = self
            .0
            .get_value_or_guard(key, Some(std::time::Duration::ZERO));
        matches!(found, sync::GuardResult::Timeout)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering};

    use super::*;
    use crate::Options;

    fn key(number: u32) -> CacheKey {
        CacheKey {
            profile: blake3::hash(&number.to_be_bytes()),
            goal: Goal::Bare,
            options: blake3::hash(b"options"),
        }
    }

    fn work() -> Result<ShrunkProfile, Refusal> {
        let profile = iccpack_fixtures::profiles::srgb().build();
        ShrunkProfile::new(&profile.into(), Goal::Bare, &Options::default())
    }

    #[test]
    fn many_threads_do_one_profile_once() {
        let (cache, runs) = (Cache::default(), AtomicUsize::new(0));
        let counted = || {
            runs.fetch_add(1, Ordering::Relaxed);
            work()
        };
        std::thread::scope(|scope| {
            for _ in 0..8 {
                scope.spawn(|| assert!(cache.get_or_make(&key(0), counted).is_ok()));
            }
        });
        assert_eq!(runs.into_inner(), 1);
    }

    #[cfg(feature = "cli")]
    #[test]
    fn an_entry_is_busy_only_while_it_is_made() {
        let cache = Cache::default();
        assert!(!cache.is_busy(&key(0)));
        let made = cache.get_or_make(&key(0), || {
            assert!(cache.is_busy(&key(0)));
            work()
        });
        assert!(made.is_ok() && !cache.is_busy(&key(0)));
    }

    #[test]
    fn stays_within_its_capacity() {
        let cache = Cache::with_capacity(100_000);
        for number in 0..40 {
            cache.get_or_make(&key(number), work).unwrap();
        }
        assert!((50_000..=100_000).contains(&cache.0.weight()));
    }
}
