//! How a picture is put together from coded images: what a decoder needs to know of the file.

use std::ops::Range;

use super::av1;
use super::boxes::{BoxReader, Kind};
use super::geometry::{Crop, Presentation};
use super::items::{Item, Meta};
use super::properties::{Attributes, Auxiliary, Cicp};
use super::tracks::Track;
use crate::{Error, Reason, Refusal};

/// A sequence header comes first in its stream, and takes a few dozen bytes.
const STREAM_HEAD_LEN: u64 = 512;

/// One coded stream.
#[derive(Debug)]
pub(crate) struct Stream {
    /// Such as `av01` or `hvc1`.
    pub codec: Kind,
    /// As the container states it.
    pub size: (u32, u32),
    /// The body of `av1C` or `hvcC`.
    #[cfg_attr(not(feature = "heic"), expect(dead_code))]
    pub configuration: Range<u64>,
    pub data: Vec<Range<u64>>,
}

/// Tiles of one size, row by row, which may reach past the edges. A plain image is one tile.
#[derive(Debug)]
pub(crate) struct TileGrid {
    pub size: (u32, u32),
    pub columns: u32,
    pub tiles: Vec<Stream>,
}

#[derive(Debug)]
pub(crate) struct Picture {
    pub colour: TileGrid,
    pub alpha: Option<TileGrid>,
    pub is_premultiplied: bool,
    pub crop: Crop,
    pub cicp: Option<Cicp>,
}

impl Meta {
    /// The image that a viewer shows without HDR. A `tmap` item stands for its base image.
    pub fn main_id(&self) -> Option<u32> {
        let primary = self.items.get(&self.primary?)?;
        match &primary.kind {
            b"tmap" => primary.referred(b"dimg").next(),
            _ => self.primary,
        }
    }

    pub fn main(&self) -> Option<&Item> {
        self.items.get(&self.main_id()?)
    }

    /// The images that a grid, or another derived image, is made from.
    pub fn inputs<'m>(&'m self, item: &'m Item) -> impl Iterator<Item = &'m Item> {
        item.referred(b"dimg").filter_map(|id| self.items.get(&id))
    }

    pub fn own_attributes(&self, item: &Item) -> Attributes {
        item.properties
            .iter()
            .map(|&index| &self.properties[index])
            .collect()
    }

    /// Writers describe the colours of a grid on the grid, on its tiles, or on both.
    pub fn attributes(&self, item: &Item) -> Attributes {
        let own = self.own_attributes(item);
        let tile = self.inputs(item).next().filter(|_| item.kind != *b"tmap");
        let tile = tile
            .map(|tile| self.own_attributes(tile))
            .unwrap_or_default();
        Attributes {
            channels: tile.channels.or(own.channels),
            profile: own.profile.or(tile.profile),
            cicp: own.cicp.or(tile.cicp),
            ..own
        }
    }

    pub fn auxiliary(&self, of: &Item, kind: Auxiliary) -> Option<&Item> {
        let mut all = of.auxiliaries.iter().filter_map(|id| self.items.get(id));
        all.find(|item| self.own_attributes(item).auxiliary == Some(kind))
    }

    /// The codes of an `nclx` box, or else of the AV1 stream itself.
    pub fn cicp(&self, reader: &mut BoxReader, item: &Item) -> Result<Option<Cicp>, Error> {
        let coded = self.inputs(item).next().unwrap_or(item);
        match (self.attributes(item).cicp, &coded.kind, coded.data.first()) {
            (None, b"av01", Some(first)) => stream_cicp(reader, first),
            (stated, ..) => Ok(stated),
        }
    }

    pub fn picture(&self, reader: &mut BoxReader, item: &Item) -> Result<Picture, Error> {
        let colour = self.grid(reader, item)?;
        let alpha = match self.auxiliary(item, Auxiliary::Alpha) {
            Some(alpha) => Some(self.grid(reader, alpha)?),
            None => self.alpha_of_tiles(reader, item, &colour)?,
        };
        let first_tile = self.inputs(item).next().unwrap_or(item);
        let is_premultiplied = |item: &Item| item.premultiplication.is_some();
        Ok(Picture {
            crop: Presentation::new(colour.size, &self.own_attributes(item).transforms).crop,
            colour,
            alpha,
            is_premultiplied: is_premultiplied(item) || is_premultiplied(first_tile),
            cicp: self.cicp(reader, item)?,
        })
    }

    /// Some writers give each tile an alpha plane, and the grid none.
    fn alpha_of_tiles(
        &self,
        reader: &mut BoxReader,
        item: &Item,
        colour: &TileGrid,
    ) -> Result<Option<TileGrid>, Refusal> {
        let planes = self
            .inputs(item)
            .map_while(|tile| self.auxiliary(tile, Auxiliary::Alpha));
        let tiles = self.streams(reader, planes)?;
        Ok((tiles.len() == colour.tiles.len()).then_some(TileGrid { tiles, ..*colour }))
    }

    /// A grid may name one item many times, so each use counts against the limit.
    fn streams<'m>(
        &self,
        reader: &mut BoxReader,
        tiles: impl Iterator<Item = &'m Item>,
    ) -> Result<Vec<Stream>, Refusal> {
        let stream = |tile: &Item| {
            reader.entries(
                (tile.data.len() + tile.properties.len() + tile.auxiliaries.len()) as u64,
            )?;
            self.stream(tile)
        };
        tiles.map(stream).collect()
    }

    fn grid(&self, reader: &mut BoxReader, item: &Item) -> Result<TileGrid, Error> {
        if item.kind != *b"grid" {
            let stream = self.stream(item)?;
            return Ok(TileGrid {
                size: stream.size,
                columns: 1,
                tiles: vec![stream],
            });
        }
        let mut fields = reader.data_fields(item.kind, &item.data)?;
        let is_wide = fields.number(2)? & 1 != 0;
        let (rows, columns) = (fields.number(1)? + 1, fields.number(1)? + 1);
        let size = (fields.id(is_wide)?, fields.id(is_wide)?);
        let tiles = self.streams(reader, self.inputs(item))?;
        if tiles.len() as u64 != rows * columns {
            let detail = format!("a grid of {columns} × {rows} has {} tiles", tiles.len());
            return Err(Reason::DamagedImage.because(detail).into());
        }
        Ok(TileGrid {
            size,
            columns: columns as u32,
            tiles,
        })
    }

    pub fn stream(&self, item: &Item) -> Result<Stream, Refusal> {
        let attributes = self.own_attributes(item);
        let no_size =
            || Reason::DamagedImage.because("an image has no 'ispe' box to give its size");
        Ok(Stream {
            codec: item.kind,
            size: attributes.size.ok_or_else(no_size)?,
            configuration: attributes.configuration.unwrap_or_default(),
            data: item.data.clone(),
        })
    }
}

impl Track {
    /// The frames, each a range of the data, if the track holds pictures.
    pub fn stream(&self) -> Option<Stream> {
        let entry = self.entries.first()?;
        Some(Stream {
            codec: entry.header.kind,
            size: entry.size,
            configuration: entry.attributes().configuration.unwrap_or_default(),
            data: self.samples.clone(),
        })
    }
}

pub(super) fn stream_cicp(
    reader: &mut BoxReader,
    data: &Range<u64>,
) -> Result<Option<Cicp>, Error> {
    let head = data.start..data.end.min(data.start.saturating_add(STREAM_HEAD_LEN));
    Ok(av1::cicp(reader.source.slice(head)?))
}
