//! One allowance of memory for all requests.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use axum::body::Bytes;

use super::problem::Problem;

/// Counts the bytes in use. Nobody waits for room, since all who wait would be holding some.
#[derive(Clone)]
pub(super) struct Budget {
    used: Arc<AtomicUsize>,
    limit: usize,
}

/// A part of the budget, given back when it is dropped.
pub(super) struct Reservation {
    budget: Budget,
    bytes: usize,
}

impl Budget {
    pub fn new(limit: usize) -> Self {
        let used = Arc::default();
        Self { used, limit }
    }

    pub fn used(&self) -> usize {
        self.used.load(Relaxed)
    }

    pub fn reserve(&self, bytes: usize) -> Result<Reservation, Problem> {
        let budget = self.clone();
        let mut reservation = Reservation { budget, bytes: 0 };
        reservation.grow(bytes)?;
        Ok(reservation)
    }

    /// Counts `data` for as long as any part of it is alive.
    pub fn hold(&self, data: Vec<u8>) -> Result<Bytes, Problem> {
        Ok(self.reserve(data.len())?.cover(data))
    }
}

impl Reservation {
    pub fn grow(&mut self, bytes: usize) -> Result<(), Problem> {
        let Budget { used, limit } = &self.budget;
        let grown = |used: usize| used.checked_add(bytes).filter(|sum| sum <= limit);
        used.fetch_update(Relaxed, Relaxed, grown)
            .map_err(|_| Problem::OutOfMemory)?;
        self.bytes += bytes;
        Ok(())
    }

    /// Lasts until the last slice of `data` is dropped, which may be once a slow reader has it.
    pub fn cover<T: AsRef<[u8]> + Send + 'static>(self, data: T) -> Bytes {
        struct Covered<T> {
            data: T,
            _reservation: Reservation,
        }
        impl<T: AsRef<[u8]>> AsRef<[u8]> for Covered<T> {
            fn as_ref(&self) -> &[u8] {
                self.data.as_ref()
            }
        }
        Bytes::from_owner(Covered {
            data,
            _reservation: self,
        })
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.budget.used.fetch_sub(self.bytes, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn memory_is_counted_until_its_last_slice_is_gone() {
        let budget = Budget::new(100);
        let slice = budget.hold(vec![0; 60]).unwrap().slice(..1);
        assert!(budget.reserve(41).is_err());
        assert!(budget.reserve(usize::MAX).is_err());
        assert!(budget.reserve(40).is_ok());
        assert_eq!(budget.used(), 60);
        drop(slice);
        assert_eq!(budget.used(), 0);
    }
}
