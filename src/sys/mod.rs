//! The system calls that have no safe wrapper. No other module may use `unsafe`.

#[cfg(all(unix, feature = "cli"))]
pub mod close;
#[cfg(target_os = "linux")]
pub mod mirror;
#[cfg(all(unix, feature = "cli"))]
pub mod signal;
