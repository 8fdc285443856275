//! Gathers rows of 16-bit samples from the strips or tiles of a page.

use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

use tiff::decoder::{ChunkType, DecodingResult};
use tiff::tags::Tag;

use super::{Decoder, number, numbers, refusal};
use crate::decode::rows::word;
use crate::decode::{check_size, jpeg, sizes_disagree, undecodable, unsupported, webp};
use crate::{Limits, Refusal};

const JPEG: u16 = 7;
const WEBP: u16 = 50001;
/// Colours, alpha and spot colours together. All are unpacked, though only the first are used.
const MAX_BITS_A_PIXEL: usize = 256;

pub(super) struct Chunks {
    width: usize,
    /// Of one chunk.
    size: (u32, u32),
    across: u32,
    down: u32,
    bits: usize,
    /// Samples in each pixel of a chunk: 1 if each sample has a plane of its own.
    interleaved: usize,
    /// How many of each pixel's samples are wanted.
    wanted: usize,
    compression: u16,
    /// Where each chunk lies, if it states a size of its own.
    ranges: Vec<Range<u64>>,
    /// The chunks that hold the current row, plane by plane, each with its width.
    band: Vec<(DecodingResult, usize)>,
    y: u32,
}

impl Chunks {
    pub fn new(decoder: &mut Decoder, wanted: usize, limits: &Limits) -> Result<Self, Refusal> {
        let (width, height) = decoder.dimensions().map_err(refusal)?;
        let (mut size, mut tags) = (
            decoder.chunk_dimensions(),
            [Tag::TileOffsets, Tag::TileByteCounts],
        );
        if decoder.get_chunk_type() == ChunkType::Strip {
            (size.1, tags) = (
                size.1.min(height),
                [Tag::StripOffsets, Tag::StripByteCounts],
            );
        }
        check_size(size, 1, limits)?;
        let samples = usize::from(number(decoder, Tag::SamplesPerPixel, 1)?);
        let bits = usize::from(number(decoder, Tag::BitsPerSample, 1)?);
        if samples * bits > MAX_BITS_A_PIXEL || !bits.is_power_of_two() {
            return Err(unsupported(format_args!(
                "a TIFF with {samples} samples of {bits} bits"
            )));
        }
        if number(decoder, Tag::FillOrder, 1)? == 2 {
            return Err(unsupported("a TIFF whose bits are in reverse order"));
        }
        let compression = number(decoder, Tag::Compression, 1)?;
        let mut ranges = Vec::new();
        if let JPEG | WEBP = compression {
            let [starts, lens]: [Vec<u64>; 2] =
                [numbers(decoder, tags[0])?, numbers(decoder, tags[1])?];
            let range = |(start, len): (u64, u64)| start..start.saturating_add(len);
            ranges.extend(std::iter::zip(starts, lens).map(range));
        }
        let is_planar = number(decoder, Tag::PlanarConfiguration, 1)? == 2;
        Ok(Self {
            width: width as usize,
            size,
            across: width.div_ceil(size.0),
            down: height.div_ceil(size.1),
            bits,
            interleaved: if is_planar { 1 } else { samples },
            wanted,
            compression,
            ranges,
            band: Vec::new(),
            y: 0,
        })
    }

    pub fn read_row(&mut self, decoder: &mut Decoder, row: &mut Vec<u16>) -> Result<(), Refusal> {
        let y = (self.y % self.size.1) as usize;
        if y == 0 {
            self.read_band(decoder)?;
        }
        self.y += 1;
        row.resize(self.width * self.wanted, 0);
        for sample in 0..self.wanted {
            let (plane, first) = (sample / self.interleaved, sample % self.interleaved);
            let chunks = self.band.iter().skip(plane * self.across as usize);
            let parts = row.chunks_mut(self.size.0 as usize * self.wanted);
            for ((chunk, width), part) in chunks.zip(parts) {
                let len = width * self.interleaved;
                let from = (first..len).step_by(self.interleaved);
                let to = part[sample..].iter_mut().step_by(self.wanted);
                self.widen(chunk, y, len, to.zip(from))?;
            }
        }
        Ok(())
    }

    /// Copies samples by their index in row `y` of a chunk, whose rows have `len` samples.
    fn widen<'r>(
        &self,
        chunk: &DecodingResult,
        y: usize,
        len: usize,
        samples: impl Iterator<Item = (&'r mut u16, usize)>,
    ) -> Result<(), Refusal> {
        let (bits, start) = (self.bits, y * len);
        match chunk {
            DecodingResult::U8(data) => {
                let (row, most) = (&data[y * (len * bits).div_ceil(8)..], (1 << bits) - 1);
                samples.for_each(|(to, at)| {
                    let byte = u16::from(row[at * bits / 8]);
                    *to = (byte >> (8 - bits - at * bits % 8) & most) * (u16::MAX / most);
                });
            }
            DecodingResult::U16(data) => samples.for_each(|(to, at)| *to = data[start + at]),
            DecodingResult::U32(data) => {
                samples.for_each(|(to, at)| *to = (data[start + at] >> 16) as u16)
            }
            DecodingResult::F16(data) => {
                samples.for_each(|(to, at)| *to = word(data[start + at].to_f32()))
            }
            DecodingResult::F32(data) => samples.for_each(|(to, at)| *to = word(data[start + at])),
            DecodingResult::F64(data) => {
                samples.for_each(|(to, at)| *to = word(data[start + at] as f32))
            }
            _ => return Err(unsupported("a TIFF of signed or 64-bit integers")),
        }
        Ok(())
    }

    fn read_band(&mut self, decoder: &mut Decoder) -> Result<(), Refusal> {
        self.band.clear();
        for plane in 0..self.wanted.div_ceil(self.interleaved) as u32 {
            let first = (plane * self.down + self.y / self.size.1) * self.across;
            for index in first..first + self.across {
                self.check_stated_size(decoder, index)?;
                let chunk = decoder.read_chunk(index).map_err(refusal)?;
                self.band
                    .push((chunk, decoder.chunk_data_dimensions(index).0 as usize));
            }
        }
        Ok(())
    }

    /// The crate gives a JPEG or WebP chunk whatever memory its own header asks for.
    fn check_stated_size(&self, decoder: &mut Decoder, index: u32) -> Result<(), Refusal> {
        let Some(range) = self.ranges.get(index as usize) else {
            return Ok(());
        };
        let file = decoder.inner();
        let (width, height) = match self.compression {
            WEBP => webp::largest_frame(file, range.clone()),
            _ => {
                let mut bytes = Vec::new();
                file.seek(SeekFrom::Start(range.start))
                    .map_err(undecodable)?;
                file.take(range.end - range.start)
                    .read_to_end(&mut bytes)
                    .map_err(undecodable)?;
                jpeg::stated_size(&bytes)?
            }
        };
        // Some writers fill the last strip up to a whole block.
        match width == self.size.0 && height <= self.size.1.next_multiple_of(32) {
            true => Ok(()),
            false => Err(sizes_disagree()),
        }
    }
}
