//! JPEG pixels. The decoder sees only the segments that hold them, so broken metadata cannot
//! stop it.

use std::io::Read;
use std::panic::catch_unwind;

use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use super::{Joined, Rows, Supply, undecodable};
use crate::icc::Space;
use crate::{Reason, Refusal};

const START: &[u8] = b"\xff\xd8";
const END: &[u8] = b"\xff\xd9";
const ADOBE: u8 = 0xEE;
const SCAN: u8 = 0xDA;

pub(super) fn open(data: Joined<'_>, size: (u32, u32)) -> Result<Rows<'static>, Refusal> {
    let mut file = Vec::new();
    let read = START.chain(data).chain(END).read_to_end(&mut file);
    read.map_err(undecodable)?;
    check_coding(&file)?;
    // The decoder is not ours to promise that it never panics.
    let decoded = catch_unwind(|| decode(&file, size));
    let (space, frame) = decoded.unwrap_or_else(|_| Err(undecodable("the decoder gave up")))?;
    Ok(Rows {
        width: size.0,
        height: size.1,
        space,
        has_alpha: false,
        is_deep: false,
        supply: Supply::Frame(frame, 0),
    })
}

/// The marker and payload of each segment before the first scan.
fn headers(file: &[u8]) -> impl Iterator<Item = (u8, &[u8])> {
    let mut rest = &file[START.len()..];
    std::iter::from_fn(move || {
        let &[_, marker, high, low] = rest.first_chunk()?;
        let segment = rest.split_off(..2 + usize::from(u16::from_be_bytes([high, low])))?;
        (marker != SCAN).then_some((marker, segment.get(4..)?))
    })
}

/// Names the kinds of JPEG that the decoder would only call broken.
fn check_coding(file: &[u8]) -> Result<(), Refusal> {
    let unsupported = headers(file).find_map(|segment| match segment {
        (0xC0..=0xC2, [12, ..]) => Some("12-bit"),
        (0xC9..=0xCF, _) => Some("arithmetic-coded"),
        (0xC3 | 0xC5..=0xC7 | 0xF7, _) => Some("lossless or hierarchical"),
        _ => None,
    });
    unsupported.map_or(Ok(()), |kind| {
        Err(Reason::UnsupportedFormat.because(format!("{kind} JPEG cannot be decoded")))
    })
}

fn decode(file: &[u8], (width, height): (u32, u32)) -> Result<(Space, Vec<u8>), Refusal> {
    // A lenient decoder would paint over damage with gray.
    let options = DecoderOptions::default()
        .set_strict_mode(true)
        .set_max_width(width as usize)
        .set_max_height(height as usize);
    let mut decoder = JpegDecoder::new_with_options(ZCursor::new(file), options);
    decoder.decode_headers().map_err(undecodable)?;
    let channels = decoder.info().map_or(0, |info| info.components);
    let (space, wanted) = match (channels, decoder.input_colorspace()) {
        (1, _) => (Space::Gray, ColorSpace::Luma),
        (3, _) => (Space::Rgb, ColorSpace::RGB),
        // Left as they are stored, since the decoder's own conversion knows nothing of ink.
        (4, Some(stored @ (ColorSpace::CMYK | ColorSpace::YCCK))) => (Space::Cmyk, stored),
        _ => {
            let detail = format!("a JPEG of {channels} channels has no known colours");
            return Err(Reason::UnsupportedFormat.because(detail));
        }
    };
    decoder.set_options(options.jpeg_set_out_colorspace(wanted));
    let mut frame = decoder.decode().map_err(undecodable)?;
    if frame.len() != width as usize * height as usize * space.channels() {
        return Err(undecodable("the headers disagree about the size"));
    }
    match wanted {
        ColorSpace::YCCK => frame.as_chunks_mut().0.iter_mut().for_each(ycck_to_inks),
        // Adobe's marker says that each byte is the paper left bare, not the ink.
        ColorSpace::CMYK if headers(file).any(|(marker, _)| marker == ADOBE) => {
            frame.iter_mut().for_each(|sample| *sample = !*sample);
        }
        _ => {}
    }
    Ok((space, frame))
}

/// YCCK holds the coloured inks as if they were the red, green and blue of JFIF, and black inverted.
fn ycck_to_inks(pixel: &mut [u8; 4]) {
    let [y, cb, cr, _] = pixel.map(f32::from);
    let (cb, cr) = (cb - 128.0, cr - 128.0);
    let inks = [1.402 * cr, -0.344_136 * cb - 0.714_136 * cr, 1.772 * cb];
    let [cyan, magenta, yellow] = inks.map(|offset| (y + offset + 0.5) as u8);
    *pixel = [cyan, magenta, yellow, !pixel[3]];
}
