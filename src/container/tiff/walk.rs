//! The walk through a TIFF's directories, which accounts for every offset or says why it cannot.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use super::directory::{Directory, Entry, Flavour};
use super::owners::{Owner, Owners};
use super::rewriter::{Offsets, Tiff};
use super::{damaged, over_limit, raw, tags};
use crate::container::{Container, Format, ProfileRole, Source};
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
    pub anchor: Option<(u64, String)>,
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

    pub fn is_new(&mut self, entry: &Entry) -> bool {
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
