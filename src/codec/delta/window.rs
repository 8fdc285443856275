//! The part of the base that is in memory, and where to move it next.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::fmt;
use std::io::{self, Read, Seek, SeekFrom};

use super::index::{Index, long_key};
use crate::codec::lz::slot;

const WINDOW: u64 = 8 << 20;
/// The pieces in which the whole base is read. Each may give one landmark.
const PIECE: usize = 16 << 10;
const LANDMARK_BITS: u32 = 17;
/// In how many places a block is searched for a landmark.
const PROBES: usize = 9;
/// Landmarks agree on a block's place if edits have moved them by less than this.
const DRIFT: u64 = 32 << 10;

/// What a patch knows its base by.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Fingerprint {
    pub length: u64,
    pub crc: u32,
}

impl Fingerprint {
    /// Reads all of `file`, and shows each piece and its offset to `visit`.
    pub fn of(
        file: &mut (impl Read + Seek),
        mut visit: impl FnMut(u64, &[u8]),
    ) -> io::Result<Self> {
        file.rewind()?;
        let (mut length, mut hasher) = (0, crc32fast::Hasher::new());
        let mut piece = Vec::with_capacity(PIECE);
        while file.by_ref().take(PIECE as u64).read_to_end(&mut piece)? > 0 {
            visit(length, &piece);
            hasher.update(&piece);
            length += piece.len() as u64;
            piece.clear();
        }
        let crc = hasher.finalize();
        Ok(Self { length, crc })
    }
}

impl fmt::Display for Fingerprint {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} bytes with CRC-32 {:08x}", self.length, self.crc)
    }
}

/// The bytes of the base from `start` on.
#[derive(Default)]
pub struct View {
    pub start: u64,
    pub bytes: Vec<u8>,
    index: OnceCell<Index>,
}

impl View {
    /// Built on first use, as a stretch that did not change needs none.
    pub fn index(&self) -> &Index {
        self.index.get_or_init(|| Index::of(&self.bytes))
    }

    fn end(&self) -> u64 {
        self.start + self.bytes.len() as u64
    }
}

pub struct Window<R> {
    file: R,
    length: u64,
    view: View,
    /// Only for a base that is longer than the window.
    landmarks: Option<Landmarks>,
}

impl<R: Read + Seek> Window<R> {
    pub fn open(mut file: R) -> io::Result<(Self, Fingerprint)> {
        let length = file.seek(SeekFrom::End(0))?;
        let mut landmarks = (length > WINDOW).then(|| Landmarks::new(length));
        let base = Fingerprint::of(&mut file, |offset, piece| {
            if let Some(landmarks) = &mut landmarks {
                landmarks.add(offset, piece);
            }
        })?;
        let window = Self {
            file,
            length: base.length,
            view: View::default(),
            landmarks,
        };
        Ok((window, base))
    }

    /// Moves over the part of the base that `target` resembles, or failing that over `pointer`.
    pub fn move_for(&mut self, target: &[u8], pointer: u64) -> io::Result<&View> {
        let size = target.len() as u64;
        let place = match &self.landmarks {
            Some(landmarks) => landmarks.locate(target, pointer),
            None => pointer,
        };
        let wanted = place.saturating_sub(size)..self.length.min(place + 2 * size);
        if wanted.start < self.view.start || wanted.end > self.view.end() {
            // Most of the window lies ahead, where the next blocks are likely to be.
            let start = wanted.start.min(self.length.saturating_sub(WINDOW));
            let mut bytes = std::mem::take(&mut self.view).bytes;
            bytes.clear();
            bytes.reserve_exact(self.length.min(WINDOW) as usize);
            self.file.seek(SeekFrom::Start(start))?;
            self.file.by_ref().take(WINDOW).read_to_end(&mut bytes)?;
            (self.view.start, self.view.bytes) = (start, bytes);
        }
        Ok(&self.view)
    }
}

/// Evenly spaced samples of the whole base. They find the place again after an insertion, deletion
/// or move that is longer than the window.
struct Landmarks {
    spacing: u64,
    table: Vec<Landmark>,
}

#[derive(Clone, Copy, Default)]
struct Landmark {
    key: u64,
    /// `None` in an empty slot, and for bytes that were seen twice and so mark no place.
    offset: Option<u64>,
}

impl Landmarks {
    fn new(length: u64) -> Self {
        Self {
            spacing: (length >> (LANDMARK_BITS - 1))
                .next_multiple_of(PIECE as u64)
                .max(PIECE as u64),
            table: vec![Landmark::default(); 1 << LANDMARK_BITS],
        }
    }

    fn key(data: &[u8], at: usize) -> u64 {
        long_key(data, at).rotate_left(21) ^ long_key(data, at + 16)
    }

    fn add(&mut self, offset: u64, piece: &[u8]) {
        if offset.is_multiple_of(self.spacing) {
            let key = Self::key(piece, 0);
            let entry = &mut self.table[slot(key, LANDMARK_BITS)];
            let offset = (entry.key != key).then_some(offset);
            *entry = Landmark { key, offset };
        }
    }

    /// The offset of the landmark that `target` holds at `at`, if any.
    fn find(&self, target: &[u8], at: usize) -> Option<u64> {
        let key = Self::key(target, at);
        let entry = &self.table[slot(key, LANDMARK_BITS)];
        entry.offset.filter(|_| entry.key == key)
    }

    /// Where in the base `target` starts, by a vote of its landmarks in which `pointer` wins ties.
    ///
    /// Common bytes, such as a licence header, meet landmarks all over the base, but those do not
    /// agree with each other.
    fn locate(&self, target: &[u8], pointer: u64) -> u64 {
        // Any stretch of the base as long as the spacing holds a landmark, so a few are enough.
        let step = target.len().div_ceil(PROBES).max(1);
        let reach = self.spacing.min(step as u64) as usize;
        let starts = (0..target.len()).step_by(step);
        let places = starts.flat_map(|start| start..target.len().min(start + reach));
        let found: BTreeMap<_, _> = places
            .filter_map(|at| Some((self.find(target, at)?, at as u64)))
            .collect();
        let votes = found.iter().map(|(offset, at)| offset.saturating_sub(*at));
        let mut votes: Vec<_> = votes.collect();
        votes.sort_unstable();
        let below = |bound: u64| votes.partition_point(|&vote| vote < bound);
        let support = |start: &u64| below(start + DRIFT) - below(start.saturating_sub(DRIFT));
        let candidates = votes.iter().copied().chain([pointer]);
        candidates.max_by_key(support).unwrap_or(pointer)
    }
}
