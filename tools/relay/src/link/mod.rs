//! Events in order and once, over connections that lose bytes and break. No I/O happens here.
//!
//! A [`Handshake`] opens each connection and becomes a [`Session`], which carries the [`Ledger`]
//! forward. Only the ledger outlives the connection.

mod handshake;
mod ledger;
mod session;
#[cfg(test)]
mod tests;

pub use handshake::{Handshake, Peer};
pub use ledger::{LATE, Ledger};
pub use session::{Arrival, Session};
