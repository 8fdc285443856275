//! What a request says about the versions that its client holds (RFC 3229).

use axum::http::HeaderMap;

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
            assembles: list(headers, "a-im").any(accepts_delta),
        }
    }

    pub fn holds(&self, tag: &str) -> bool {
        (self.tags.iter()).any(|held| held == "*" || held.trim_start_matches("W/") == tag)
    }

    /// The versions that a delta may start from. A weak tag among them equals none of ours.
    pub fn bases(&self) -> &[String] {
        if self.assembles { &self.tags } else { &[] }
    }
}

fn list<'a>(headers: &'a HeaderMap, name: &'static str) -> impl Iterator<Item = &'a str> {
    let lines = headers
        .get_all(name)
        .into_iter()
        .filter_map(|value| value.to_str().ok());
    lines.flat_map(|line| line.split(',')).map(str::trim)
}

fn accepts_delta(item: &str) -> bool {
    let mut parts = item.split(';').map(str::trim);
    let refusal = |(name, value): (&str, &str)| {
        name.trim().eq_ignore_ascii_case("q") && value.trim().parse() == Ok(0.0)
    };
    parts
        .next()
        .is_some_and(|name| name.eq_ignore_ascii_case(DELTA))
        && !parts
            .filter_map(|parameter| parameter.split_once('='))
            .any(refusal)
}
