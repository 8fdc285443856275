//! The walk through a TIFF's directories, which accounts for every offset or says why it cannot.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use super::directory::{Directory, Entry, Flavour};
use super::owners::{Owner, Owners, is_padding};
use super::rewriter::{Offsets, Tiff};
use super::{damaged, over_limit, raw, tags};
use crate::container::ifd::type_width;
use crate::container::{Container, Format, ProfileRole, Slot, Source, xmp};
use crate::{Error, Limits, Reason, Refusal};

/// The most pages, pyramid levels and directories of metadata in one file.
const MAX_DIRECTORIES: u64 = 200_000;
/// The most entries in all of them.
const MAX_ENTRIES: u64 = 4_000_000;
/// The most offsets and lengths in their lists: each strip or tile takes two.
const MAX_NUMBERS: u64 = 16_000_000;
/// The most levels of directories below a page.
const MAX_DEPTH: u64 = 8;
/// How many times its own size a file's profiles and metadata, or its pixel ranges, may add up to.
/// Only parts that overlap can exceed the file.
const MAX_REUSE: u64 = 16;

/// How a directory was reached.
#[derive(Debug, Clone, Copy)]
pub(super) struct Origin {
    /// The tag that leads to its chain. None for the chain of pages.
    pub tag: Option<u16>,
    depth: u64,
}

/// What the directories so far have shown.
pub(super) struct Walk<'a> {
    pub source: &'a mut dyn Source,
    pub limits: &'a Limits,
    pub container: Container,
    pub tiff: Tiff,
    pub owners: Owners,
    /// The number in `tiff.places` of each profile.
    pub places: HashMap<Range<u64>, usize>,
    pub pages: u64,
    pub colour_space: Option<u64>,
    pub knows_pixels: bool,
    /// Each directory met, and whether its chain is still being followed.
    directories: HashMap<u64, bool>,
    /// The tag, type and place of values that have been read, since pages may share them.
    values: HashSet<(u16, u16, Range<u64>)>,
    /// Nothing before this position may move, for this reason.
    anchor: Option<(u64, String)>,
    entries: u64,
    numbers: u64,
    bytes: u64,
}

impl<'a> Walk<'a> {
    pub fn new(source: &'a mut dyn Source, flavour: Flavour, limits: &'a Limits) -> Self {
        Self {
            container: Container::new(Format::Tiff, limits),
            tiff: Tiff {
                flavour,
                size: source.size(),
                places: Vec::new(),
                offsets: Vec::new(),
            },
            source,
            limits,
            owners: Owners::default(),
            places: HashMap::new(),
            pages: 0,
            colour_space: None,
            knows_pixels: true,
            directories: HashMap::new(),
            values: HashSet::new(),
            anchor: None,
            entries: 0,
            numbers: 0,
            bytes: 0,
        }
    }

    pub fn run(mut self) -> Result<Container, Error> {
        let (flavour, size) = (self.tiff.flavour, self.tiff.size);
        self.owners.claim(0..flavour.header_len(), Owner::Structure);
        // The byte order decides what the samples mean.
        self.container.pixel_ranges.push(0..2);
        let first = self.read_offset(flavour.word..flavour.header_len())?;
        self.follow_chain(
            first,
            Origin {
                tag: None,
                depth: 0,
            },
        )?;
        if self.pages == 0 {
            self.forbid(damaged("has no image"));
        }
        let ranges = self.container.pixel_ranges.iter();
        let total = ranges.fold(0_u64, |sum, range| {
            sum.saturating_add(range.end - range.start)
        });
        if !self.knows_pixels || total / MAX_REUSE > size {
            self.container.pixel_ranges = vec![Range {
                start: 0,
                end: size,
            }];
        }
        self.check_movable()?;
        let mut obstacles = self.container.obstacles().iter();
        self.container.rewriter = match obstacles.find(|found| found.reason != Reason::Signed) {
            Some(obstacle) => Box::new(obstacle.clone()),
            None => Box::new(self.tiff),
        };
        Ok(self.container)
    }

    pub fn forbid(&mut self, refusal: Refusal) {
        self.container.findings.forbid(refusal);
    }

    /// Damage does not end the walk, since a later directory may show that the file is raw.
    fn broken(&mut self, origin: Origin, problem: &str) {
        self.forbid(match origin.tag {
            None | Some(tags::SUB_DIRECTORIES) => damaged(problem),
            // Programs that copy tags from file to file leave such offsets behind.
            Some(tag) => Reason::Pointer.because(format!("tag {tag} leads to no sound directory")),
        });
    }

    fn follow_chain(&mut self, mut at: u64, origin: Origin) -> Result<(), Error> {
        let mut chain = Vec::new();
        while at != 0 {
            // A directory may be met twice without a loop: SubIFDs are often listed and chained.
            if let Some(&is_open) = self.directories.get(&at) {
                if is_open {
                    self.broken(origin, "has directories that form a loop");
                }
                break;
            }
            let Some(directory) = Directory::at(self.source, at, self.tiff.flavour)? else {
                self.broken(origin, "is cut short, or has a directory past its end");
                break;
            };
            self.directories.insert(at, true);
            chain.push(at);
            self.visit(&directory, origin)?;
            at = self.read_offset(directory.link)?;
        }
        self.directories
            .extend(chain.into_iter().map(|at| (at, false)));
        Ok(())
    }

    fn visit(&mut self, directory: &Directory, origin: Origin) -> Result<(), Error> {
        raw::check_directory(directory)?;
        self.entries += directory.entries.len() as u64;
        for (count, limit, things) in [
            (
                self.directories.len() as u64,
                MAX_DIRECTORIES,
                "directories",
            ),
            (self.entries, MAX_ENTRIES, "tags"),
            (origin.depth, MAX_DEPTH, "levels of nested directories"),
        ] {
            if count > limit {
                return Err(over_limit(limit, things));
            }
        }
        self.owners.claim(directory.range.clone(), Owner::Structure);
        let size = self.tiff.size;
        let (inside, outside): (Vec<_>, Vec<_>) =
            (directory.entries.iter()).partition(|entry| entry.value.end <= size);
        if let Some(Entry { tag, .. }) = outside.first() {
            self.broken(
                origin,
                &format!("is cut short, or has the value of tag {tag} past its end"),
            );
        }
        let slot = self.describe(directory, origin);
        self.read_exif(directory, origin)?;
        self.read_blocks(directory, slot.role == ProfileRole::Picture)?;
        let (mut slot, mut children) = (Some(slot), Vec::new());
        for entry in inside {
            if !entry.is_inline() {
                self.read_offset(entry.field.clone())?;
            }
            match entry.tag {
                tag if tags::BLOCKS.iter().any(|block| block.0 == tag) => {}
                tag if tags::leads_to_directories(tag, entry.kind) => children.push(entry),
                _ => self.read_value(entry, origin, &mut slot)?,
            }
        }
        for entry in children {
            let (tag, depth) = (Some(entry.tag), origin.depth + 1);
            if entry.integer_width().is_none() {
                self.broken(Origin { tag, depth }, "has SubIFDs of the wrong type");
            }
            for at in self.read_offsets(entry)? {
                self.follow_chain(at, Origin { tag, depth })?;
            }
        }
        Ok(())
    }

    /// Looks at a value that is not known to be offsets.
    fn read_value(
        &mut self,
        entry: &Entry,
        origin: Origin,
        slot: &mut Option<Slot>,
    ) -> Result<(), Error> {
        if entry.tag == tags::PROFILE {
            match slot.take() {
                Some(slot) => self.read_profile(entry, slot)?,
                None => self.forbid(Reason::DamagedProfile.because("a page has two profiles")),
            }
            return Ok(());
        }
        if !entry.is_inline() {
            self.owners.claim(entry.value.clone(), Owner::Data);
        }
        let (tag, value) = (entry.tag, entry.value.clone());
        match tag {
            _ if type_width(entry.kind).is_none() => {
                self.anchor(u64::MAX, || {
                    format!("tag {tag} has the unknown type {}", entry.kind)
                });
            }
            tags::C2PA => self.forbid(Reason::Signed.because("a C2PA manifest signs the file")),
            tags::XMP | tags::PHOTOSHOP if !self.is_new(entry) => {}
            tags::XMP => {
                self.charge(entry.len())?;
                xmp::check_stored(self.source, value, &mut self.container.findings)?;
            }
            tags::PHOTOSHOP => self.read_resources(entry)?,
            tags::MAKER_NOTE => {
                let start = self
                    .source
                    .slice(value.start..value.end.min(value.start + 16))?;
                let is_movable = tags::MOVABLE_NOTES
                    .iter()
                    .any(|mark| start.starts_with(mark));
                if !is_movable && !entry.is_inline() {
                    self.anchor(value.end, || {
                        format!("the maker note (tag {tag}) may count from the start of the file")
                    });
                }
            }
            _ if tags::is_plain(tag, origin.tag) => {}
            _ => self.read_unknown(entry)?,
        }
        Ok(())
    }

    /// Private tags hide offsets in bytes and in long integers. Text, 16-bit numbers, fractions
    /// and floats are taken at their word.
    fn read_unknown(&mut self, entry: &Entry) -> Result<(), Error> {
        let reach = match entry.kind {
            1 | 6 | 7 if entry.len() >= 4 => Some(u64::MAX),
            4 | 9 | 16 | 17 => {
                let numbers = self.read_numbers(entry)?.into_iter();
                numbers
                    .filter(|&number| number < self.tiff.size)
                    .max()
                    .map(|last| last + 1)
            }
            _ => None,
        };
        if let Some(reach) = reach {
            self.anchor(reach, || {
                format!("the unknown tag {} may hold an offset", entry.tag)
            });
        }
        Ok(())
    }

    fn anchor(&mut self, end: u64, why: impl FnOnce() -> String) {
        if self.anchor.as_ref().is_none_or(|known| known.0 < end) {
            self.anchor = Some((end, why()));
        }
    }

    /// Checks that all that follows the first profile may move. If nothing does, nothing matters.
    fn check_movable(&mut self) -> Result<(), Error> {
        let slots = self.container.slots();
        let places = self
            .tiff
            .places
            .iter()
            .filter(|place| slots[place.slot].pinned.is_none());
        let Some(cut) = places.map(|place| place.range.end).min() else {
            return Ok(());
        };
        let gaps = match std::mem::take(&mut self.owners).gaps(self.tiff.size) {
            Ok(gaps) => gaps,
            Err(overlap) => {
                self.forbid(overlap);
                return Ok(());
            }
        };
        let mut stray = None;
        for gap in gaps.iter().filter(|gap| gap.start >= cut) {
            if !is_padding(self.source, gap, self.tiff.flavour)? {
                stray = Some(gap);
                break;
            }
        }
        let moves = stray.is_some() || gaps.last().is_some_and(|rest| rest.start > cut);
        let detail = match (self.anchor.take(), stray) {
            (Some((end, why)), _) if moves && end > cut => why,
            (_, Some(Range { start, end })) => format!(
                "no tag accounts for the {} bytes at {start}, which a hidden offset may lead to",
                end - start
            ),
            _ => return Ok(()),
        };
        self.forbid(Reason::Pointer.because(detail));
        Ok(())
    }

    fn is_new(&mut self, entry: &Entry) -> bool {
        entry.is_inline()
            || self
                .values
                .insert((entry.tag, entry.kind, entry.value.clone()))
    }

    /// Counts bytes that are about to be read.
    pub fn charge(&mut self, len: u64) -> Result<(), Error> {
        self.bytes = self.bytes.saturating_add(len);
        match self.bytes / MAX_REUSE > self.tiff.size {
            true => Err(over_limit(
                MAX_REUSE,
                "times its own size in profiles and metadata",
            )),
            false => Ok(()),
        }
    }

    /// Reads one word that holds an offset, and remembers to patch it.
    fn read_offset(&mut self, field: Range<u64>) -> Result<u64, Error> {
        let (at, width) = (field.start, self.tiff.flavour.word as usize);
        let bytes = Box::from(self.source.slice(field)?);
        let offset = self.tiff.flavour.number(&bytes);
        self.tiff.offsets.push(Offsets { at, width, bytes });
        Ok(offset)
    }

    /// Reads a value that is a list of offsets, and remembers to patch it.
    pub fn read_offsets(&mut self, entry: &Entry) -> Result<Vec<u64>, Error> {
        let numbers = self.read_numbers(entry)?;
        if let Some(width) = entry.integer_width()
            && !numbers.is_empty()
            && self.is_new(entry)
        {
            let (at, bytes) = (
                entry.value.start,
                self.source.slice(entry.value.clone())?.into(),
            );
            self.tiff.offsets.push(Offsets { at, width, bytes });
            if !entry.is_inline() {
                self.owners.claim(entry.value.clone(), Owner::Structure);
            }
        }
        Ok(numbers)
    }

    /// The integers of a value. None, if it is of another type or not in the file.
    pub fn read_numbers(&mut self, entry: &Entry) -> Result<Vec<u64>, Error> {
        let is_in_file = entry.value.end <= self.tiff.size;
        let Some(width) = entry.integer_width().filter(|_| is_in_file) else {
            return Ok(Vec::new());
        };
        self.numbers += entry.count;
        if self.numbers > MAX_NUMBERS {
            return Err(over_limit(MAX_NUMBERS, "offsets and lengths"));
        }
        let fields = self.source.slice(entry.value.clone())?.chunks_exact(width);
        Ok(fields
            .map(|field| self.tiff.flavour.number(field))
            .collect())
    }
}
