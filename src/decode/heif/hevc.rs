//! HEVC, through hpvcd.

use hpvcd::{SampleBuf, VideoDecoder, VideoFrame};

use super::Sink;
use super::planes::{Coding, Plane, Planes};
use crate::Refusal;
use crate::container::heif::Bits;
use crate::decode::{sizes_disagree, undecodable};

const SEQUENCE_PARAMETERS: u8 = 33;

pub(super) fn decode(
    configuration: &[u8],
    samples: impl Iterator<Item = Result<Vec<u8>, Refusal>>,
    most_pixels: u64,
    sink: Sink,
) -> Result<(), Refusal> {
    let broken = || undecodable("the HEVC data are broken");
    let mut decoder = VideoDecoder::with_threads(1);
    let mut feed = |unit: &[u8]| {
        let &[first, second, ..] = unit else {
            return Err(broken());
        };
        // Only the base layer is shown.
        if first & 1 != 0 || second >> 3 != 0 {
            return Ok(());
        }
        let kind = first >> 1 & 63;
        if kind == SEQUENCE_PARAMETERS && coded_pixels(&unit[2..]).ok_or_else(broken)? > most_pixels
        {
            return Err(sizes_disagree());
        }
        decoder.process_nal(kind, unit).map_err(undecodable)?;
        decoder
            .take_frames(false)
            .iter()
            .try_for_each(|frame| sink(planes(frame)))
    };
    let (length_width, parameters) = parameter_sets(configuration).ok_or_else(broken)?;
    parameters.into_iter().try_for_each(&mut feed)?;
    for sample in samples {
        let mut rest = &sample?[..];
        while !rest.is_empty() {
            feed(unit(&mut rest, length_width).ok_or_else(broken)?)?;
        }
    }
    decoder.flush().map_err(undecodable)?;
    decoder
        .take_frames(true)
        .iter()
        .try_for_each(|frame| sink(planes(frame)))
}

fn number(rest: &mut &[u8], width: usize) -> Option<usize> {
    let bytes = rest.split_off(..width)?.iter();
    Some(bytes.fold(0, |sum, &byte| sum << 8 | usize::from(byte)))
}

/// A NAL unit that follows its length.
fn unit<'a>(rest: &mut &'a [u8], length_width: usize) -> Option<&'a [u8]> {
    let len = number(rest, length_width)?;
    rest.split_off(..len)
}

/// The bytes in the length of each unit of a sample, and the units in `hvcC` (ISO/IEC 14496-15, 8.3.3).
fn parameter_sets(configuration: &[u8]) -> Option<(usize, Vec<&[u8]>)> {
    let (mut rest, mut units) = (configuration.get(21..)?, Vec::new());
    let length_width = (number(&mut rest, 1)? & 3) + 1;
    for _ in 0..number(&mut rest, 1)? {
        number(&mut rest, 1)?;
        for _ in 0..number(&mut rest, 2)? {
            units.push(unit(&mut rest, 2)?);
        }
    }
    Some((length_width, units))
}

/// The size that a sequence parameter set asks for (ITU-T H.265, 7.3.2.2).
fn coded_pixels(escaped: &[u8]) -> Option<u64> {
    let is_escape = |at: usize| escaped[..=at].ends_with(&[0, 0, 3]);
    let data: Vec<_> = (0..escaped.len())
        .filter(|&at| !is_escape(at))
        .map(|at| escaped[at])
        .collect();
    let mut bits = Bits::new(&data);
    let sub_layers = bits.take(8)? >> 1 & 7;
    bits.skip(96);
    if sub_layers > 0 {
        // Two flags for each say whether it has a profile and a level of its own.
        let flags = bits.take(16)?;
        for own in (0..sub_layers).map(|layer| flags >> (14 - 2 * layer)) {
            bits.skip(88 * (own >> 1 & 1) + 8 * (own & 1));
        }
    }
    bits.exp_golomb()?;
    let is_444 = bits.exp_golomb()? == 3;
    bits.skip(is_444.into());
    Some(bits.exp_golomb()? * bits.exp_golomb()?)
}

fn planes(frame: &VideoFrame) -> Planes {
    let (yuv, cicp) = (frame.to_yuv(), frame.color());
    let plane = |samples, width| Plane {
        width,
        samples: match samples {
            SampleBuf::U8(bytes) => bytes.into_iter().map(u16::from).collect(),
            SampleBuf::U16(words) => words,
        },
    };
    let halved = |chroma, luma| usize::from(chroma < luma);
    Planes {
        luma: plane(yuv.y, yuv.width),
        chroma: (yuv.chroma != hpvcd::ChromaFormat::Monochrome)
            .then(|| [yuv.cb, yuv.cr].map(|samples| plane(samples, yuv.chroma_width))),
        coding: Coding {
            bits: yuv.bit_depth,
            chroma_shift: [
                halved(yuv.chroma_width, yuv.width),
                halved(yuv.chroma_height, yuv.height),
            ],
            matrix: cicp.matrix as u8,
            is_full_range: cicp.full_range,
        },
    }
}
