//! A profile as its header and a list of tags.

use std::borrow::Cow;
use std::ops::Range;

use super::header::{self, Header};
use super::reader::{Flaw, TagReader, put_size};
use super::{Curve, Space, tag};
use crate::{Limits, Reason, Refusal, Signature};

const ROW_LEN: usize = 12;
/// Names go into every report, so a hostile one must not be megabytes long.
const LONGEST_NAME: usize = 200;

#[derive(Debug, Clone)]
pub(crate) struct Tag<'a> {
    pub signature: Signature,
    pub data: Cow<'a, [u8]>,
    /// Where the data lay in the profile that was read; zero for a tag made since.
    pub offset: usize,
}

/// A profile that was read, and may be edited. Its tags may have overlapped or been unaligned.
#[derive(Debug, Clone)]
pub(crate) struct Profile<'a> {
    pub header: Header,
    pub tags: Vec<Tag<'a>>,
}

pub(super) fn damaged(detail: impl Into<String>) -> Refusal {
    Reason::DamagedProfile.because(detail)
}

impl<'a> Profile<'a> {
    /// Reads the header and the tag table. [`Profile::check`] looks inside the tags.
    pub fn read(bytes: &'a [u8], limits: &Limits) -> Result<Self, Refusal> {
        let size = bytes.len();
        if size > limits.profile_bytes {
            return Err(Reason::OverLimit.because(format!(
                "the profile has {size} bytes, over the limit of {}",
                limits.profile_bytes
            )));
        }
        let header = bytes.first_chunk().copied().map(Header);
        let header = header
            .filter(Header::has_magic)
            .ok_or_else(|| damaged("the profile has no ICC header"))?;
        // Readers ignore padding after the declared size, but disagree about a profile cut short.
        let declared = header.declared_size();
        let stated = bytes
            .get(..declared)
            .ok_or_else(|| damaged(format!("the profile has {size} of its {declared} bytes")))?;
        let tags = read_table(stated, limits).map_err(|why| match read_table(bytes, limits) {
            Ok(_) => damaged(format!(
                "the profile's size field is wrong: the header states {declared} of its {size} bytes"
            )),
            Err(_) => why,
        })?;
        Ok(Self { header, tags })
    }

    pub fn tag(&self, signature: Signature) -> Option<&[u8]> {
        let found = self.tags.iter().find(|tag| tag.signature == signature);
        found.map(|tag| &*tag.data)
    }

    pub fn has(&self, signature: Signature) -> bool {
        self.tag(signature).is_some()
    }

    /// Its name as reports show it, or nothing.
    pub fn short_name(&self) -> String {
        let name = self.name().map(|name| name.words).unwrap_or_default();
        name.chars().take(LONGEST_NAME).collect()
    }

    /// Whether lookup tables, and not just curves and a matrix, describe its colours.
    pub fn has_tables(&self) -> bool {
        let mut tables = tag::FORWARD_TABLES.into_iter().chain(tag::REVERSE_TABLES);
        tables.any(|table| self.has(table))
    }

    /// The tags of the tone curves, one a channel.
    pub fn curve_tags(&self) -> &'static [Signature] {
        match self.header.space() {
            Some(Space::Gray) => &[tag::GRAY_CURVE],
            _ => &tag::RGB_CURVES,
        }
    }

    /// The tone curves, if it has them all.
    pub fn curves(&self, limits: &Limits) -> Option<Vec<Curve>> {
        self.read_curves(self.curve_tags(), limits)
    }

    /// Apple's copies of the tone curves, if it is RGB and has them all.
    pub fn curve_copies(&self, limits: &Limits) -> Option<Vec<Curve>> {
        let is_rgb = self.header.space() == Some(Space::Rgb);
        self.read_curves(&tag::CURVE_COPIES, limits)
            .filter(|_| is_rgb)
    }

    fn read_curves(&self, tags: &[Signature], limits: &Limits) -> Option<Vec<Curve>> {
        let read = |&signature| Curve::read(self.tag(signature)?, limits).ok();
        tags.iter().map(read).collect()
    }

    /// Replaces a tag, or adds it at the end.
    pub fn set(&mut self, signature: Signature, data: Vec<u8>) {
        let new = Tag {
            signature,
            data: Cow::Owned(data),
            offset: 0,
        };
        match self.tags.iter_mut().find(|tag| tag.signature == signature) {
            Some(tag) => *tag = new,
            None => self.tags.push(new),
        }
    }

    pub fn remove(&mut self, signature: Signature) {
        self.tags.retain(|tag| tag.signature != signature);
    }
}

fn read_table<'a>(profile: &'a [u8], limits: &Limits) -> Result<Vec<Tag<'a>>, Refusal> {
    let cut_short = |_: Flaw| damaged("the profile's tag table is cut short");
    let mut table = TagReader::at(profile, Header::LEN).map_err(cut_short)?;
    let count = table.size().map_err(cut_short)?;
    if count > table.remaining() / ROW_LEN {
        return Err(cut_short(Flaw::CutShort));
    }
    if count > limits.tags {
        return Err(Reason::OverLimit.because(format!(
            "the profile has {count} tags, over the limit of {}",
            limits.tags
        )));
    }
    let mut read_row = || Ok((Signature(table.array()?), table.size()?, table.size()?));
    (0..count)
        .map(|_| {
            let (signature, offset, size) = read_row().map_err(cut_short)?;
            let data = match (offset, size) {
                (_, 0) => Some(&[][..]),
                (0, _) => None,
                _ => profile.get(offset..).and_then(|rest| rest.get(..size)),
            };
            let data = data
                .ok_or_else(|| damaged(format!("the {signature} tag lies outside the profile")))?;
            Ok(Tag {
                signature,
                data: Cow::Borrowed(data),
                offset,
            })
        })
        .collect()
}

/// Writes a profile from a block of tag data and each tag's place in that block.
pub(crate) fn assemble(
    header: &Header,
    rows: &[(Signature, Range<usize>)],
    block: &[u8],
) -> Vec<u8> {
    let block_start = Header::LEN + 4 + ROW_LEN * rows.len();
    let mut out = Vec::with_capacity(block_start + block.len());
    out.extend(header.0);
    put_size(&mut out, rows.len());
    for (signature, span) in rows {
        out.extend(signature.0);
        put_size(&mut out, block_start + span.start);
        put_size(&mut out, span.len());
    }
    out.extend(block);
    header::seal(&mut out);
    out
}
