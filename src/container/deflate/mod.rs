//! zlib streams, with effort spent by what it can gain.

mod block;
mod code;
mod huffman;
mod parse;

use std::collections::BTreeSet;
use std::io::{self, Read};

use libdeflater::{CompressionLvl, Compressor};

use crate::Limits;
use crate::icc::Profile;

/// Deflate with a window of 32 KiB, at its best compression.
const ZLIB_HEADER: [u8; 2] = [0x78, 0xDA];
/// The largest profile without sampled curves that our own encoder is given. Beyond it come lookup
/// tables, on which it gains nothing.
const MAX_WITHOUT_CURVES: usize = 4 << 10;
/// The least bytes of a curve in one block. Shorter blocks gain no more.
const CURVE_BLOCK: usize = 500;
/// A shorter block does not pay for its own Huffman code.
const MIN_BLOCK: usize = 64;
const MAX_BLOCKS: usize = 64;
/// The type, reserved bytes and count that precede a curve's samples.
const CURVE_HEADING: usize = 12;

/// The smallest stream of a profile that is worth its time.
///
/// Most profiles are a few hundred bytes of tags, and perhaps sampled curves. A general encoder
/// spends longer on setting up than on the data, misses where blocks should end, which the tag
/// table tells us, and lets the codes' descriptions take a tenth of the stream. So ours does those.
pub(super) fn thorough(profile: &[u8]) -> Vec<u8> {
    let ends = block_ends(profile);
    let largest = if ends.len() > 1 {
        parse::WINDOW
    } else {
        MAX_WITHOUT_CURVES
    };
    let own = (profile.len() <= largest).then(|| compress_in_blocks(profile, &ends));
    // The proof saw the profile, but not this stream.
    let is_sound = |stream: &Vec<u8>| {
        inflate(stream, profile.len()).is_ok_and(|data| data.as_deref() == Some(profile))
    };
    own.filter(is_sound)
        .unwrap_or_else(|| compress(profile, CompressionLvl::best()))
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

fn compress_in_blocks(data: &[u8], ends: &[usize]) -> Vec<u8> {
    let checksum = libdeflater::adler32(data).to_be_bytes();
    [&ZLIB_HEADER[..], &block::compress(data, ends), &checksum].concat()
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
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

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

    /// Runs of one byte and of noise, so that copies and codes of every length occur.
    fn data() -> impl Strategy<Value = Vec<u8>> {
        let run = (0..4_u8, 0..600_usize).prop_map(|(byte, len)| vec![byte; len]);
        let piece = prop_oneof![run, vec(any::<u8>(), 0..900), vec(0..3_u8, 0..300)];
        vec(piece, 0..12).prop_map(|pieces| pieces.concat().repeat(2))
    }

    proptest! {
        #![proptest_config(Config {
            cases: 60,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..Config::default()
        })]

        #[test]
        fn two_decoders_read_what_our_encoder_writes(data in data(), cut in 0.0..1.0) {
            let mut ends = vec![(cut * data.len() as f64) as usize, data.len()];
            ends.dedup();
            let stream = compress_in_blocks(&data, &ends);
            let mut read = vec![0; data.len()];
            libdeflater::Decompressor::new().zlib_decompress(&stream, &mut read).unwrap();
            prop_assert!(read == data);
            prop_assert!(inflate(&stream, data.len()).unwrap() == Some(data));
        }
    }
}
