//! The library, through its public API.

mod containers;
mod embedding;
mod inspect;
mod verify;
mod profiles;
