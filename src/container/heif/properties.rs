//! The boxes that describe an image, whether it is an item or a track (ISO/IEC 23008-12, 6.5).

use std::ops::Range;

use super::boxes::{BoxReader, Fields, IsoBox};
use super::geometry::{Aperture, Transform};
use crate::{Error, Refusal};

/// Enough for every field that is read.
const HEAD_LEN: u64 = 64;

/// Colour codes, as in ITU-T H.273.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Cicp {
    pub primaries: u8,
    pub transfer: u8,
    pub matrix: u8,
    pub is_full_range: bool,
}

/// What an auxiliary image holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Auxiliary {
    Alpha,
    GainMap,
    /// A depth map, a matte, or something unknown.
    Other,
}

#[derive(Debug, Clone)]
pub(super) enum Value {
    Profile(Range<u64>),
    Codes(Cicp),
    Size(u32, u32),
    /// The decoder's configuration, which tells whether there is chroma.
    Configuration {
        channels: u8,
    },
    Channels(u8),
    Transform(Transform),
    Auxiliary(Auxiliary),
    Other,
}

#[derive(Debug, Clone)]
pub(super) struct Property {
    pub header: IsoBox,
    pub value: Value,
}

impl Property {
    pub fn read_all(reader: &mut BoxReader, boxes: Vec<IsoBox>) -> Result<Vec<Self>, Error> {
        let read = |header: IsoBox| {
            // One that is too short says nothing, and is no reason to keep the file.
            let value = value(&header, &mut reader.first_fields(&header, HEAD_LEN)?);
            let value = value.unwrap_or(Value::Other);
            Ok(Self { header, value })
        };
        boxes.into_iter().map(read).collect()
    }
}

fn value(header: &IsoBox, fields: &mut Fields) -> Result<Value, Refusal> {
    let channels = |is_gray| if is_gray { 1 } else { 3 };
    Ok(match &header.kind {
        b"colr" => match &fields.kind()? {
            b"prof" | b"rICC" if !fields.rest().is_empty() => {
                Value::Profile(header.body.start + 4..header.body.end)
            }
            b"nclx" => {
                // Codes past 255 are reserved, as 255 is.
                let mut code = || fields.number(2).map(|code| code.min(255) as u8);
                Value::Codes(Cicp {
                    primaries: code()?,
                    transfer: code()?,
                    matrix: code()?,
                    is_full_range: fields.number(1)? & 0x80 != 0,
                })
            }
            _ => Value::Other,
        },
        b"ispe" => {
            fields.version()?;
            Value::Size(fields.u32()?, fields.u32()?)
        }
        b"av1C" => Value::Configuration {
            channels: channels(fields.take(3)?[2] & 0x10 != 0),
        },
        b"hvcC" => Value::Configuration {
            channels: channels(fields.take(17)?[16] & 3 == 0),
        },
        b"pixi" => Value::Channels(channels(fields.take(5)?[4] < 3)),
        b"irot" => Value::Transform(Transform::Rotate(fields.number(1)? as u8 & 3)),
        b"imir" if fields.number(1)? & 1 == 0 => Value::Transform(Transform::FlipVertically),
        b"imir" => Value::Transform(Transform::FlipHorizontally),
        b"clap" => {
            let mut ratio =
                || Ok::<_, Refusal>(f64::from(fields.u32()? as i32) / f64::from(fields.u32()?));
            Value::Transform(Transform::Crop(Aperture {
                size: [ratio()?, ratio()?],
                offset: [ratio()?, ratio()?],
            }))
        }
        b"auxC" => {
            fields.version()?;
            let urn = fields.rest().split(|&byte| byte == 0).next();
            Value::Auxiliary(match urn.unwrap_or_default() {
                b"urn:mpeg:mpegB:cicp:systems:auxiliary:alpha"
                | b"urn:mpeg:hevc:2015:auxid:1"
                | b"urn:mpeg:avc:2015:auxid:1" => Auxiliary::Alpha,
                urn if urn.ends_with(b":hdrgainmap") => Auxiliary::GainMap,
                _ => Auxiliary::Other,
            })
        }
        _ => Value::Other,
    })
}

/// What the properties of one image say together. Of two that disagree, the first counts.
#[derive(Debug, Default)]
pub(super) struct Attributes {
    pub size: Option<(u32, u32)>,
    pub channels: Option<u8>,
    pub profile: Option<Range<u64>>,
    pub cicp: Option<Cicp>,
    pub configuration: Option<Range<u64>>,
    pub transforms: Vec<Transform>,
    pub auxiliary: Option<Auxiliary>,
}

impl<'p> FromIterator<&'p Property> for Attributes {
    fn from_iter<I: IntoIterator<Item = &'p Property>>(properties: I) -> Self {
        let mut all = Self::default();
        for Property { header, value } in properties {
            match value {
                Value::Profile(range) => all.profile = all.profile.or(Some(range.clone())),
                Value::Codes(cicp) => all.cicp = all.cicp.or(Some(*cicp)),
                Value::Size(width, height) => all.size = all.size.or(Some((*width, *height))),
                Value::Configuration { channels } if all.configuration.is_none() => {
                    all.configuration = Some(header.body.clone());
                    all.channels = Some(*channels);
                }
                Value::Channels(channels) => all.channels = all.channels.or(Some(*channels)),
                Value::Transform(transform) => all.transforms.push(*transform),
                Value::Auxiliary(kind) => all.auxiliary = all.auxiliary.or(Some(*kind)),
                Value::Configuration { .. } | Value::Other => {}
            }
        }
        all
    }
}
