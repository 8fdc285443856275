//! Keeps the memory of decoded images from growing with the number of threads.

use std::sync::{Condvar, Mutex, PoisonError};

/// The pixels of all the pairs that are being decoded at once. A larger pair goes alone.
const PIXELS: u64 = 128_000_000;

#[derive(Default)]
pub(super) struct Allowance {
    taken: Mutex<u64>,
    returned: Condvar,
}

/// Goes back when it is dropped.
pub(super) struct Share<'a> {
    allowance: &'a Allowance,
    pixels: u64,
}

impl Allowance {
    /// Waits until there is room for an image.
    pub fn take(&self, pixels: u64) -> Share<'_> {
        let pixels = pixels.min(PIXELS);
        let taken = self.taken.lock().unwrap_or_else(PoisonError::into_inner);
        let waited = self
            .returned
            .wait_while(taken, |taken| *taken + pixels > PIXELS);
        *waited.unwrap_or_else(PoisonError::into_inner) += pixels;
        Share {
            allowance: self,
            pixels,
        }
    }
}

impl Drop for Share<'_> {
    fn drop(&mut self) {
        let Allowance { taken, returned } = self.allowance;
        *taken.lock().unwrap_or_else(PoisonError::into_inner) -= self.pixels;
        returned.notify_all();
    }
}
