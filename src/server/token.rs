//! The bearer token.

use axum::http::{HeaderMap, header};

/// A hash of the secret. Hashes compare in constant time, and hide the secret's length too.
pub(crate) struct Token(blake3::Hash);

impl Token {
    /// `None` if no client could send `secret` in a header. Space around it does not count, as a
    /// secret that comes from a file often ends in a line break.
    pub fn new(secret: &str) -> Option<Self> {
        let secret = secret.trim().as_bytes();
        let sendable = !secret.is_empty() && secret.iter().all(u8::is_ascii_graphic);
        sendable.then(|| Self(blake3::hash(secret)))
    }

    pub(super) fn admits(&self, headers: &HeaderMap) -> bool {
        let credentials = headers
            .get(header::AUTHORIZATION)
            .and_then(|value| value.to_str().ok()?.split_once(' '));
        credentials.is_some_and(|(scheme, secret)| {
            scheme.eq_ignore_ascii_case("bearer")
                && blake3::hash(secret.trim().as_bytes()) == self.0
        })
    }
}
