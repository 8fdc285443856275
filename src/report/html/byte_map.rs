//! A profile's byte map, as a bar.

use askama::Template;

use crate::icc::Profile;
use crate::inspect::byte_map;
use crate::report::Grouped;
use crate::{Limits, Signature, Span, SpanKind};

/// Each kind's class in the style sheet, and its meaning.
pub(super) const LEGEND: [(&str, &str); 6] = [
    ("frame", "header and tag table"),
    ("tag", "one tag"),
    ("shared", "shared by equal tags"),
    ("overlapped", "overlapped by different tags"),
    ("wildcard", "wildcard: filler that other tags may use"),
    ("padding", "padding"),
];

#[derive(Template)]
#[template(path = "byte_map.html")]
pub(super) struct ByteMap {
    pub bytes: u64,
    /// The bytes that the full width stands for.
    scale: u64,
    spans: Vec<Span>,
}

impl ByteMap {
    pub fn new(bytes: &[u8], scale: usize, limits: &Limits) -> Self {
        let profile = Profile::read(bytes, limits);
        Self {
            bytes: bytes.len() as u64,
            scale: scale.max(bytes.len()) as u64,
            spans: profile.map_or(Vec::new(), |profile| byte_map(&profile, bytes.len())),
        }
    }

    fn class(span: &Span) -> &'static str {
        match span.kind {
            SpanKind::Header | SpanKind::Table => "frame",
            SpanKind::Tag => "tag",
            SpanKind::Shared => "shared",
            SpanKind::Overlapped => "overlapped",
            SpanKind::Wildcard => "wildcard",
            SpanKind::Padding => "padding",
        }
    }

    fn label(span: &Span) -> String {
        match span.kind {
            SpanKind::Header => "header".into(),
            SpanKind::Table => "table".into(),
            SpanKind::Padding => "padding".into(),
            _ => Vec::from_iter(span.tags.iter().map(Signature::to_string)).join(" "),
        }
    }

    /// Whether a span is wide enough for the first word of its label.
    fn is_wide(&self, span: &Span) -> bool {
        const LETTERS_IN_A_BAR: u64 = 110;
        let letters = Self::label(span).split(' ').next().map_or(0, str::len);
        span.bytes as u64 * LETTERS_IN_A_BAR > self.scale * letters as u64
    }
}
