//! Replaces profiles, and patches the sizes and offsets that must follow them. Every field keeps
//! its width, and every box its place in the order.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use super::boxes::BoxField;
use crate::container::{Edit, Rewriter, Splice};
use crate::{Reason, Refusal};

/// Runs of data, each at a common base plus an offset of its own, from the start of the file.
#[derive(Debug, Clone, Default)]
pub(super) struct Extents {
    base: BoxField,
    /// The offset and length of each run.
    extents: Vec<(BoxField, u64)>,
}

impl From<BoxField> for Extents {
    fn from(base: BoxField) -> Self {
        let extents = Vec::new();
        Self { base, extents }
    }
}

impl Extents {
    pub fn push(&mut self, offset: BoxField, len: u64) {
        self.extents.push((offset, len));
    }

    pub fn ranges(&self) -> impl Iterator<Item = Range<u64>> {
        self.extents.iter().map(|(offset, len)| {
            let start = self.base.value.saturating_add(offset.value);
            start..start.saturating_add(*len)
        })
    }
}

/// The place of one profile.
#[derive(Debug)]
pub(super) struct ProfileBox {
    pub profile: Range<u64>,
    /// The sizes of its `colr` box and of each box around that.
    pub sizes: Vec<BoxField>,
}

#[derive(Debug)]
pub(super) struct BoxRewriter {
    /// For each slot. Only the main picture's can be missing.
    pub locations: Vec<Option<ProfileBox>>,
    pub offsets: Vec<Extents>,
}

impl Rewriter for BoxRewriter {
    fn splice(&self, new: &[Option<Arc<[u8]>>]) -> Result<Splice, Refusal> {
        let (mut edits, mut sizes) = (Vec::new(), BTreeMap::new());
        for (location, profile) in self.locations.iter().zip(new) {
            let Some(profile) = profile else { continue };
            let location = location.as_ref().ok_or_else(|| {
                Reason::UnsupportedFormat.because(
                    "a profile can be replaced in an AVIF or HEIF file, but not added: that takes \
                     a new 'colr' box, and new lists of each image's properties",
                )
            })?;
            let edit = Edit::new(location.profile.clone(), Arc::clone(profile));
            for &size in &location.sizes {
                let (_, value) = sizes.entry(size.at).or_insert((size, size.value));
                *value = value.saturating_add_signed(edit.growth());
            }
            edits.push(edit);
        }
        let profiles = Splice::new(edits);
        let mut values = Vec::from_iter(sizes.into_values());
        for run in &self.offsets {
            let base = moved(&profiles, run.base.value);
            values.push((run.base, base));
            for (&(offset, _), range) in run.extents.iter().zip(run.ranges()) {
                values.push((offset, moved(&profiles, range.start) - base));
            }
        }
        let changed = values
            .into_iter()
            .filter(|(field, value)| field.value != *value);
        let patches = changed.map(|(field, value)| patch(field, value));
        let splice = profiles.with(patches.collect::<Result<Vec<_>, _>>()?);
        let mut data = self.offsets.iter().flat_map(Extents::ranges);
        match data.find(|range| edit_from(&splice, range.start).is_some_and(|at| at < range.end)) {
            None => Ok(splice),
            Some(range) => Err(Reason::Pointer.because(format!(
                "the data at byte {} take in a profile, or a field that would change with it",
                range.start
            ))),
        }
    }
}

/// The start of the first edit that does not end before `position`.
fn edit_from(splice: &Splice, position: u64) -> Option<u64> {
    let edits = splice.edits();
    let next = edits.partition_point(|edit| edit.range.end <= position);
    edits.get(next).map(|edit| edit.range.start)
}

/// Where `position` ends up. A base may lie within a profile, and goes to the profile's start.
fn moved(splice: &Splice, position: u64) -> u64 {
    match edit_from(splice, position) {
        Some(start) if start <= position => moved(splice, start - 1) + 1,
        _ => splice.new_offset(position).unwrap_or(u64::MAX),
    }
}

fn patch(field: BoxField, value: u64) -> Result<Edit, Refusal> {
    let bytes = value.to_be_bytes();
    let (excess, bytes) = bytes.split_at(8 - usize::from(field.width));
    if excess.iter().any(|&byte| byte != 0) {
        let detail = format!("the field at byte {} cannot hold its new value", field.at);
        return Err(Reason::Pointer.because(detail));
    }
    Ok(Edit::new(
        field.at..field.at + u64::from(field.width),
        bytes,
    ))
}
