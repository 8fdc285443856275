//! The gate before Little CMS: every tag that it will read is parsed here first.
//!
//! Little CMS reads a tag by the counts inside it, even past the tag's end. Once each tag is known
//! to be self-contained, its bytes alone decide what it means, wherever it is moved.

use std::collections::HashSet;

use super::numbers::{read_matrix, read_xyz};
use super::profile::damaged;
use super::reader::{Flaw, TagReader};
use super::tag::{self, TagRole};
use super::{Curve, Lut, LutType, Profile, Space, Tag};
use crate::{Limits, Reason, Refusal};

/// A name of 32 bytes and a colour of 6.
const COLORANT_LEN: usize = 38;

fn unsupported(what: impl std::fmt::Display) -> Refusal {
    Reason::UnsupportedProfile.because(format!("{what} cannot be proven"))
}

impl Profile<'_> {
    /// Checks that this is a sound profile of a kind that can be proven, and gives its space.
    pub fn check(&self, limits: &Limits) -> Result<Space, Refusal> {
        let space = self.check_kind()?;
        self.check_total(limits)?;
        let mut seen = HashSet::new();
        for tag in &self.tags {
            let signature = tag.signature;
            if !tag.data.is_empty() && !seen.insert(signature) {
                return Err(damaged(format!("the {signature} tag occurs twice")));
            }
            if tag::role(signature) == Some(TagRole::FloatTable) {
                return Err(unsupported(format!("a floating-point table ({signature})")));
            }
            check_tag(tag, space, limits).map_err(|flaw| {
                let reason = match flaw {
                    Flaw::TooLarge(_) => Reason::OverLimit,
                    _ => Reason::DamagedProfile,
                };
                reason.because(format!("the {signature} tag {flaw}"))
            })?;
        }
        Ok(space)
    }

    /// Overlapping tags can describe a hundred times the bytes that the profile has.
    fn check_total(&self, limits: &Limits) -> Result<(), Refusal> {
        let spans: HashSet<_> = self
            .tags
            .iter()
            .map(|tag| (tag.offset, tag.data.len()))
            .collect();
        let total = spans
            .iter()
            .fold(0, |total, (_, length)| length.saturating_add(total));
        if total > limits.profile_bytes {
            return Err(Reason::OverLimit.because(format!(
                "the profile's tags add up to {total} bytes, over the limit of {}",
                limits.profile_bytes
            )));
        }
        Ok(())
    }

    fn check_kind(&self) -> Result<Space, Refusal> {
        let header = &self.header;
        let (major, _) = header.version();
        if major > 4 {
            return Err(unsupported(format!("an ICC v{major} profile")));
        }
        match &header.class().0 {
            b"scnr" | b"mntr" | b"prtr" | b"spac" => {}
            b"nmcl" => return Err(unsupported("a named-colour profile")),
            b"link" => return Err(unsupported("a device link")),
            _ => {
                return Err(unsupported(format!(
                    "a profile of class '{}'",
                    header.class()
                )));
            }
        }
        if !matches!(&header.pcs().0, b"XYZ " | b"Lab ") {
            return Err(unsupported(format!(
                "the connection space '{}'",
                header.pcs()
            )));
        }
        let name = header.space_signature();
        header
            .space()
            .ok_or_else(|| unsupported(format!("the colour space '{name}'")))
    }
}

fn check_tag(tag: &Tag, space: Space, limits: &Limits) -> Result<(), Flaw> {
    let data = &*tag.data;
    match tag::role(tag.signature) {
        Some(TagRole::Xyz) => read_xyz(data).map(drop),
        Some(TagRole::Adaptation) => read_matrix(data).map(drop),
        Some(TagRole::Curve) => Curve::read(data, limits).map(drop),
        Some(TagRole::ForwardTable) => {
            check_table(tag, (space.channels(), 3), LutType::BToA, limits)
        }
        Some(TagRole::ReverseTable) => {
            check_table(tag, (3, space.channels()), LutType::AToB, limits)
        }
        // Loaded with every transform, though it changes no colour.
        None if tag.signature == tag::COLORANT_TABLE => check_colorant_table(data),
        Some(TagRole::FloatTable) | None => Ok(()),
    }
}

fn check_table(
    tag: &Tag,
    channels: (usize, usize),
    wrong_way: LutType,
    limits: &Limits,
) -> Result<(), Flaw> {
    let lut = Lut::read(&tag.data, limits)?;
    if lut.kind == wrong_way {
        return Err(Flaw::WrongType);
    }
    if (lut.inputs, lut.outputs) != channels {
        return Err(Flaw::Invalid("has the wrong number of channels"));
    }
    // Little CMS finds the curves of these types by their alignment in the file, not in the tag.
    if lut.kind.has_offsets() && !tag.offset.is_multiple_of(4) {
        return Err(Flaw::Invalid(
            "is unaligned, which readers take differently",
        ));
    }
    Ok(())
}

fn check_colorant_table(data: &[u8]) -> Result<(), Flaw> {
    let mut reader = TagReader::new(data);
    if reader.tag_type()? != *b"clrt" {
        return Err(Flaw::WrongType);
    }
    let count = reader.size()?;
    reader.take(count.saturating_mul(COLORANT_LEN)).map(drop)
}
