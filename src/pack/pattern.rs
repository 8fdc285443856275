//! What a span of the block must hold.

use std::borrow::Cow;
use std::ops::RangeInclusive;

/// How far a gap is stretched beyond its shortest length, at most. Each length is a choice to try.
const MAX_STRETCH: usize = 64;

/// A value to place: defined bytes, perhaps followed by wildcards, a gap and more defined bytes.
///
/// Only the *lead*, the bytes before the first wildcard or gap, is matched in linear time. The
/// defined bytes after it are meant to be few.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Pattern<'a> {
    lead: Cow<'a, [u8]>,
    rest: Vec<PatternPart>,
    /// The length with the gap at its shortest.
    min_len: usize,
    /// How much longer than that the gap may be.
    max_stretch: usize,
}

/// A piece of a pattern after its lead.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum PatternPart {
    Bytes(Vec<u8>),
    Wild(usize),
    Gap { min_len: usize, allowed: ByteSet },
}

impl<'a> Pattern<'a> {
    /// Exactly these bytes.
    pub(crate) fn exact(bytes: &'a [u8]) -> Self {
        Self {
            lead: Cow::Borrowed(bytes),
            rest: Vec::new(),
            min_len: bytes.len(),
            max_stretch: 0,
        }
    }

    /// Appends defined bytes.
    pub(crate) fn then(mut self, bytes: &[u8]) -> Self {
        match self.rest.last_mut() {
            _ if bytes.is_empty() => {}
            None => self.lead.to_mut().extend_from_slice(bytes),
            Some(PatternPart::Bytes(last)) => last.extend_from_slice(bytes),
            Some(_) => self.rest.push(PatternPart::Bytes(bytes.to_vec())),
        }
        self.min_len += bytes.len();
        self
    }

    /// Appends `len` bytes of any value.
    pub(crate) fn wild(mut self, len: usize) -> Self {
        match self.rest.last_mut() {
            _ if len == 0 => {}
            Some(PatternPart::Wild(last)) => *last += len,
            _ => self.rest.push(PatternPart::Wild(len)),
        }
        self.min_len += len;
        self
    }

    /// Appends a run of any of these `lengths`, whose bytes all satisfy `allowed`. Those that no
    /// other pattern defines take the lowest allowed value.
    ///
    /// # Panics
    ///
    /// If the pattern has a gap already, or if no length or no byte is allowed.
    pub(crate) fn gap(mut self, lengths: RangeInclusive<usize>, allowed: fn(u8) -> bool) -> Self {
        let is_gap = |part: &PatternPart| matches!(part, PatternPart::Gap { .. });
        assert!(!self.rest.iter().any(is_gap), "a pattern has one gap");
        assert!(!lengths.is_empty(), "a gap must allow some length");
        let (min_len, max_len) = lengths.into_inner();
        let allowed = ByteSet::new(allowed);
        self.rest.push(PatternPart::Gap { min_len, allowed });
        self.min_len += min_len;
        self.max_stretch = (max_len - min_len).min(MAX_STRETCH);
        self
    }

    pub(super) fn lead(&self) -> &[u8] {
        &self.lead
    }

    pub(super) fn rest(&self) -> &[PatternPart] {
        &self.rest
    }

    pub(super) fn is_exact(&self) -> bool {
        self.rest.is_empty()
    }

    pub(super) fn min_len(&self) -> usize {
        self.min_len
    }

    pub(super) fn max_stretch(&self) -> usize {
        self.max_stretch
    }

    /// The number of bytes that have one fixed value.
    pub(super) fn defined_len(&self) -> usize {
        let defined = |part: &PatternPart| match part {
            PatternPart::Bytes(bytes) => bytes.len(),
            PatternPart::Wild(_) | PatternPart::Gap { .. } => 0,
        };
        self.lead.len() + self.rest.iter().map(defined).sum::<usize>()
    }
}

/// The bytes that a gap allows, as a table: function pointers cannot be compared reliably.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct ByteSet {
    members: Box<[bool; 256]>,
    lowest: u8,
}

impl ByteSet {
    fn new(allowed: fn(u8) -> bool) -> Self {
        let lowest = (0..=u8::MAX).find(|&byte| allowed(byte));
        Self {
            members: Box::new(std::array::from_fn(|byte| allowed(byte as u8))),
            lowest: lowest.expect("a gap must allow some byte"),
        }
    }

    pub(super) fn contains(&self, byte: u8) -> bool {
        self.members[usize::from(byte)]
    }

    pub(super) fn lowest(&self) -> u8 {
        self.lowest
    }
}
