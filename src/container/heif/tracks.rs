//! The `moov` box, which holds the tracks of an image sequence (ISO/IEC 14496-12, 8.2 to 8.7).

use std::collections::BTreeMap;
use std::ops::Range;

use super::boxes::{BoxField, BoxReader, IsoBox, damaged, find, only};
use super::items::Meta;
use super::offsets::Extents;
use super::properties::{Attributes, Property};
use crate::container::Findings;
use crate::{Error, Reason};

/// The fields of a visual sample entry, which come before its boxes.
const ENTRY_FIELDS: u64 = 78;

/// How the frames of a track are coded.
#[derive(Debug)]
pub(super) struct SampleEntry {
    pub header: IsoBox,
    pub size: (u32, u32),
    pub properties: Vec<Property>,
    /// The sizes of the boxes around the properties.
    pub sizes: Vec<BoxField>,
}

#[derive(Debug, Default)]
pub(super) struct Track {
    /// Empty unless the track holds pictures.
    pub entries: Vec<SampleEntry>,
    pub is_thumbnail: bool,
    pub is_auxiliary: bool,
    pub samples: Vec<Range<u64>>,
    pub chunks: Extents,
}

#[derive(Debug, Default)]
pub(super) struct Movie {
    pub tracks: Vec<Track>,
    /// The movie and each track may have items of their own, such as EXIF.
    pub metas: Vec<Meta>,
}

impl Movie {
    pub fn read(
        reader: &mut BoxReader,
        moov: &IsoBox,
        findings: &mut Findings,
    ) -> Result<Self, Error> {
        let mut movie = Self::default();
        let boxes = reader.children(moov, 0)?;
        movie.read_metas(reader, &boxes, findings)?;
        for trak in boxes.iter().filter(|found| found.kind == *b"trak") {
            let boxes = reader.children(trak, 0)?;
            movie.read_metas(reader, &boxes, findings)?;
            let track = Track::read(reader, &boxes, [moov, trak], findings)?;
            movie.tracks.push(track);
        }
        Ok(movie)
    }

    fn read_metas(
        &mut self,
        reader: &mut BoxReader,
        boxes: &[IsoBox],
        findings: &mut Findings,
    ) -> Result<(), Error> {
        for meta in boxes.iter().filter(|found| found.kind == *b"meta") {
            self.metas.push(Meta::read(reader, meta, findings)?);
        }
        forbid_unpatched(boxes, findings);
        Ok(())
    }

    /// The track that a viewer plays.
    pub fn main(&self) -> Option<&Track> {
        let is_main = |track: &&Track| !track.is_thumbnail && !track.is_auxiliary;
        let mut tracks = self.tracks.iter().filter(is_main);
        tracks.find(|track| !track.entries.is_empty())
    }
}

/// Boxes that hold or announce offsets that are not patched.
pub(super) fn forbid_unpatched(boxes: &[IsoBox], findings: &mut Findings) {
    for found in boxes {
        let what = match &found.kind {
            b"mvex" | b"moof" | b"mfra" | b"sidx" => "fragments",
            b"saio" => "auxiliary sample data",
            b"cmov" => "a compressed movie header",
            b"stz2" => "samples of packed sizes",
            b"meco" => "further items",
            _ => continue,
        };
        findings.forbid(Reason::Pointer.because(format!(
            "the file has {what} ('{}'), whose offsets cannot be patched",
            found.kind.escape_ascii()
        )));
    }
}

impl Track {
    fn read(
        reader: &mut BoxReader,
        boxes: &[IsoBox],
        parents: [&IsoBox; 2],
        findings: &mut Findings,
    ) -> Result<Self, Error> {
        let references = reader.enter(boxes, b"tref")?;
        let media = reader.enter(boxes, b"mdia")?;
        let information = reader.enter(&media, b"minf")?;
        let tables = reader.enter(&information, b"stbl")?;
        let has_handler = |reader: &mut BoxReader, kind: &[u8; 4]| {
            let hdlr = find(&media, b"hdlr");
            hdlr.map_or(Ok(false), |hdlr| {
                reader.source.has(hdlr.body.start + 8, kind)
            })
        };
        let mut track = Self {
            is_thumbnail: find(&references, b"thmb").is_some(),
            is_auxiliary: find(&references, b"auxl").is_some() || has_handler(reader, b"auxv")?,
            ..Self::default()
        };
        if let Some(stsd) = only(&tables, b"stsd")?
            && (track.is_auxiliary
                || has_handler(reader, b"pict")?
                || has_handler(reader, b"vide")?)
        {
            let path = [(boxes, b"mdia"), (&media, b"minf"), (&information, b"stbl")];
            let path = path
                .into_iter()
                .filter_map(|(boxes, kind)| find(boxes, kind));
            let around = parents.into_iter().chain(path).chain([stsd]);
            let sizes: Vec<_> = around.filter_map(|parent| parent.size).collect();
            for header in reader.children(stsd, 8)? {
                track
                    .entries
                    .push(SampleEntry::read(reader, header, &sizes)?);
            }
        }
        forbid_unpatched(&tables, findings);
        if is_external(reader, &information)? {
            findings.forbid(Reason::Pointer.because("a track has its data in another file"));
        } else if find(&tables, b"stz2").is_none() {
            track.read_samples(reader, &tables)?;
        }
        Ok(track)
    }

    /// Samples lie end to end in chunks, and only chunks have offsets.
    fn read_samples(&mut self, reader: &mut BoxReader, tables: &[IsoBox]) -> Result<(), Error> {
        let (table, width) = match (only(tables, b"stco")?, only(tables, b"co64")?) {
            (Some(stco), None) => (stco, 4),
            (None, Some(co64)) => (co64, 8),
            (None, None) => return Ok(()),
            (Some(_), Some(_)) => return Err(damaged(b"co64", "has an 'stco' beside it").into()),
        };
        let mut open = |kind: &[u8; 4]| -> Result<_, Error> {
            let found = only(tables, kind)?.ok_or_else(|| damaged(kind, "is missing"))?;
            let mut fields = reader.fields(found)?;
            fields.version()?;
            Ok(fields)
        };
        let (mut offsets, mut runs, mut sizes) =
            (open(&table.kind)?, open(b"stsc")?, open(b"stsz")?);
        // Each run gives its first chunk, and the samples in every chunk from there on.
        let mut per_chunk = BTreeMap::new();
        for _ in reader.entries(runs.number(4)?)? {
            per_chunk.insert(runs.number(4)?, runs.number(4)?);
            runs.take(4)?;
        }
        let common_size = sizes.number(4)?;
        sizes.take(4)?;
        for chunk in reader.entries(offsets.number(4)?)? {
            let offset = offsets.field(width)?;
            let count = per_chunk.range(..=chunk + 1).next_back();
            let mut end = offset.value;
            for _ in reader.entries(count.map_or(0, |(_, &count)| count))? {
                let size = if common_size > 0 {
                    common_size
                } else {
                    sizes.number(4)?
                };
                self.samples.push(end..end.saturating_add(size));
                end = end.saturating_add(size);
            }
            self.chunks.push(offset, end - offset.value);
        }
        Ok(())
    }
}

fn is_external(reader: &mut BoxReader, information: &[IsoBox]) -> Result<bool, Error> {
    let boxes = reader.enter(information, b"dinf")?;
    if let Some(dref) = only(&boxes, b"dref")? {
        for location in reader.children(dref, 8)? {
            let (_, flags) = reader.first_fields(&location, 4)?.version()?;
            if flags & 1 == 0 {
                return Ok(true);
            }
        }
    }
    Ok(false)
}

impl SampleEntry {
    pub fn attributes(&self) -> Attributes {
        self.properties.iter().collect()
    }

    fn read(reader: &mut BoxReader, header: IsoBox, around: &[BoxField]) -> Result<Self, Error> {
        let mut fields = reader.first_fields(&header, ENTRY_FIELDS)?;
        fields.take(24)?;
        let properties = reader.children(&header, ENTRY_FIELDS)?;
        Ok(Self {
            size: (fields.number(2)? as u32, fields.number(2)? as u32),
            properties: Property::read_all(reader, properties)?,
            sizes: around.iter().copied().chain(header.size).collect(),
            header,
        })
    }
}
