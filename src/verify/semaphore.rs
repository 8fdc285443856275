//! Keeps the memory of decoded images from growing with the number of threads.

use std::sync::{Condvar, Mutex, PoisonError};

/// The pixels of all the pairs that are being decoded at once. A larger pair goes alone.
const PIXELS: u64 = 128_000_000;

/// A semaphore that counts pixels.
#[derive(Default)]
pub(super) struct Semaphore {
    taken: Mutex<u64>,
    released: Condvar,
}

/// Releases its pixels when it is dropped.
pub(super) struct Permit<'a> {
    semaphore: &'a Semaphore,
    pixels: u64,
}

impl Semaphore {
    /// Waits until there is room for an image.
    pub fn acquire(&self, pixels: u64) -> Permit<'_> {
        let pixels = pixels.min(PIXELS);
        let taken = self.taken.lock().unwrap_or_else(PoisonError::into_inner);
        let waited = self
            .released
            .wait_while(taken, |taken| *taken + pixels > PIXELS);
        *waited.unwrap_or_else(PoisonError::into_inner) += pixels;
        Permit {
            semaphore: self,
            pixels,
        }
    }
}

impl Drop for Permit<'_> {
    fn drop(&mut self) {
        let Semaphore { taken, released } = self.semaphore;
        *taken.lock().unwrap_or_else(PoisonError::into_inner) -= self.pixels;
        released.notify_all();
    }
}
