//! JPEG pixels.

use std::io::Read;

use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use super::check::Digest;
use super::ycbcr::Weights;
use super::{Joined, Rows, sizes_disagree, undecodable, unsupported};
use crate::icc::Space;
use crate::{Reason, Refusal};

const START: &[u8] = b"\xff\xd8";
const END: &[u8] = b"\xff\xd9";
const SCAN: u8 = 0xDA;

/// The decoder sees only the segments that hold pixels, so broken metadata cannot stop it.
pub(super) fn open(data: Joined<'_>, size: (u32, u32)) -> Result<Rows<'static>, Refusal> {
    let mut file = Vec::new();
    let read = START.chain(data).chain(END).read_to_end(&mut file);
    read.map_err(undecodable)?;
    check_coding(&file)?;
    // A lenient decoder would paint over damage with gray.
    let (space, frame) = decode(&file, size, true)?;
    Ok(Rows::of_frame(size, (space, false), frame))
}

/// The whole file goes to the decoder here. Damage is the same before and after, so it may pass.
pub(super) fn digest(file: &[u8], digest: &mut Digest) -> Result<(), Refusal> {
    let size = stated_size(file)?;
    digest.begin(size, 1)?;
    digest.bytes(&decode(file, size, false)?.1);
    Ok(())
}

pub(super) fn stated_size(file: &[u8]) -> Result<(u32, u32), Refusal> {
    let mut decoder = JpegDecoder::new_with_options(ZCursor::new(file), options((65535, 65535)));
    decoder.decode_headers().map_err(undecodable)?;
    let info = decoder.info().ok_or_else(sizes_disagree)?;
    Ok((info.width.into(), info.height.into()))
}

fn options((width, height): (u32, u32)) -> DecoderOptions {
    DecoderOptions::default()
        .set_strict_mode(false)
        .set_max_width(width as usize)
        .set_max_height(height as usize)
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
    let coding = headers(file).find_map(|segment| match segment {
        (0xC0..=0xC2, [12, ..]) => Some("12-bit"),
        (0xC9..=0xCF, _) => Some("arithmetic-coded"),
        (0xC3 | 0xC5..=0xC7 | 0xF7, _) => Some("lossless or hierarchical"),
        _ => None,
    });
    coding.map_or(Ok(()), |kind| Err(unsupported(format_args!("{kind} JPEG"))))
}

fn decode(
    file: &[u8],
    (width, height): (u32, u32),
    is_strict: bool,
) -> Result<(Space, Vec<u8>), Refusal> {
    let options = options((width, height)).set_strict_mode(is_strict);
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
        return Err(sizes_disagree());
    }
    match wanted {
        ColorSpace::YCCK => frame.as_chunks_mut().0.iter_mut().for_each(ycck_to_inks),
        // Each byte is the paper left bare, not the ink. Adobe began that, and browsers, libvips,
        // ImageMagick and Pillow assume it even of a file without Adobe's marker.
        ColorSpace::CMYK => frame.iter_mut().for_each(|sample| *sample = !*sample),
        _ => {}
    }
    Ok((space, frame))
}

/// YCCK holds the coloured inks as if they were the red, green and blue of JFIF, and black inverted.
fn ycck_to_inks(pixel: &mut [u8; 4]) {
    let [y, cb, cr, _] = pixel.map(f32::from);
    let inks = Weights::BT_601.rgb([y, cb - 128.0, cr - 128.0]);
    let [cyan, magenta, yellow] = inks.map(|ink| (ink + 0.5) as u8);
    *pixel = [cyan, magenta, yellow, !pixel[3]];
}
