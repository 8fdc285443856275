//! Closing a file without dropping the result, as the standard library does.

#![expect(unsafe_code, reason = "no safe wrapper returns the result of `close`")]

use std::io;
use std::os::fd::{IntoRawFd, OwnedFd};

/// NFS and quotas may report a failed write only here.
pub fn close(descriptor: OwnedFd) -> io::Result<()> {
    // SAFETY: we own the descriptor, and nothing uses its number afterwards. It is released even
    // if the call fails, so the call is never repeated.
    match unsafe { libc::close(descriptor.into_raw_fd()) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}
