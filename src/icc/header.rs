//! The 128 bytes that start a profile (ICC.1:2022, 7.2).

use std::ops::Range;

use md5::{Digest, Md5};

use super::D50;
use crate::Signature;

const SIZE: Range<usize> = 0..4;
const VERSION: Range<usize> = 8..12;
const CLASS: usize = 12;
const SPACE: usize = 16;
const PCS: usize = 20;
const DATE: Range<usize> = 24..36;
const MAGIC: usize = 36;
const FLAGS: Range<usize> = 44..48;
const MODEL: Range<usize> = 52..56;
const INTENT: Range<usize> = 64..68;
const ILLUMINANT: usize = 68;
const CREATOR: usize = 80;
const ID: Range<usize> = 84..100;

/// CMM; platform, flags, maker, model and attributes; creator, ID and the reserved bytes.
const DISCRETIONARY: [Range<usize>; 3] = [4..8, 40..64, 80..Header::LEN];

/// 2000-01-01. Some readers, Pillow among them, fail on a date of zeros.
const PLAIN_DATE: [u8; 12] = [0x07, 0xD0, 0, 1, 0, 1, 0, 0, 0, 0, 0, 0];

/// In the last byte of the flags: the profile must not be used apart from its image.
const NOT_INDEPENDENT: u8 = 0b10;

/// Argyll adapts white points in a way of its own if it finds its name as the creator.
const ARGYLL: [u8; 4] = *b"argl";

/// In the device model field, says that the profile is an approximation.
const FITTED_MARK: &[u8; 4] = b"ipk1";
/// In its place, says that the approximation is the web level's, of a profile with tables.
const WEB_MARK: &[u8; 4] = b"ipk2";

/// The device colour spaces whose profiles can be proven.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Space {
    Gray,
    Rgb,
    Cmyk,
}

impl Space {
    pub fn channels(self) -> usize {
        match self {
            Self::Gray => 1,
            Self::Rgb => 3,
            Self::Cmyk => 4,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Header(pub(super) [u8; Header::LEN]);

impl Header {
    pub const LEN: usize = 128;

    /// The header of a v4 display profile.
    pub fn display(space: Space) -> Self {
        let name = match space {
            Space::Gray => b"GRAY",
            Space::Rgb => b"RGB ",
            Space::Cmyk => b"CMYK",
        };
        let mut bytes = [0; Self::LEN];
        for (at, value) in [
            (CLASS, b"mntr"),
            (SPACE, name),
            (PCS, b"XYZ "),
            (MAGIC, b"acsp"),
        ] {
            bytes[at..at + 4].copy_from_slice(value);
        }
        let white = D50.map(|number| number.0.to_be_bytes());
        bytes[ILLUMINANT..CREATOR].copy_from_slice(white.as_flattened());
        let mut header = Self(bytes);
        header.set_version(4, 3);
        header
    }

    fn field(&self, at: usize) -> [u8; 4] {
        std::array::from_fn(|i| self.0[at + i])
    }

    pub(super) fn has_magic(&self) -> bool {
        self.field(MAGIC) == *b"acsp"
    }

    pub(super) fn declared_size(&self) -> usize {
        u32::from_be_bytes(self.field(SIZE.start)) as usize
    }

    /// Major and minor.
    pub fn version(&self) -> (u8, u8) {
        let [major, minor, ..] = self.field(VERSION.start);
        (major, minor >> 4)
    }

    pub fn is_v4(&self) -> bool {
        self.version().0 >= 4
    }

    pub fn set_version(&mut self, major: u8, minor: u8) {
        self.0[VERSION].copy_from_slice(&[major, minor << 4, 0, 0]);
    }

    pub fn class(&self) -> Signature {
        Signature(self.field(CLASS))
    }

    pub fn is_display(&self) -> bool {
        self.class().0 == *b"mntr"
    }

    /// Whether it describes a camera or a scanner.
    pub fn is_input(&self) -> bool {
        self.class().0 == *b"scnr"
    }

    /// Whether it describes a printer.
    pub fn is_output(&self) -> bool {
        self.class().0 == *b"prtr"
    }

    pub fn space_signature(&self) -> Signature {
        Signature(self.field(SPACE))
    }

    pub fn space(&self) -> Option<Space> {
        match &self.space_signature().0 {
            b"GRAY" => Some(Space::Gray),
            b"RGB " => Some(Space::Rgb),
            b"CMYK" => Some(Space::Cmyk),
            _ => None,
        }
    }

    /// The profile connection space.
    pub fn pcs(&self) -> Signature {
        Signature(self.field(PCS))
    }

    pub fn has_lab_pcs(&self) -> bool {
        self.pcs().0 == *b"Lab "
    }

    /// Year, month, day, hour, minute and second.
    pub fn date(&self) -> [u16; 6] {
        std::array::from_fn(|i| u16::from_be_bytes(self.0[DATE].as_chunks().0[i]))
    }

    pub fn intent(&self) -> u32 {
        u32::from_be_bytes(self.field(INTENT.start))
    }

    pub fn creator(&self) -> Signature {
        Signature(self.field(CREATOR))
    }

    pub fn id(&self) -> [u8; 16] {
        std::array::from_fn(|i| self.0[ID.start + i])
    }

    /// Whether the fields that decide how the tags are interpreted are the same.
    pub fn same_meaning(&self, other: &Self) -> bool {
        self.0[VERSION.start..DATE.start] == other.0[VERSION.start..DATE.start]
    }

    /// Makes it the header of a profile of curves and a matrix. Only a display's or an input
    /// device's may be one, and only the latter has its white read as that of the other classes.
    pub fn allow_matrix(&mut self) {
        self.0[PCS..DATE.start].copy_from_slice(b"XYZ ");
        if !self.is_display() {
            self.0[CLASS..SPACE].copy_from_slice(b"scnr");
        }
    }

    /// Whether it has either mark.
    pub fn is_fitted(&self) -> bool {
        self.0[MODEL] == *FITTED_MARK || self.is_web_fitted()
    }

    pub fn is_web_fitted(&self) -> bool {
        self.0[MODEL] == *WEB_MARK
    }

    pub fn mark_fitted(&mut self) {
        if !self.is_fitted() {
            self.0[MODEL].copy_from_slice(FITTED_MARK);
        }
    }

    pub fn mark_web_fitted(&mut self) {
        self.0[MODEL].copy_from_slice(WEB_MARK);
    }

    /// Zeroes the fields that only say who made the profile, and for what.
    pub fn clear_discretionary(&mut self) {
        let old = self.clone();
        for field in DISCRETIONARY {
            self.0[field].fill(0);
        }
        self.0[DATE].copy_from_slice(&PLAIN_DATE);
        self.0[FLAGS.end - 1] = old.0[FLAGS.end - 1] & NOT_INDEPENDENT;
        if old.creator().0 == ARGYLL {
            self.0[CREATOR..ID.start].copy_from_slice(&ARGYLL);
        }
        if old.is_fitted() {
            self.0[MODEL].copy_from_slice(&old.0[MODEL]);
        }
    }
}

/// Fills in the size of a finished profile, and its ID if it had one. A stale ID is worse than
/// none, because some programs swap profiles on the ID alone.
pub(super) fn seal(profile: &mut [u8]) {
    let size = profile.len() as u32;
    profile[SIZE].copy_from_slice(&size.to_be_bytes());
    if profile[ID].iter().any(|&byte| byte != 0) {
        let (header, body) = profile.split_at(Header::LEN);
        let mut blanked = header.to_vec();
        for field in [FLAGS, INTENT, ID] {
            blanked[field].fill(0);
        }
        let id = Md5::new()
            .chain_update(blanked)
            .chain_update(body)
            .finalize();
        profile[ID].copy_from_slice(&id);
    }
}
