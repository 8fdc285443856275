//! PNG pixels.

use std::io::{self, BufRead, BufReader, Cursor, Read, Seek, SeekFrom};

use png::{BitDepth, ColorType, Decoder, Reader, Transformations};

use super::check::Digest;
use super::rows::{RowSamples, Supply};
use super::{Joined, Rows, animated, undecodable};
use crate::Refusal;
use crate::icc::Space;

const START: &[u8] = b"\x89PNG\r\n\x1a\n";
const END: &[u8] = b"\0\0\0\0IEND\xae\x42\x60\x82";

/// The decoder demands a stream that can seek, but reads straight through it.
struct Onward<'s>(Box<dyn Read + 's>);

impl Read for Onward<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

impl Seek for Onward<'_> {
    fn seek(&mut self, _: SeekFrom) -> io::Result<u64> {
        Err(io::ErrorKind::NotSeekable.into())
    }
}

/// The decoder sees only the chunks that hold pixels, so broken metadata cannot stop it.
pub(super) fn open(data: Joined<'_>) -> Result<Rows<'_>, Refusal> {
    let mut reader = reader(BufReader::new(Onward(Box::new(
        START.chain(data).chain(END),
    ))))?;
    let info = reader.info();
    if info.animation_control.is_some() {
        return Err(animated("APNG"));
    }
    let layout = match reader.output_color_type().0 {
        ColorType::Grayscale => (Space::Gray, false),
        ColorType::GrayscaleAlpha => (Space::Gray, true),
        ColorType::Rgb | ColorType::Indexed => (Space::Rgb, false),
        ColorType::Rgba => (Space::Rgb, true),
    };
    Ok(match info.interlaced {
        true => Rows::of_frame(info.size(), layout, next_frame(&mut reader)?),
        false => Rows::new(info.size(), layout, reader),
    })
}

pub(super) fn digest(file: &[u8], digest: &mut Digest) -> Result<(), Refusal> {
    let mut reader = reader(Cursor::new(file))?;
    let info = reader.info();
    // The image that other viewers show is a frame only if it has a frame's header.
    let frames = info.animation_control.map_or(1, |animation| {
        u64::from(animation.num_frames) + u64::from(info.frame_control.is_none())
    });
    digest.begin(info.size(), frames)?;
    for _ in 0..frames {
        digest.bytes(&next_frame(&mut reader)?);
    }
    Ok(())
}

fn reader<R: BufRead + Seek>(file: R) -> Result<Reader<R>, Refusal> {
    let mut decoder = Decoder::new(file);
    // Palettes and tRNS become colours and alpha, and samples of under 8 bits are widened.
    decoder.set_transformations(Transformations::EXPAND);
    decoder.set_ignore_text_chunk(true);
    decoder.set_ignore_iccp_chunk(true);
    decoder.read_info().map_err(undecodable)
}

fn next_frame(reader: &mut Reader<impl BufRead + Seek>) -> Result<Vec<u8>, Refusal> {
    let size = reader.output_buffer_size();
    let mut frame = vec![0; size.ok_or_else(|| undecodable("the image is too large"))?];
    reader.next_frame(&mut frame).map_err(undecodable)?;
    Ok(frame)
}

impl<R: BufRead + Seek> Supply for Reader<R> {
    fn next_row(&mut self) -> Result<RowSamples<'_>, Refusal> {
        let is_deep = self.output_color_type().1 == BitDepth::Sixteen;
        let row = Reader::next_row(self).map_err(undecodable)?;
        RowSamples::of(row.map(|row| row.data()), is_deep)
    }
}
