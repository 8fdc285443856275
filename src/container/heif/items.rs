//! The `meta` box: a file's items, where their data lie, and what describes and connects them
//! (ISO/IEC 14496-12, 8.11; ISO/IEC 23008-12, 9.3).

use std::collections::BTreeMap;
use std::ops::Range;

use super::boxes::{BoxField, BoxReader, Fields, IsoBox, Kind, damaged, only};
use super::offsets::Extents;
use super::properties::Property;
use crate::container::Findings;
use crate::{Error, Reason, Refusal};

/// The most properties, and the most auxiliary images, that count for one item. One `ipma` entry
/// can list no more.
const MAX_LISTED: usize = 255;

/// A coded image, a grid of such images, or a block of metadata.
#[derive(Debug, Default)]
pub(super) struct Item {
    pub kind: Kind,
    pub is_xmp: bool,
    /// Empty if the data are in another item or another file.
    pub data: Vec<Range<u64>>,
    /// Indices into [`Meta::properties`], in the order in which they apply.
    pub properties: Vec<usize>,
    /// The items that this one refers to, in order.
    pub references: Vec<(Kind, u32)>,
    /// The bytes that say that its colours are premultiplied by alpha.
    pub premultiplication: Option<Range<u64>>,
    /// The items that are its alpha plane, depth map, matte or gain map.
    pub auxiliaries: Vec<u32>,
}

impl Item {
    pub fn referred(&self, kind: &Kind) -> impl Iterator<Item = u32> {
        let references = self.references.iter();
        references.filter_map(move |(found, id)| (found == kind).then_some(*id))
    }
}

#[derive(Debug, Default)]
pub(super) struct Meta {
    pub primary: Option<u32>,
    pub items: BTreeMap<u32, Item>,
    pub properties: Vec<Property>,
    /// The sizes of the boxes around the properties.
    pub sizes: Vec<BoxField>,
    pub offsets: Vec<Extents>,
}

impl Meta {
    pub fn read(
        reader: &mut BoxReader,
        meta: &IsoBox,
        findings: &mut Findings,
    ) -> Result<Self, Error> {
        // QuickTime's `meta` has no version.
        let has_version = reader.source.has(meta.body.start, &[0; 4])?;
        let boxes = reader.children(meta, if has_version { 4 } else { 0 })?;
        let mut this = Self::default();
        if let Some(pitm) = only(&boxes, b"pitm")? {
            let mut fields = reader.fields(pitm)?;
            let (version, _) = fields.version()?;
            this.primary = Some(fields.id(version > 0)?);
        }
        if let Some(iinf) = only(&boxes, b"iinf")? {
            this.read_kinds(reader, iinf)?;
        }
        if let Some(iref) = only(&boxes, b"iref")? {
            this.read_references(reader, iref)?;
        }
        if let Some(iloc) = only(&boxes, b"iloc")? {
            this.read_locations(reader, iloc, only(&boxes, b"idat")?, findings)?;
        }
        if let Some(iprp) = only(&boxes, b"iprp")? {
            let boxes = reader.children(iprp, 0)?;
            let properties = reader.enter(&boxes, b"ipco")?;
            this.properties = Property::read_all(reader, properties)?;
            let around = [Some(meta), Some(iprp), only(&boxes, b"ipco")?];
            this.sizes = around.iter().filter_map(|&found| found?.size).collect();
            for ipma in boxes.iter().filter(|found| found.kind == *b"ipma") {
                this.read_associations(reader, ipma)?;
            }
        }
        Ok(this)
    }

    fn read_kinds(&mut self, reader: &mut BoxReader, iinf: &IsoBox) -> Result<(), Error> {
        let (version, _) = reader.first_fields(iinf, 4)?.version()?;
        for infe in reader.children(iinf, if version == 0 { 6 } else { 8 })? {
            let mut fields = reader.fields(&infe)?;
            let (version, _) = fields.version()?;
            let item = self.items.entry(fields.id(version > 2)?).or_default();
            fields.take(2)?;
            item.kind = if version < 2 {
                *b"mime"
            } else {
                fields.kind()?
            };
            let content_type = fields.rest().split(|&byte| byte == 0).nth(1);
            item.is_xmp = item.kind == *b"mime" && content_type == Some(b"application/rdf+xml");
        }
        Ok(())
    }

    fn read_references(&mut self, reader: &mut BoxReader, iref: &IsoBox) -> Result<(), Error> {
        let (version, _) = reader.first_fields(iref, 4)?.version()?;
        for list in reader.children(iref, 4)? {
            let mut fields = reader.fields(&list)?;
            let from = fields.id(version > 0)?;
            for _ in reader.entries(fields.number(2)?)? {
                let to = fields.id(version > 0)?;
                if let Some(item) = self.items.get_mut(&from) {
                    match &list.kind {
                        b"prem" => item.premultiplication = Some(list.start..list.body.start),
                        _ => item.references.push((list.kind, to)),
                    }
                }
                if let (b"auxl", Some(item)) = (&list.kind, self.items.get_mut(&to))
                    && item.auxiliaries.len() < MAX_LISTED
                {
                    item.auxiliaries.push(from);
                }
            }
        }
        Ok(())
    }

    fn read_associations(&mut self, reader: &mut BoxReader, ipma: &IsoBox) -> Result<(), Error> {
        let mut fields = reader.fields(ipma)?;
        let (version, flags) = fields.version()?;
        // The top bit marks a property that a reader must understand.
        let (width, mask) = if flags & 1 == 0 {
            (1, 0x7F)
        } else {
            (2, 0x7FFF)
        };
        for _ in reader.entries(fields.number(4)?)? {
            let id = fields.id(version > 0)?;
            for _ in reader.entries(fields.number(1)?)? {
                // They count from 1, and 0 is none.
                let index = (fields.number(width)? as usize & mask).checked_sub(1);
                let index = index.filter(|&index| index < self.properties.len());
                if let Some(item) = self.items.get_mut(&id)
                    && item.properties.len() < MAX_LISTED
                {
                    item.properties.extend(index);
                }
            }
        }
        Ok(())
    }

    fn read_locations(
        &mut self,
        reader: &mut BoxReader,
        iloc: &IsoBox,
        idat: Option<&IsoBox>,
        findings: &mut Findings,
    ) -> Result<(), Error> {
        let mut fields = reader.fields(iloc)?;
        let (version, _) = fields.version()?;
        let widths = Widths::read(&mut fields, version)?;
        for _ in reader.entries(fields.id(version == 2)?.into())? {
            let id = fields.id(version == 2)?;
            let method = if version > 0 {
                fields.number(2)? & 15
            } else {
                0
            };
            let is_external = fields.number(2)? != 0;
            let mut offsets = Extents::from(fields.field(widths.base)?);
            for _ in reader.entries(fields.number(2)?)? {
                fields.take(widths.index.into())?;
                offsets.push(fields.field(widths.offset)?, fields.number(widths.length)?);
            }
            let mut forbid = |problem| {
                findings.forbid(Reason::Pointer.because(format!("item {id} {problem}")));
            };
            let mut data = Vec::new();
            match (method, idat) {
                _ if is_external => forbid("has its data in another file"),
                (0, _) if offsets.ranges().any(|range| range.is_empty()) => {
                    forbid("has an extent of length 0, which stands for the whole file");
                }
                (0, _) => {
                    data.extend(offsets.ranges());
                    self.offsets.push(offsets);
                }
                // These count from the start of `idat` or of another item, so they stay.
                (1, Some(idat)) => data.extend(offsets.ranges().map(|at| within(&idat.body, at))),
                (1 | 2, _) => {}
                _ => forbid("is located by an unknown method"),
            }
            if let Some(item) = self.items.get_mut(&id) {
                item.data = data;
            }
        }
        Ok(())
    }
}

/// A part of `whole`. One of length 0 runs to the end.
fn within(whole: &Range<u64>, part: Range<u64>) -> Range<u64> {
    let place = |offset| whole.start.saturating_add(offset).min(whole.end);
    place(part.start)..place(if part.is_empty() { u64::MAX } else { part.end })
}

/// The bytes in each field of `iloc`.
struct Widths {
    offset: u8,
    length: u8,
    base: u8,
    index: u8,
}

impl Widths {
    fn read(fields: &mut Fields, version: u8) -> Result<Self, Refusal> {
        let packed = fields.number(2)? & if version == 0 { 0xFFF0 } else { 0xFFFF };
        let widths @ [offset, length, base, index] =
            [12, 8, 4, 0].map(|at| (packed >> at) as u8 & 15);
        if version > 2 || widths.iter().any(|&width| width > 8) {
            return Err(damaged(b"iloc", "has an unknown layout"));
        }
        Ok(Self {
            offset,
            length,
            base,
            index,
        })
    }
}
