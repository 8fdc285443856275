//! The library, through its public API.

mod containers;
mod decode;
mod embedding;
mod inspect;
mod profiles;
mod repair;
mod streams;
mod verify;
