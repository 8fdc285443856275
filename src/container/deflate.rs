//! zlib streams, with effort spent by what it can gain.

use std::collections::BTreeSet;
use std::io::{self, Read, Write};
use std::num::NonZero;

use libdeflater::{CompressionLvl, Compressor};

use crate::Limits;
use crate::icc::Profile;

/// The largest profile with sampled curves that Zopfli is given.
const MAX_WITH_CURVES: usize = 32 << 10;
/// The largest other profile. Beyond it come lookup tables, on which Zopfli gains nothing.
const MAX_WITHOUT_CURVES: usize = 4 << 10;
/// The least bytes of a curve in one block. Shorter blocks take longer and gain no more.
const CURVE_BLOCK: usize = 640;
/// A shorter block does not pay for its own Huffman code.
const MIN_BLOCK: usize = 64;
const MAX_BLOCKS: usize = 64;
/// The type, reserved bytes and count that precede a curve's samples.
const CURVE_HEADING: usize = 12;

/// The smallest stream of a profile that is worth its time.
///
/// Nearly all that Zopfli gains over libdeflate comes from where it ends blocks, and nearly all
/// its time goes into searching for those places. A profile's tag table tells us where they are.
pub(super) fn thorough(profile: &[u8]) -> Vec<u8> {
    let whole = compress(profile, CompressionLvl::best());
    let ends = block_ends(profile);
    let largest = if ends.len() > 1 {
        MAX_WITH_CURVES
    } else {
        MAX_WITHOUT_CURVES
    };
    let in_blocks = (profile.len() <= largest).then(|| compress_in_blocks(profile, &ends));
    match in_blocks {
        Some(Ok(stream)) if stream.len() < whole.len() => stream,
        _ => whole,
    }
}

/// A stream whose size ranks data as [`thorough`] would.
pub(super) fn quick(data: &[u8]) -> Vec<u8> {
    compress(data, CompressionLvl::default())
}

fn compress(data: &[u8], level: CompressionLvl) -> Vec<u8> {
    let mut compressor = Compressor::new(level);
    let mut stream = vec![0; compressor.zlib_compress_bound(data.len())];
    let len = compressor
        .zlib_compress(data, &mut stream)
        .expect("the buffer has the size that libdeflate asked for");
    stream.truncate(len);
    stream
}

/// Cuts around and within each sampled curve. The high bytes of its samples change slowly, so a
/// Huffman code for each stretch beats one for the whole.
fn block_ends(profile: &[u8]) -> Vec<usize> {
    let tags = Profile::read(profile, &Limits::default()).map_or(Vec::new(), |read| read.tags);
    let mut cuts = BTreeSet::new();
    for tag in tags.iter().filter(|tag| tag.data.starts_with(b"curv")) {
        let (start, len) = (
            tag.offset + CURVE_HEADING,
            tag.data.len().saturating_sub(CURVE_HEADING),
        );
        if let blocks @ 1..=MAX_BLOCKS = len / CURVE_BLOCK {
            cuts.extend((0..=blocks).map(|block| start + len * block / blocks));
        }
    }
    let mut ends = Vec::from_iter(
        cuts.range(..profile.len().saturating_sub(MIN_BLOCK))
            .copied(),
    );
    ends.dedup_by(|next, end| *next < *end + MIN_BLOCK);
    ends.truncate(MAX_BLOCKS - 1);
    ends.push(profile.len());
    ends
}

fn compress_in_blocks(data: &[u8], ends: &[usize]) -> io::Result<Vec<u8>> {
    let options = zopfli::Options {
        iteration_count: NonZero::<u64>::MIN,
        maximum_block_splits: 1,
        ..zopfli::Options::default()
    };
    let mut encoder = zopfli::ZlibEncoder::new(options, zopfli::BlockType::Dynamic, Vec::new())?;
    let mut start = 0;
    for &end in ends {
        // Each write becomes one block.
        encoder.write_all(&data[start..end])?;
        start = end;
    }
    encoder.finish()
}

/// The content of `stream`, or `None` as soon as that passes `limit` bytes.
pub(super) fn inflate(stream: &[u8], limit: usize) -> io::Result<Option<Vec<u8>>> {
    let mut data = Vec::with_capacity(limit.min(8 << 10));
    flate2::bufread::ZlibDecoder::new(stream)
        .take((limit as u64).saturating_add(1))
        .read_to_end(&mut data)?;
    Ok((data.len() <= limit).then_some(data))
}

#[cfg(test)]
mod tests {
    use iccpack_fixtures::profiles;

    use super::*;

    #[test]
    fn sampled_curves_gain_from_blocks_of_their_own() {
        let profile = profiles::srgb().build();
        let whole = compress(&profile, CompressionLvl::best());
        assert!(thorough(&profile).len() + 50 < whole.len());
    }

    #[test]
    fn streams_of_every_kind_inflate_to_their_data() {
        let profiles = [
            profiles::monitor(),
            profiles::display_p3(),
            profiles::cmyk(),
        ];
        for data in profiles
            .map(|profile| profile.build())
            .into_iter()
            .chain([vec![], vec![7]])
        {
            assert!(inflate(&thorough(&data), data.len()).unwrap() == Some(data));
        }
    }
}
