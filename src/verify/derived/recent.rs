//! Remembers the last few sources, so that all the results of one share its decoding.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

/// How many values are kept besides those in use. A miniature takes up to 19 MB.
const IDLE: usize = 3;

/// A value that the first thread to need it works out, while any others wait.
pub(super) type Slot<T> = Arc<OnceLock<T>>;

/// Values by the hash of a file, from the most recently used on.
pub(super) struct Recent<T>(Mutex<Vec<(blake3::Hash, Slot<T>)>>);

impl<T> Default for Recent<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T> Recent<T> {
    pub fn slot(&self, key: blake3::Hash) -> Slot<T> {
        let mut slots = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let known = slots.iter().position(|(known, _)| *known == key);
        let slot = known.map(|at| slots.remove(at).1).unwrap_or_default();
        slots.insert(0, (key, Arc::clone(&slot)));
        let mut idle = 0;
        slots.retain(|(_, slot)| {
            let is_idle = Arc::strong_count(slot) == 1;
            idle += usize::from(is_idle);
            !is_idle || idle <= IDLE
        });
        slot
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_in_use_and_the_last_few_others_are_kept() {
        let recent = Recent::default();
        let slot = |key: u8| recent.slot(blake3::hash(&[key]));
        let held = slot(0);
        held.get_or_init(|| 0);
        for key in 1..10 {
            slot(key).get_or_init(|| key);
        }
        let found = [0, 9, 8, 1].map(|key| slot(key).get().copied());
        assert_eq!(found, [Some(0), Some(9), Some(8), None]);
    }
}
