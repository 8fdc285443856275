//! Turns Ctrl-C into a request, so that temporary files are removed before the process ends.

use std::ffi::c_int;
use std::io;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Once};

use super::platform;

/// The signal that arrived, or zero.
static SIGNAL: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// From now on, a signal to stop is only noted. Until the first temporary file exists, dying at
/// once is the better answer.
pub(crate) fn defer() {
    static ONCE: Once = Once::new();
    // Without a handler the process dies as under `kill -9`, which is safe too.
    ONCE.call_once(|| {
        for signal in platform::stop_signals() {
            let _ = signal_hook::flag::register_usize(signal, Arc::clone(&SIGNAL), signal as usize);
        }
        let _ = platform::survive_file_size_limit();
    });
}

pub(crate) fn requested() -> bool {
    SIGNAL.load(Ordering::Relaxed) != 0
}

/// Fails once a stop is requested. Long loops call it.
pub(super) fn check() -> io::Result<()> {
    if requested() {
        // Not `ErrorKind::Interrupted`, which readers and writers answer by trying again.
        return Err(io::Error::other("interrupted"));
    }
    Ok(())
}

/// If a signal was noted, dies of it now, so that a calling shell stops its own loop too.
pub(crate) fn obey() {
    if requested() {
        let signal = SIGNAL.load(Ordering::Relaxed) as c_int;
        let _ = signal_hook::low_level::emulate_default_handler(signal);
    }
}
