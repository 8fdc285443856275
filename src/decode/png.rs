//! PNG pixels. The decoder sees only the chunks that hold them, so broken metadata cannot stop it.

use std::io::{self, BufReader, Read, Seek, SeekFrom};

use png::{BitDepth, ColorType, Decoder, Transformations};

use super::{Joined, Rows, Supply, undecodable};
use crate::icc::Space;
use crate::{Reason, Refusal};

const START: &[u8] = b"\x89PNG\r\n\x1a\n";
const END: &[u8] = b"\0\0\0\0IEND\xae\x42\x60\x82";

pub(super) type Input<'s> = BufReader<Onward<'s>>;

/// The decoder demands a stream that can seek, but reads straight through it.
pub(super) struct Onward<'s>(Box<dyn Read + 's>);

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

pub(super) fn open(data: Joined<'_>) -> Result<Rows<'_>, Refusal> {
    let file = Onward(Box::new(START.chain(data).chain(END)));
    let mut decoder = Decoder::new(BufReader::new(file));
    // Palettes and tRNS become colours and alpha, and samples of under 8 bits are widened.
    decoder.set_transformations(Transformations::EXPAND);
    let mut reader = decoder.read_info().map_err(undecodable)?;
    let info = reader.info();
    if info.animation_control.is_some() {
        return Err(Reason::UnsupportedFormat.because("the frames of an APNG are not compared"));
    }
    let ((width, height), is_interlaced) = (info.size(), info.interlaced);
    let (kind, depth) = reader.output_color_type();
    let supply = if is_interlaced {
        let size = reader.output_buffer_size();
        let mut frame = vec![0; size.ok_or_else(|| undecodable("the image is too large"))?];
        reader.next_frame(&mut frame).map_err(undecodable)?;
        Supply::Frame(frame, 0)
    } else {
        Supply::Stream(Box::new(reader))
    };
    Ok(Rows {
        width,
        height,
        space: match kind {
            ColorType::Grayscale | ColorType::GrayscaleAlpha => Space::Gray,
            ColorType::Rgb | ColorType::Rgba | ColorType::Indexed => Space::Rgb,
        },
        has_alpha: matches!(kind, ColorType::GrayscaleAlpha | ColorType::Rgba),
        is_deep: depth == BitDepth::Sixteen,
        supply,
    })
}
