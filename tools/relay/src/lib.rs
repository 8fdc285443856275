//! A chat relay for thin links that come and go. See `docs/chat-relay.md`.
//!
//! Only `net` and `feed` touch sockets. A module uses only those above it in this list.

pub mod line;

mod name;

mod wire;

pub mod event;

mod link;

mod crossbar;
mod feed;
mod history;
mod outbox;

mod hub;

mod net;

mod command;

pub use command::main;

#[cfg(test)]
fn seeded(cases: u32) -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        cases,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}

/// Tells the operator. A closed standard error is no reason to stop relaying.
fn log(message: impl std::fmt::Display) {
    use std::io::Write;
    let _ = writeln!(std::io::stderr(), "iccpack-relay: {message}");
}
