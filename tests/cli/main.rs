//! The command, run as users run it.
#![cfg(feature = "cli")]

#[cfg(unix)]
mod faults;
#[cfg(unix)]
mod in_place;
mod limits;
mod names;
mod optimize;
mod output;
mod sandbox;
