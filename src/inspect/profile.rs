//! A profile's header, tags and sizes.

use std::io::{self, Read};

use serde::Serialize;

use super::{Span, byte_map};
use crate::codec::rle;
use crate::icc::{Header, Profile, Tag};
use crate::{Limits, Refusal, Signature};

/// A profile as it is now.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ProfileInfo {
    /// Its name, or nothing. It comes from the file: escape it for display.
    pub name: String,
    /// The BLAKE3 hash of its bytes, in hexadecimal. Names do not tell profiles apart; this does.
    pub hash: String,
    /// Its size.
    pub bytes: usize,
    /// Its size as a zlib stream at level 9.
    pub deflated_bytes: usize,
    /// Its size under [PackBits](crate::codec::rle::pack).
    pub run_length_bytes: usize,
    /// Its header.
    pub header: HeaderInfo,
    /// Its tags, in the order of its table.
    pub tags: Vec<TagInfo>,
    /// What each of its bytes is for.
    pub map: Vec<Span>,
    /// What is wrong inside the tags.
    #[serde(skip)]
    pub(super) flaw: Option<Refusal>,
}

/// The fields of a profile's header (ICC.1:2022, 7.2). Those that are zero are `None`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct HeaderInfo {
    /// Such as `4.3`.
    pub version: String,
    /// The device class, such as `mntr`.
    pub class: Signature,
    /// The device colour space, such as `RGB`.
    pub space: Signature,
    /// The profile connection space: `XYZ` or `Lab`.
    pub pcs: Signature,
    /// The preferred rendering intent, by its ICC number.
    pub intent: u32,
    /// Such as `1998-02-09T06:49:00`. It need not be a valid date.
    pub created: Option<String>,
    /// Who made the profile.
    pub creator: Option<Signature>,
    /// The ID that the profile states, in hexadecimal. It may be stale.
    pub id: Option<String>,
}

/// One row of a profile's tag table.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct TagInfo {
    /// The tag's name.
    pub signature: Signature,
    /// The type of its data, unless that is too short to have one.
    pub kind: Option<Signature>,
    /// Where its data starts.
    pub offset: usize,
    /// The size of its data.
    pub bytes: usize,
    /// The other tags that point at the very same bytes.
    pub shares: Vec<Signature>,
    /// The other tags that use some of its bytes.
    pub overlaps: Vec<Signature>,
}

impl ProfileInfo {
    pub(crate) fn read(bytes: &[u8], limits: &Limits) -> Result<Self, Refusal> {
        let profile = Profile::read(bytes, limits)?;
        let tags = profile.tags.iter();
        Ok(Self {
            name: profile.short_name(),
            hash: blake3::hash(bytes).to_string(),
            bytes: bytes.len(),
            deflated_bytes: deflated_len(bytes),
            run_length_bytes: rle::pack(bytes).len(),
            header: HeaderInfo::new(&profile.header),
            tags: tags.map(|tag| TagInfo::new(tag, &profile.tags)).collect(),
            map: byte_map(&profile, bytes.len()),
            flaw: profile.check(limits).err(),
        })
    }
}

fn deflated_len(bytes: &[u8]) -> usize {
    let stream = flate2::bufread::ZlibEncoder::new(bytes, flate2::Compression::best());
    io::BufReader::new(stream).bytes().count()
}

impl HeaderInfo {
    fn new(header: &Header) -> Self {
        let (major, minor) = header.version();
        let date @ [year, month, day, hour, minute, second] = header.date();
        let id = u128::from_be_bytes(header.id());
        Self {
            version: format!("{major}.{minor}"),
            class: header.class(),
            space: header.space_signature(),
            pcs: header.pcs(),
            intent: header.intent(),
            created: (date != [0; 6]).then(|| {
                format!("{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}")
            }),
            creator: Some(header.creator()).filter(|creator| creator.0 != [0; 4]),
            id: (id != 0).then(|| format!("{id:032x}")),
        }
    }
}

impl TagInfo {
    fn new(tag: &Tag, all: &[Tag]) -> Self {
        let end = |tag: &Tag| tag.offset + tag.data.len();
        let meeting = all.iter().filter(|other| {
            !std::ptr::eq(*other, tag) && tag.offset.max(other.offset) < end(tag).min(end(other))
        });
        let (shares, overlaps): (Vec<_>, Vec<_>) =
            meeting.partition(|other| (other.offset, end(other)) == (tag.offset, end(tag)));
        let names = |tags: Vec<&Tag>| tags.iter().map(|tag| tag.signature).collect();
        Self {
            signature: tag.signature,
            kind: tag.data.first_chunk().copied().map(Signature),
            offset: tag.offset,
            bytes: tag.data.len(),
            shares: names(shares),
            overlaps: names(overlaps),
        }
    }
}
