//! What a request says about the versions that its client holds (RFC 3229).

use axum::http::HeaderMap;

use crate::history::TAG_PREFIX;

/// Our instance manipulation, as `A-IM` and `IM` name it.
pub const DELTA: &str = "iccpack-delta";

pub struct Client {
    /// The entity tags in `If-None-Match`, as written.
    tags: Vec<String>,
    assembles: bool,
}

impl Client {
    pub fn new(headers: &HeaderMap) -> Self {
        Self {
            tags: list(headers, "if-none-match").map(String::from).collect(),
            assembles: accepts(headers, "a-im", DELTA),
        }
    }

    pub fn holds(&self, tag: &str) -> bool {
        (self.tags.iter()).any(|held| held == "*" || held.trim_start_matches("W/") == tag)
    }

    /// Whether any of its tags came from this server, and not from an origin.
    pub fn holds_ours(&self) -> bool {
        self.tags.iter().any(|held| held.contains(TAG_PREFIX))
    }

    /// The versions that a delta may start from. A weak tag among them equals none of ours.
    pub fn bases(&self) -> &[String] {
        if self.assembles { &self.tags } else { &[] }
    }
}

/// The items of a header whose value is a list.
pub fn list<'a>(headers: &'a HeaderMap, name: &'static str) -> impl Iterator<Item = &'a str> {
    let lines = headers
        .get_all(name)
        .into_iter()
        .filter_map(|value| value.to_str().ok());
    lines.flat_map(|line| line.split(',')).map(str::trim)
}

/// Whether the list in `header` has `wanted`, with a quality above zero.
pub fn accepts(headers: &HeaderMap, header: &'static str, wanted: &str) -> bool {
    let refusal = |(name, value): (&str, &str)| {
        name.trim().eq_ignore_ascii_case("q") && value.trim().parse() == Ok(0.0)
    };
    list(headers, header).any(|item| {
        let mut parts = item.split(';').map(str::trim);
        parts
            .next()
            .is_some_and(|name| name.eq_ignore_ascii_case(wanted))
            && !parts
                .filter_map(|parameter| parameter.split_once('='))
                .any(refusal)
    })
}
