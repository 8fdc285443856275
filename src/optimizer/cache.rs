//! Remembers the work on each profile, and lets only one thread do it.

use std::sync::Arc;
use std::time::Duration;

use quick_cache::sync::{self, DefaultLifecycle, GuardResult};
use quick_cache::{DefaultHashBuilder, OptionsBuilder, Weighter};

use super::ShrunkProfile;
use crate::Refusal;
use crate::container::Format;

const CAPACITY: u64 = 64 << 20;
/// What an entry costs besides its profiles: the key, the bookkeeping, a refusal's words.
const ENTRY_OVERHEAD: usize = 512;

/// A hash of the profile's bytes, its format and the options. It must resist crafted collisions,
/// or one upload could plant its profile in the images of others.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) struct Key(blake3::Hash);

impl Key {
    pub fn new(profile: &[u8], format: Format, options: blake3::Hash) -> Self {
        let mut hasher = blake3::Hasher::new_keyed(options.as_bytes());
        Self(hasher.update(profile).update(&[format as u8]).finalize())
    }
}

/// A refusal is remembered too.
type Entry = Result<Arc<ShrunkProfile>, Refusal>;

/// What to do about a profile that has no entry yet.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum OnMiss {
    /// Make the entry, or wait for the thread that is making it.
    Make,
    #[cfg(feature = "cli")]
    MakeUnlessBusy,
    #[cfg(feature = "server")]
    GiveUp,
}

#[derive(Clone)]
struct ByBytes;

impl Weighter<Key, Entry> for ByBytes {
    fn weight(&self, _: &Key, entry: &Entry) -> u64 {
        (ENTRY_OVERHEAD + entry.as_ref().map_or(0, |shrunk| shrunk.weight())) as u64
    }
}

pub(super) struct Cache(sync::Cache<Key, Entry, ByBytes>);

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

    /// The entry for `key`, made by this thread if by no other. `None` only as `on_miss` allows.
    pub fn get_or_make(
        &self,
        key: Key,
        on_miss: OnMiss,
        make: impl FnOnce() -> Result<ShrunkProfile, Refusal>,
    ) -> Option<Entry> {
        let patience: Option<Duration> = match on_miss {
            OnMiss::Make => None,
            #[cfg(feature = "cli")]
            OnMiss::MakeUnlessBusy => Some(Duration::ZERO),
            #[cfg(feature = "server")]
            OnMiss::GiveUp => return self.0.get(&key),
        };
        match self.0.get_value_or_guard(&key, patience) {
            GuardResult::Value(entry) => Some(entry),
            GuardResult::Timeout => None,
            GuardResult::Guard(guard) => {
                let entry = make().map(Arc::new);
                // This fails only if the key was removed meanwhile, which loses nothing but time.
                let _ = guard.insert(entry.clone());
                Some(entry)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering};

    use super::*;
    use crate::Options;

    fn key(number: u32) -> Key {
        Key::new(&number.to_be_bytes(), Format::Icc, blake3::hash(b""))
    }

    fn work() -> Result<ShrunkProfile, Refusal> {
        let profile = iccpack_fixtures::profiles::srgb().build();
        ShrunkProfile::new(&profile, Format::Icc, &Options::default())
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
                scope.spawn(|| {
                    assert!(
                        cache
                            .get_or_make(key(0), OnMiss::Make, counted)
                            .unwrap()
                            .is_ok()
                    )
                });
            }
        });
        assert_eq!(runs.into_inner(), 1);
    }

    #[cfg(feature = "cli")]
    #[test]
    fn a_thread_that_will_not_wait_is_turned_away() {
        let cache = Cache::default();
        cache.get_or_make(key(0), OnMiss::Make, || {
            assert!(
                cache
                    .get_or_make(key(0), OnMiss::MakeUnlessBusy, work)
                    .is_none()
            );
            work()
        });
        assert!(
            cache
                .get_or_make(key(0), OnMiss::MakeUnlessBusy, || unreachable!())
                .is_some()
        );
    }

    #[test]
    fn stays_within_its_capacity() {
        let cache = Cache::with_capacity(100_000);
        for number in 0..40 {
            cache.get_or_make(key(number), OnMiss::Make, work);
        }
        assert!((50_000..=100_000).contains(&cache.0.weight()));
    }
}
