//! AVIF and HEIC pixels. The video decoders give planes of luma and chroma; joining tiles, cropping
//! and turning the planes into RGB are done here.

// Without a decoder no planes are ever made.
#![cfg_attr(
    not(any(feature = "avif", feature = "heic")),
    allow(dead_code, unused_variables)
)]

#[cfg(feature = "avif")]
mod av1;
#[cfg(feature = "heic")]
mod hevc;
mod planes;
mod rgb;

use std::io::Read;
use std::ops::Range;

use super::check::Digest;
use super::{Joined, Rows, animated, check_size, sizes_disagree, undecodable, unsupported};
use crate::container::Source;
use crate::container::heif::{self, Stream, TileGrid};
use crate::{Error, Limits, Refusal};
use planes::Planes;

/// The most that a codec adds to a side, to make up whole blocks.
const PADDING: u32 = 64;
/// The most pictures in one sample: AV1 has up to four layers.
const MAX_LAYERS: usize = 4;

/// Takes each picture that a decoder puts out.
type Sink<'a> = &'a mut dyn FnMut(Planes) -> Result<(), Refusal>;

pub(super) fn open(source: &mut dyn Source, limits: &Limits) -> Result<Rows<'static>, Refusal> {
    let picture = heif::still_picture(source)
        .map_err(Error::in_memory)?
        .ok_or_else(|| animated("image sequence"))?;
    let colour = join(source, &picture.colour, limits)?;
    let alpha = picture
        .alpha
        .as_ref()
        .map(|alpha| join(source, alpha, limits));
    rgb::rows(&picture, colour, alpha.transpose()?)
}

/// Every coded image and every frame: tiles, thumbnails and gain maps too.
pub(super) fn digest(source: &mut dyn Source, digest: &mut Digest) -> Result<(), Refusal> {
    let (items, tracks) = heif::streams(source).map_err(Error::in_memory)?;
    let stills = items.iter().map(|item| (item, vec![&item.data[..]]));
    let sequences = tracks
        .iter()
        .map(|track| (track, track.data.chunks(1).collect()));
    for (stream, samples) in stills.chain(sequences) {
        digest.begin(stream.size, samples.len() as u64)?;
        decode(source, stream, &samples, &mut |planes| {
            planes.samples().for_each(|samples| digest.words(samples));
            Ok(())
        })?;
    }
    Ok(())
}

fn join(source: &mut dyn Source, grid: &TileGrid, limits: &Limits) -> Result<Planes, Refusal> {
    let size = grid.tiles[0].size;
    let (columns, count) = (grid.columns, grid.tiles.len() as u32);
    check_size(size, count.into(), limits)?;
    let covers = |whole: u32, tile: u32, tiles| {
        (1..=u64::from(tile) * u64::from(tiles)).contains(&whole.into())
    };
    if !covers(grid.size.0, size.0, columns)
        || !covers(grid.size.1, size.1, count / columns)
        || grid.tiles.iter().any(|tile| tile.size != size)
    {
        return Err(sizes_disagree());
    }
    let mut canvas: Option<Planes> = None;
    for (index, tile) in (0..).zip(&grid.tiles) {
        let mut last = None;
        decode(source, tile, &[&tile.data], &mut |planes| {
            last = Some(planes);
            Ok(())
        })?;
        let planes = last
            .filter(|planes| planes.covers(size))
            .ok_or_else(sizes_disagree)?;
        if count == 1 {
            return Ok(planes);
        }
        let corner = [(index % columns, size.0), (index / columns, size.1)];
        let corner = corner.map(|(index, side)| index as usize * side as usize);
        canvas
            .get_or_insert_with(|| planes.blank(grid.size))
            .paste(&planes, corner)?;
    }
    canvas.ok_or_else(sizes_disagree)
}

/// Decodes `samples`, each of which is joined from its ranges. A stream that claims to be larger
/// than the container says is refused before it gets the memory.
fn decode(
    source: &mut dyn Source,
    stream: &Stream,
    samples: &[&[Range<u64>]],
    sink: Sink,
) -> Result<(), Refusal> {
    #[cfg(feature = "heic")]
    let configuration = read(source, std::slice::from_ref(&stream.configuration))?;
    let padded = |side: u32| u64::from(side) + u64::from(PADDING);
    let most_pixels = padded(stream.size.0).saturating_mul(padded(stream.size.1));
    let (expected, mut found) = (samples.len()..=samples.len() * MAX_LAYERS, 0);
    let sink: Sink = &mut |planes| {
        found += 1;
        match found > *expected.end() {
            true => Err(undecodable("a sample holds too many pictures")),
            false => sink(planes),
        }
    };
    let samples = samples.iter().map(|ranges| read(source, ranges));
    match &stream.codec {
        #[cfg(feature = "avif")]
        b"av01" => av1::decode(samples, most_pixels, sink),
        #[cfg(not(feature = "avif"))]
        b"av01" => Err(needs_feature("AVIF", "avif")),
        #[cfg(feature = "heic")]
        b"hvc1" | b"hev1" => hevc::decode(&configuration, samples, most_pixels, sink),
        #[cfg(not(feature = "heic"))]
        b"hvc1" | b"hev1" => Err(needs_feature("HEIC", "heic")),
        other => Err(unsupported(format_args!(
            "a HEIF image of type '{}'",
            other.escape_ascii()
        ))),
    }?;
    match expected.contains(&found) {
        true => Ok(()),
        false => Err(undecodable("pictures are missing")),
    }
}

fn read(source: &mut dyn Source, ranges: &[Range<u64>]) -> Result<Vec<u8>, Refusal> {
    // Ranges can repeat, and so ask for much more than the file holds.
    let (most, mut bytes) = (source.size(), Vec::new());
    let read = Joined::new(source, ranges)
        .take(most)
        .read_to_end(&mut bytes);
    read.map(|_| bytes).map_err(undecodable)
}

#[cfg(not(all(feature = "avif", feature = "heic")))]
fn needs_feature(format: &str, feature: &str) -> Refusal {
    crate::Reason::UnsupportedFormat.because(format!(
        "{format} pixels cannot be decoded: build iccpack with `--features {feature}`"
    ))
}
