//! What the process does with a signal.

#![expect(unsafe_code, reason = "no safe wrapper reads a signal's disposition")]

use std::ffi::c_int;

pub fn is_ignored(signal: c_int) -> bool {
    // SAFETY: all zeros is a valid `sigaction`. With a null new action, the call only writes
    // the current one to `current`, which outlives it.
    unsafe {
        let mut current: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut current) == 0
            && current.sa_sigaction == libc::SIG_IGN
    }
}
