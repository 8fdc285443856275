//! Everything that differs between operating systems. Both modules offer the same functions.

#[cfg(unix)]
mod unix;
#[cfg(unix)]
pub(super) use unix::*;

#[cfg(not(unix))]
mod portable;
#[cfg(not(unix))]
pub(super) use portable::*;
