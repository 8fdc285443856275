//! The command, run as users run it.
#![cfg(feature = "cli")]

mod embed;
#[cfg(unix)]
mod faults;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod file_systems;
mod formats;
#[cfg(unix)]
mod in_place;
mod inspect;
mod limits;
mod manuals;
mod names;
mod optimize;
mod output;
mod sandbox;
#[cfg(feature = "server")]
mod serve;
#[cfg(unix)]
mod undo;
mod verify;
