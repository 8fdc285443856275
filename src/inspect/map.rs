//! The byte map: what each byte of a profile is for.

use std::ops::Range;

use serde::Serialize;

use crate::Signature;
use crate::icc::text::DESC_FILLER;
use crate::icc::{Header, Profile, Tag};

/// A run of bytes with one use. The spans of a map are in order, and cover the whole profile.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Span {
    /// Where the run starts.
    pub offset: usize,
    /// Its length: at least one.
    pub bytes: usize,
    /// What it is for.
    pub kind: SpanKind,
    /// The tags that cover it.
    pub tags: Vec<Signature>,
}

/// What a run of bytes is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum SpanKind {
    /// The header.
    Header,
    /// The tag table.
    Table,
    /// The data of one tag.
    Tag,
    /// The data of several tags that are the same from start to end.
    Shared,
    /// Part of the data of several different tags.
    Overlapped,
    /// The filler that ends a v2 description. Nobody reads it, so other tags may lie there.
    Wildcard,
    /// Part of nothing.
    Padding,
}

/// The map of a profile that was read from `size` bytes.
pub(crate) fn byte_map(profile: &Profile, size: usize) -> Vec<Span> {
    let table_end = Header::LEN + 4 + 12 * profile.tags.len();
    let tags = Vec::from_iter(profile.tags.iter().filter(|tag| !tag.data.is_empty()));
    let fillers = Vec::from_iter(tags.iter().filter_map(|tag| filler(tag)));

    let ranges = tags.iter().map(|tag| extent(tag)).chain(fillers.clone());
    let mut edges = vec![0, Header::LEN, table_end, size];
    edges.extend(ranges.flat_map(|range| [range.start, range.end]));
    edges.sort_unstable();
    edges.dedup();

    let span = |&[offset, end]: &[usize; 2]| {
        let here = Vec::from_iter(tags.iter().filter(|tag| extent(tag).contains(&offset)));
        let kind = match here[..] {
            _ if offset < Header::LEN => SpanKind::Header,
            _ if offset < table_end => SpanKind::Table,
            _ if fillers.iter().any(|filler| filler.contains(&offset)) => SpanKind::Wildcard,
            [] => SpanKind::Padding,
            [_] => SpanKind::Tag,
            [first, ..] if here.iter().all(|tag| extent(tag) == extent(first)) => SpanKind::Shared,
            _ => SpanKind::Overlapped,
        };
        Span {
            offset,
            bytes: end - offset,
            kind,
            tags: here.iter().map(|tag| tag.signature).collect(),
        }
    };
    edges.array_windows().map(span).collect()
}

fn extent(tag: &Tag) -> Range<usize> {
    tag.offset..tag.offset + tag.data.len()
}

/// The unused end of the Macintosh name in a tag of type `desc` (ICC.1:2001, 6.5.17).
fn filler(tag: &Tag) -> Option<Range<usize>> {
    fn skip_counted(bytes: &[u8], unit: usize) -> Option<&[u8]> {
        let (count, rest) = bytes.get(4..)?.split_first_chunk()?;
        rest.get((u32::from_be_bytes(*count) as usize).checked_mul(unit)?..)
    }
    let after_ascii = skip_counted(tag.data.strip_prefix(b"desc")?, 1)?;
    let [_, _, used, field @ ..] = skip_counted(after_ascii, 2)? else {
        return None;
    };
    let start = extent(tag).end - field.len();
    let unused = start + usize::from(*used)..start + field.len().min(DESC_FILLER);
    (!unused.is_empty()).then_some(unused)
}
