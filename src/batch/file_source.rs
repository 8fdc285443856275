//! Reads a file through a small window, and copies it with a splice applied.

use std::fs::{File, Metadata};
use std::io::{self, IoSlice, Read, Write};
use std::ops::Range;
use std::path::Path;

use super::copy::{
    Part, copy_in_blocks, copy_whole, cut_short, parts, read_exact_at, write_gathered,
};
use super::{interrupt, platform};
use crate::container::{Source, Splice};

/// The first read: enough for the headers of most images.
const FIRST_READ: usize = 32 << 10;
/// A read that goes on from the last one. The window stays in the processor's cache.
const SEQUENTIAL_READ: usize = 256 << 10;
/// A read after a jump, which is usually for the next chunk's header.
const PROBE_READ: usize = 512;
/// A file up to this size that is being read through is kept whole, so that it is read only once.
/// That pays only in a buffer that serves many files: fresh pages cost more than a second read.
const WHOLE_READ: usize = 4 << 20;
/// The window sits in its cache lines as the file does in the kernel's. Where a large buffer would
/// put it, 16 bytes into a page, AMD processors copy at half the speed.
const CACHE_LINE: usize = 64;
/// A longer stream goes to a temporary file.
const STREAM_IN_MEMORY: u64 = 16 << 20;

/// A file or a finished stream, as a [`Source`].
pub(crate) struct FileSource {
    /// `None` if the window holds everything.
    file: Option<File>,
    /// How the file looked when it was opened. A stream has none.
    metadata: Option<Metadata>,
    size: u64,
    /// Has the bytes of `window` from `lead` on. Never shrinks, so that it is zeroed only once.
    buffer: Vec<u8>,
    lead: usize,
    buffer_is_reused: bool,
    window: Range<u64>,
}

impl FileSource {
    /// Opens a file, or reads a named pipe to its end.
    pub fn open(path: &Path) -> io::Result<Self> {
        Self::open_reusing(path, Vec::new())
    }

    /// [`open`](Self::open) with an earlier source's buffer.
    pub(super) fn open_reusing(path: &Path, buffer: Vec<u8>) -> io::Result<Self> {
        let file = File::open(path)?;
        match file.metadata()? {
            metadata if metadata.is_file() => Ok(Self::new(file, metadata, buffer)),
            _ => Self::from_stream(file),
        }
    }

    /// Opens a regular file, and refuses a link or a pipe that has taken its place.
    pub(super) fn open_regular(path: &Path, buffer: Vec<u8>) -> io::Result<Self> {
        let file = platform::open_without_following(path)?;
        match file.metadata()? {
            metadata if metadata.is_file() => Ok(Self::new(file, metadata, buffer)),
            _ => Err(io::Error::other("not a regular file")),
        }
    }

    /// Reads a stream to its end, in bounded memory.
    pub fn from_stream(mut stream: impl Read) -> io::Result<Self> {
        let mut buffer = Vec::new();
        let size = (&mut stream)
            .take(STREAM_IN_MEMORY)
            .read_to_end(&mut buffer)? as u64;
        if size < STREAM_IN_MEMORY {
            return Ok(Self {
                file: None,
                metadata: None,
                size,
                buffer,
                lead: 0,
                buffer_is_reused: false,
                window: 0..size,
            });
        }
        let mut spool = tempfile::tempfile()?;
        spool.write_all(&buffer)?;
        io::copy(&mut stream, &mut spool)?;
        let metadata = spool.metadata()?;
        Ok(Self {
            metadata: None,
            ..Self::new(spool, metadata, buffer)
        })
    }

    fn new(file: File, metadata: Metadata, buffer: Vec<u8>) -> Self {
        Self {
            file: Some(file),
            size: metadata.len(),
            metadata: Some(metadata),
            buffer_is_reused: !buffer.is_empty(),
            buffer,
            lead: 0,
            window: 0..0,
        }
    }

    pub(super) fn metadata(&self) -> Option<&Metadata> {
        self.metadata.as_ref()
    }

    /// Whether replacing the file would split it from a hard link.
    pub(super) fn has_other_names(&self) -> bool {
        self.metadata()
            .is_some_and(|file| platform::hard_links(file) > 1)
    }

    /// Fails if something has written to the file since it was opened.
    pub fn check_unchanged(&self) -> io::Result<()> {
        match (&self.file, &self.metadata) {
            (Some(file), Some(before)) if !platform::is_unchanged(before, &file.metadata()?) => {
                Err(io::Error::other("the file changed while it was being read"))
            }
            _ => Ok(()),
        }
    }

    /// Forgets what was read, and takes the file as it is now.
    pub(super) fn refresh(&mut self) -> io::Result<()> {
        if let (Some(file), Some(metadata)) = (&self.file, &mut self.metadata) {
            *metadata = file.metadata()?;
            (self.size, self.window) = (metadata.len(), 0..0);
        }
        Ok(())
    }

    pub(super) fn file(&self) -> Option<&File> {
        self.file.as_ref()
    }

    /// Closes the file and gives up the buffer for the next one.
    pub(super) fn into_buffer(self) -> Vec<u8> {
        self.buffer
    }

    /// Writes the file with `splice` applied.
    pub fn write_spliced(&self, splice: &Splice, out: &mut impl Write) -> io::Result<()> {
        let parts = parts(splice, self.size);
        match self.file.as_ref().filter(|_| self.window != (0..self.size)) {
            None => {
                let slices = parts.map(|part| match part {
                    Part::Old(range) => IoSlice::new(self.held(range)),
                    Part::New(bytes) => IoSlice::new(bytes),
                });
                write_gathered(slices.collect(), out)
            }
            Some(file) if splice.edits().is_empty() => copy_whole(file, self.size, out),
            Some(file) => copy_in_blocks(file, parts, out),
        }
    }

    fn held(&self, range: Range<u64>) -> &[u8] {
        let index = |offset| self.lead + (offset - self.window.start) as usize;
        &self.buffer[index(range.start)..index(range.end)]
    }

    /// Makes the window cover `wanted`, and reads ahead as far as the access pattern suggests.
    fn load(&mut self, wanted: Range<u64>) -> io::Result<()> {
        interrupt::check()?;
        let sequential = (self.window.start..=self.window.end).contains(&wanted.start);
        let keeps_whole = self.buffer_is_reused && self.size <= WHOLE_READ as u64;
        let (start, ahead) = match (self.window.is_empty(), sequential) {
            _ if self.size <= SEQUENTIAL_READ as u64 => (0, SEQUENTIAL_READ),
            (true, _) => (wanted.start, FIRST_READ),
            (false, true) if keeps_whole => (0, WHOLE_READ),
            (false, true) => (wanted.start, SEQUENTIAL_READ),
            (false, false) => (wanted.start, PROBE_READ),
        };
        let end = wanted.end.max(start + ahead as u64).min(self.size);
        let length = usize::try_from(end - start).map_err(io::Error::other)?;
        let room = length.saturating_add(CACHE_LINE);
        if let Some(growth) = room.checked_sub(self.buffer.len()) {
            self.buffer.try_reserve(growth)?;
            self.buffer.resize(room, 0);
        }
        self.window = 0..0;
        self.lead = (start as usize).wrapping_sub(self.buffer.as_ptr().addr()) % CACHE_LINE;
        let file = self.file.as_ref().ok_or_else(cut_short)?;
        read_exact_at(file, &mut self.buffer[self.lead..][..length], start)?;
        self.window = start..end;
        Ok(())
    }
}

impl Source for FileSource {
    fn size(&self) -> u64 {
        self.size
    }

    fn bytes_at(&mut self, offset: u64, wanted: usize) -> io::Result<&[u8]> {
        if offset >= self.size {
            return Ok(&[]);
        }
        let end = offset.saturating_add(wanted.max(1) as u64).min(self.size);
        if offset < self.window.start || end > self.window.end {
            self.load(offset..end)?;
        }
        Ok(self.held(offset..self.window.end))
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;
    use crate::container::Edit;

    fn on_disk(size: usize) -> (Vec<u8>, FileSource) {
        let bytes = Vec::from_iter((0..size).map(|at| (at ^ at >> 8 ^ at >> 16) as u8));
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(&bytes).unwrap();
        let metadata = file.metadata().unwrap();
        (bytes, FileSource::new(file, metadata, vec![7; 100]))
    }

    proptest! {
        #![proptest_config(Config {
            cases: 60,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..Config::default()
        })]

        #[test]
        fn reads_and_splices_as_a_slice_does(
            size in prop_oneof![0..300_usize, 0..900_000_usize, Just(WHOLE_READ + 1)],
            reads in vec((0.0..1.1_f64, prop_oneof![0..20_usize, 0..400_000_usize]), 0..6),
            cuts in vec(0.0..=1.0_f64, 0..8),
        ) {
            let (bytes, mut source) = on_disk(size);
            let place = |fraction: f64| (fraction * size as f64) as u64;
            for (fraction, wanted) in reads {
                let rest = bytes.get(place(fraction) as usize..).unwrap_or_default();
                let read = source.bytes_at(place(fraction), wanted).unwrap();
                prop_assert!(rest.starts_with(read) && read.len() >= wanted.min(rest.len()));
            }
            let mut cuts = Vec::from_iter(cuts.into_iter().map(place));
            cuts.sort_unstable();
            let edit = |ends: &[u64]| Edit::new(ends[0]..ends[1], *b"new");
            let splice = Splice::new(cuts.chunks_exact(2).map(edit).collect());
            let mut written = Vec::new();
            source.write_spliced(&splice, &mut written).unwrap();
            prop_assert!(written == splice.apply(&bytes));
        }
    }

    #[test]
    fn a_file_that_shrinks_is_an_error_and_not_a_short_copy() {
        let (_, mut source) = on_disk(1000);
        source.file().unwrap().set_len(500).unwrap();
        assert!(
            source
                .write_spliced(&Splice::default(), &mut Vec::new())
                .is_err()
        );
        assert!(source.bytes_at(0, 1000).is_err());
    }

    #[test]
    fn a_long_stream_is_spooled_whole() {
        let stream = io::repeat(1).take(STREAM_IN_MEMORY).chain(&b"end"[..]);
        let mut source = FileSource::from_stream(stream).unwrap();
        assert_eq!(
            source.bytes_at(STREAM_IN_MEMORY - 1, 9).unwrap(),
            b"\x01end"
        );
    }
}
