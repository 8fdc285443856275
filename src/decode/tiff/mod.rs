//! TIFF pixels, a row of strips or tiles at a time.
//!
//! The `tiff` crate unpacks the samples, and [`colour`] says what they mean. The crate is told that
//! every page is gray with extra samples, as it would otherwise refuse palettes and drop samples.

mod chunks;
mod colour;

use std::borrow::BorrowMut;
use std::marker::PhantomData;

use tiff::TiffError;
use tiff::tags::{ByteOrder, Tag};

use super::check::Digest;
use super::rows::{RowSamples, Supply};
use super::seekable::Seekable;
use super::{Rows, check_size, undecodable, unsupported};
use crate::container::Source;
use crate::{Limits, Reason, Refusal};
use chunks::Chunks;
use colour::Photometry;

/// The most bytes that a strip may take for each pixel of the limit: RGBA of 32 bits.
const BYTES_A_PIXEL: u64 = 16;
/// Room for the directory's tables, however small the image.
const SPARE_BYTES: u64 = 64 << 20;
const PHOTOMETRIC: u16 = 262;
const SHORT: u16 = 3;
const BLACK_IS_ZERO: u16 = 1;

type Decoder<'s> = tiff::decoder::Decoder<Seekable<'s>>;

pub(super) fn open<'s>(source: &'s mut dyn Source, limits: &Limits) -> Result<Rows<'s>, Refusal> {
    page(decoder(source, limits)?, 0, limits)
}

pub(super) fn digest(source: &mut dyn Source, digest: &mut Digest) -> Result<(), Refusal> {
    let mut decoder = decoder(source, digest.limits)?;
    for index in 0.. {
        let rows = page(&mut decoder, index, digest.limits)?;
        digest.begin((rows.width, rows.height), 1)?;
        digest.rows(rows)?;
        if !decoder.more_images() {
            break;
        }
        decoder.next_image().map_err(refusal)?;
    }
    Ok(())
}

fn decoder<'s>(source: &'s mut dyn Source, limits: &Limits) -> Result<Decoder<'s>, Refusal> {
    let most = limits.pixels.saturating_mul(BYTES_A_PIXEL).max(SPARE_BYTES);
    let mut memory = tiff::decoder::Limits::default();
    memory.decoding_buffer_size = most.try_into().unwrap_or(usize::MAX);
    memory.intermediate_buffer_size = source.size().try_into().unwrap_or(usize::MAX);
    let decoder = Decoder::new(Seekable::new(source)).map_err(refusal)?;
    Ok(decoder.with_limits(memory))
}

/// The rows of the page that `owner` is at, which is the one of this index.
fn page<'d, 's: 'd>(
    mut owner: impl BorrowMut<Decoder<'s>> + 'd,
    index: usize,
    limits: &Limits,
) -> Result<Rows<'d>, Refusal> {
    let decoder = owner.borrow_mut();
    let size = decoder.dimensions().map_err(refusal)?;
    check_size(size, 1, limits)?;
    let colour = Photometry::read(decoder)?;
    mask_photometric(decoder).map_err(undecodable)?;
    decoder.seek_to_image(index).map_err(refusal)?;
    let chunks = Chunks::new(decoder, colour.stored_samples(), limits)?;
    let layout = colour.layout();
    let page = Page {
        decoder: owner,
        chunks,
        colour,
        stored: Vec::new(),
        row: Vec::new(),
        source: PhantomData,
    };
    Ok(Rows::new(size, layout, page))
}

fn mask_photometric(decoder: &mut Decoder) -> std::io::Result<()> {
    let start = decoder.ifd_pointer().map_or(0, |pointer| pointer.0);
    let is_little = matches!(decoder.byte_order(), ByteOrder::LittleEndian);
    let short = |value: u16| {
        if is_little {
            value.to_le_bytes()
        } else {
            value.to_be_bytes()
        }
    };
    let file = decoder.inner();
    let is_big = file.array(2)? == short(43);
    let (first, word) = if is_big {
        (start + 8, 8)
    } else {
        (start + 2, 4)
    };
    // The directory has been read, so the tag is there.
    let mut entry = first;
    while file.array(entry)? != short(PHOTOMETRIC) {
        entry += 4 + 2 * word;
    }
    let mut count = vec![0; word as usize];
    count[if is_little { 0 } else { word as usize - 1 }] = 1;
    file.mask(
        entry + 2,
        &[&short(SHORT), &count[..], &short(BLACK_IS_ZERO)].concat(),
    );
    Ok(())
}

struct Page<'s, D> {
    decoder: D,
    chunks: Chunks,
    colour: Photometry,
    stored: Vec<u16>,
    row: Vec<u16>,
    source: PhantomData<Decoder<'s>>,
}

impl<'s, D: BorrowMut<Decoder<'s>>> Supply for Page<'s, D> {
    fn next_row(&mut self) -> Result<RowSamples<'_>, Refusal> {
        self.chunks
            .read_row(self.decoder.borrow_mut(), &mut self.stored)?;
        self.colour.convert(&self.stored, &mut self.row);
        Ok(RowSamples::Words(&self.row))
    }
}

fn refusal(error: TiffError) -> Refusal {
    match error {
        TiffError::UnsupportedError(what) => {
            unsupported(format_args!("this kind of TIFF ({what})"))
        }
        TiffError::LimitsExceeded => {
            Reason::OverLimit.because("a strip or a tag is too large to decode")
        }
        error => undecodable(error),
    }
}

/// The numbers of a tag. None if the page lacks it.
fn numbers<T: TryFrom<u64>>(decoder: &mut Decoder, tag: Tag) -> Result<Vec<T>, Refusal> {
    Ok(decoder
        .find_tag_unsigned_vec(tag)
        .map_err(refusal)?
        .unwrap_or_default())
}

fn number(decoder: &mut Decoder, tag: Tag, default: u16) -> Result<u16, Refusal> {
    Ok(numbers(decoder, tag)?.first().copied().unwrap_or(default))
}
