//! What the file says about its main picture, besides the profile.

use std::ops::Range;

use super::Structure;
use super::boxes::BoxReader;
use super::geometry::{Presentation, Transform};
use super::items::{Item, Meta};
use super::picture::stream_cicp;
use super::properties::{Attributes, Auxiliary, Property, Value};
use crate::Error;
use crate::container::{Container, GainMap, exif, push_joined, xmp};

const APPLE_GAIN_MAP: &str = "http://ns.apple.com/HDRGainMap/1.0/";

impl Structure {
    /// Those of the primary item or, in a sequence that has none, of the main track.
    pub fn main_attributes(&self, reader: &mut BoxReader) -> Result<Attributes, Error> {
        if let Some(item) = self.meta.main() {
            let cicp = self.meta.cicp(reader, item)?;
            return Ok(Attributes {
                cicp,
                ..self.meta.attributes(item)
            });
        }
        let Some(track) = self.movie.main() else {
            return Ok(Attributes::default());
        };
        let entry = &track.entries[0];
        let mut attributes = Attributes {
            size: Some(entry.size),
            ..entry.attributes()
        };
        if let (None, b"av01", Some(first)) =
            (attributes.cicp, &entry.header.kind, track.samples.first())
        {
            attributes.cicp = stream_cicp(reader, first)?;
        }
        Ok(attributes)
    }

    pub fn describe(
        &self,
        reader: &mut BoxReader,
        attributes: &Attributes,
        container: &mut Container,
    ) -> Result<(), Error> {
        let mut pixels = Ranges::default();
        if let Some(main) = self.meta.main() {
            pixels.add_item(reader, &self.meta, main)?;
            container.gain_map = gain_map(reader, &self.meta, main)?;
        }
        for track in self.movie.tracks.iter().filter(|track| !track.is_thumbnail) {
            for entry in &track.entries {
                pixels.add_properties(&entry.properties);
            }
            pixels.add(&track.samples);
        }
        container.pixel_ranges = pixels.finish(reader);
        container.colour_codes.nclx = attributes.cicp.map(|cicp| {
            [
                cicp.primaries,
                cicp.transfer,
                cicp.matrix,
                cicp.is_full_range.into(),
            ]
        });
        if let Some(item) = self.meta.items.values().find(|item| item.kind == *b"Exif") {
            read_exif(reader, item, container)?;
        }
        // Viewers go by the boxes, and never by the orientation in EXIF.
        let view = Presentation::new(attributes.size.unwrap_or_default(), &attributes.transforms);
        container.exif.orientation = Some(view.exif_orientation()).filter(|&turn| turn != 1);
        container.dimensions = attributes.size.map(|_| (view.crop.width, view.crop.height));
        Ok(())
    }
}

fn read_exif(reader: &mut BoxReader, item: &Item, container: &mut Container) -> Result<(), Error> {
    if let [whole] = &item.data[..] {
        let data = reader
            .source
            .slice(whole.start..whole.end.min(whole.start.saturating_add(exif::MAX_LEN)))?;
        // The data start with how far it is from there to the TIFF structure.
        if let Some((gap, rest)) = data.split_first_chunk()
            && let Some(tiff) = rest.get(u32::from_be_bytes(*gap) as usize..)
        {
            exif::read(tiff, container);
        }
    }
    Ok(())
}

/// ISO 21496-1 puts the parameters in a `tmap` item, and Apple in XMP. A file may have both.
fn gain_map(reader: &mut BoxReader, meta: &Meta, main: &Item) -> Result<Option<GainMap>, Error> {
    let is_main = |item: &Item| std::ptr::eq(item, main);
    let mut items = meta.items.values();
    let tone_map =
        items.find(|item| item.kind == *b"tmap" && meta.inputs(item).next().is_some_and(is_main));
    let apple = meta.auxiliary(main, Auxiliary::GainMap);
    let Some(image) = tone_map.and_then(|item| meta.inputs(item).nth(1)).or(apple) else {
        return Ok(None);
    };
    let mut parameters = Vec::new();
    if let Some(item) = tone_map {
        parameters.extend(reader.data_fields(item.kind, &item.data)?.rest());
    }
    let is_image = |id| {
        meta.items
            .get(&id)
            .is_some_and(|item| std::ptr::eq(item, image))
    };
    for item in meta
        .items
        .values()
        .filter(|item| item.is_xmp && item.referred(b"cdsc").any(is_image))
    {
        let packet = reader.data_fields(item.kind, &item.data)?;
        parameters.extend(xmp::properties(packet.rest(), APPLE_GAIN_MAP));
    }
    let mut pixels = Ranges::default();
    pixels.add_item(reader, meta, image)?;
    Ok(Some(GainMap {
        pixel_ranges: pixels.finish(reader),
        parameters,
    }))
}

/// The bytes that determine an image's pixels.
#[derive(Default)]
struct Ranges {
    list: Vec<Range<u64>>,
    total: u64,
}

impl Ranges {
    fn add(&mut self, ranges: &[Range<u64>]) {
        for range in ranges {
            self.total = self.total.saturating_add(range.end - range.start);
            push_joined(&mut self.list, range.clone());
        }
    }

    /// The item, what it is made from, and its alpha. The limit on entries ends a loop.
    fn add_item(&mut self, reader: &mut BoxReader, meta: &Meta, first: &Item) -> Result<(), Error> {
        let mut waiting = vec![first];
        while let Some(item) = waiting.pop() {
            let lists = [
                item.data.len(),
                item.properties.len(),
                item.references.len(),
                item.auxiliaries.len(),
            ];
            reader.entries(lists.iter().sum::<usize>() as u64)?;
            self.add_properties(item.properties.iter().map(|&index| &meta.properties[index]));
            self.add(item.premultiplication.as_slice());
            self.add(&item.data);
            if item.data.is_empty() && item.kind != *b"iden" {
                self.total = u64::MAX;
            }
            waiting.extend(
                meta.inputs(item)
                    .chain(meta.auxiliary(item, Auxiliary::Alpha)),
            );
        }
        Ok(())
    }

    fn add_properties<'p>(&mut self, properties: impl IntoIterator<Item = &'p Property>) {
        for Property { header, value } in properties {
            let body = &header.body;
            let range = match value {
                Value::Size(..)
                | Value::Configuration { .. }
                | Value::Transform(Transform::Crop(_)) => body.clone(),
                // Only the matrix and the range change the numbers.
                Value::Codes(_) => body.start + 8..body.end,
                _ => continue,
            };
            self.add(&[range]);
        }
    }

    /// Where data are out of reach, or used over and over, the whole file stands for them.
    fn finish(mut self, reader: &BoxReader) -> Vec<Range<u64>> {
        let size = reader.source.size();
        if self.total / 4 > size || self.list.iter().any(|range| range.end > size) {
            self.list.clear();
            self.list.push(0..size);
        }
        self.list
    }
}
