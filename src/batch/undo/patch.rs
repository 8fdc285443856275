//! A stretch of an original, as a delta against a stretch of the file that replaced it.

use std::borrow::Cow;
use std::io::Read;

use flate2::bufread::DeflateDecoder;
use memchr::{memchr, memmem};

use super::{MAX_STRETCH, reflate};
use crate::codec::wire::damaged;
use crate::codec::{Error, delta};

/// The base is a PNG's iCCP chunk, and the delta is against the profile in it.
const INFLATED_BASE: u8 = 1;
/// The delta gives a [`reflate`] recipe.
const RECIPE: u8 = 2;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Patch {
    pub flags: u8,
    pub delta: Vec<u8>,
}

impl Patch {
    /// The shortest patch that makes `old` from `base`.
    pub fn new(base: &[u8], old: &[u8]) -> Self {
        let profile = inflate_iccp(base);
        let flags = if profile.is_some() { INFLATED_BASE } else { 0 };
        let patch = |flags, target: &[u8]| Self {
            flags,
            delta: delta::diff(profile.as_deref().unwrap_or(base), target),
        };
        let plain = patch(flags, old);
        let recipe = deflate_start(old).and_then(|start| reflate::recipe(old, start));
        let rebuilt = recipe.map(|recipe| patch(flags | RECIPE, &recipe));
        rebuilt
            .filter(|rebuilt| rebuilt.delta.len() < plain.delta.len())
            .unwrap_or(plain)
    }

    pub fn apply(&self, base: &[u8]) -> Result<Vec<u8>, Error> {
        let unfit = || damaged("a patch does not fit the file");
        let base = match self.flags & !RECIPE {
            0 => Cow::Borrowed(base),
            INFLATED_BASE => Cow::Owned(inflate_iccp(base).ok_or_else(unfit)?),
            _ => return Err(damaged("a patch is of no known kind")),
        };
        let target = delta::apply(&base, &self.delta, MAX_STRETCH)?;
        match self.flags & RECIPE {
            0 => Ok(target),
            _ => reflate::rebuild(&target).ok_or_else(unfit),
        }
    }
}

/// Where the deflate stream of the first iCCP chunk starts: after the name's zero, the compression
/// method and zlib's two bytes.
fn deflate_start(stretch: &[u8]) -> Option<usize> {
    let kind = memmem::find(stretch, b"iCCP")?;
    Some(kind + memchr(0, &stretch[kind..])? + 4)
}

fn inflate_iccp(stretch: &[u8]) -> Option<Vec<u8>> {
    let is_chunk = stretch.get(4..8)? == b"iCCP";
    let stream = stretch.get(is_chunk.then(|| deflate_start(stretch))??..)?;
    let mut profile = Vec::new();
    let mut decoder = DeflateDecoder::new(stream).take(MAX_STRETCH);
    decoder.read_to_end(&mut profile).ok().map(|_| profile)
}
