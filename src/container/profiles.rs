//! The profiles of one file, each with what it describes and how it is stored.

use std::collections::HashMap;
use std::fmt;
use std::sync::Arc;

use serde::{Serialize, Serializer};

use super::deflate;
use crate::{Limits, Reason, Refusal};

/// The most different profiles in one file, each of which may take seconds to prove.
const MAX_DISTINCT: usize = 256;

/// What a profile in a file describes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ProfileRole {
    /// The main picture, or the animation that it starts.
    Picture,
    /// A smaller copy of a picture.
    Thumbnail,
    /// A further picture of equal rank, such as a page or a stereo partner.
    Page,
    /// The picture that an HDR screen brightens the main one with.
    GainMap,
    /// A depth map, a matte, or another picture that is not shown by itself.
    Auxiliary,
    /// No picture: it is a copy inside metadata such as EXIF, where few programs look.
    Metadata,
}

impl fmt::Display for ProfileRole {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Picture => "picture",
            Self::Thumbnail => "thumbnail",
            Self::Page => "page",
            Self::GainMap => "gain-map",
            Self::Auxiliary => "auxiliary",
            Self::Metadata => "metadata",
        })
    }
}

impl Serialize for ProfileRole {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// How a profile's bytes are stored in a file.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Encoding {
    /// As they are, though perhaps in several pieces.
    Raw,
    /// Compressed, as in PNG.
    Zlib,
}

impl Encoding {
    pub(crate) fn encode(self, profile: &Arc<[u8]>) -> Arc<[u8]> {
        match self {
            Self::Raw => Arc::clone(profile),
            Self::Zlib => deflate::thorough(profile).into(),
        }
    }

    /// About the length that [`encode`](Self::encode) gives, for much less work: for ranking.
    pub(crate) fn estimate(self, profile: &[u8]) -> usize {
        match self {
            Self::Raw => profile.len(),
            Self::Zlib => deflate::quick(profile).len(),
        }
    }
}

/// A profile with the hash that it is known by. The hash must resist crafted collisions, or one
/// upload could plant its profile in the images of others.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct ProfileBytes {
    pub bytes: Arc<[u8]>,
    pub hash: blake3::Hash,
}

/// One place in a file that holds a profile, or could.
#[derive(Debug, Clone)]
pub(crate) struct Slot {
    pub role: ProfileRole,
    /// The colour channels of its picture, not counting alpha.
    pub channels: Option<u8>,
    pub encoding: Encoding,
    /// The bytes that the profile takes in the file, framing included.
    pub stored_len: u64,
    /// Why the profile must stay exactly as it is, if it must.
    pub pinned: Option<&'static str>,
    pub(super) content: Result<ProfileBytes, Refusal>,
}

impl Slot {
    /// An empty slot for a raw profile.
    pub(super) fn new(role: ProfileRole) -> Self {
        Self {
            role,
            channels: None,
            encoding: Encoding::Raw,
            stored_len: 0,
            pinned: None,
            content: Err(Reason::NoProfile.because("the image has no embedded profile")),
        }
    }

    /// The profile, if it is embedded in a way that readers agree on.
    pub fn profile(&self) -> Result<&ProfileBytes, Refusal> {
        self.content.as_ref().map_err(Refusal::clone)
    }

    /// The profile, if there is one that may be shrunk.
    pub fn changeable(&self) -> Result<&ProfileBytes, Refusal> {
        let profile = self.profile()?;
        match self.pinned {
            Some(why) => Err(Reason::NoGain.because(format!("the profile must stay: {why}"))),
            None => Ok(profile),
        }
    }

    /// What to tell of a profile that does not fit its picture. It is shrunk like any other,
    /// since a reader that ignored it still will.
    pub fn mismatch_note(&self) -> Option<String> {
        let mismatch = self.check_fit(&self.content.as_ref().ok()?.bytes).err()?;
        Some(format!("{mismatch}, so most readers ignore it"))
    }

    /// Checks that the colour space of `profile` can describe the picture's channels.
    pub fn check_fit(&self, profile: &[u8]) -> Result<(), Refusal> {
        let (Some(channels), Some(space)) = (self.channels, profile.get(16..20)) else {
            return Ok(());
        };
        match (channels, space) {
            (1, b"GRAY") | (3, b"RGB ") | (4, b"CMYK") => Ok(()),
            // PNG, the only format that compresses profiles, allows no other space.
            (3, b"Lab " | b"YCbr") if self.encoding == Encoding::Raw => Ok(()),
            _ => Err(Reason::ProfileMismatch.because(format!(
                "the profile is for {} colours, but the image has {channels} colour channel{}",
                space.trim_ascii_end().escape_ascii(),
                if channels == 1 { "" } else { "s" },
            ))),
        }
    }
}

/// The slots of a file, the main picture's first. Equal profiles are held once.
#[derive(Debug)]
pub(super) struct Slots {
    slots: Vec<Slot>,
    distinct: HashMap<blake3::Hash, Arc<[u8]>>,
    limit: usize,
    held: usize,
}

impl Slots {
    pub fn new(limits: &Limits) -> Self {
        Self {
            slots: vec![Slot::new(ProfileRole::Picture)],
            distinct: HashMap::new(),
            limit: limits.profile_bytes,
            held: 0,
        }
    }

    pub fn all(&self) -> &[Slot] {
        &self.slots
    }

    pub fn main(&self) -> &Slot {
        &self.slots[0]
    }

    pub fn main_mut(&mut self) -> &mut Slot {
        &mut self.slots[0]
    }

    /// Gives the main picture its profile, or the reason why it has no usable one.
    pub fn set_main(&mut self, profile: Result<&[u8], Refusal>) {
        self.slots[0].content = profile.and_then(|bytes| self.hold(bytes));
    }

    /// Adds a slot with its profile, and gives its number. The format bounds their count.
    pub fn add(&mut self, slot: Slot, profile: Result<&[u8], Refusal>) -> usize {
        let content = profile.and_then(|bytes| self.hold(bytes));
        self.slots.push(Slot { content, ..slot });
        self.slots.len() - 1
    }

    fn hold(&mut self, profile: &[u8]) -> Result<ProfileBytes, Refusal> {
        let hash = blake3::hash(profile);
        if !self.distinct.contains_key(&hash) {
            if self.distinct.len() == MAX_DISTINCT || profile.len() > self.limit - self.held {
                return Err(Reason::OverLimit.because(format!(
                    "the file's profiles are over the limit of {} bytes, or of {MAX_DISTINCT} \
                     different ones",
                    self.limit
                )));
            }
            self.held += profile.len();
            self.distinct.insert(hash, profile.into());
        }
        let bytes = Arc::clone(&self.distinct[&hash]);
        Ok(ProfileBytes { bytes, hash })
    }
}
