//! zlib streams, with effort spent by what it can gain.

use std::io::{self, Read};

use flate2::{Compress, Compression, FlushCompress, Status};
use libdeflater::{CompressionLvl, Compressor};

/// Block sizes that suit a sampled curve. Its high bytes change slowly, so a code for each short
/// stretch beats one for the whole, and libdeflate never makes blocks this short.
const SHORT_BLOCKS: [usize; 2] = [800, 1200];
/// Larger profiles are mostly lookup tables, which short blocks do not suit.
const MAX_FOR_SHORT_BLOCKS: usize = 64 << 10;

/// The smallest stream that is worth its time. On real profiles Zopfli saves 2% more, and takes
/// hundreds of times as long.
pub(super) fn thorough(data: &[u8]) -> Vec<u8> {
    let in_blocks = SHORT_BLOCKS
        .into_iter()
        .filter(|block| (2 * block..=MAX_FOR_SHORT_BLOCKS).contains(&data.len()))
        .filter_map(|block| compress_in_blocks(data, data.len() / block));
    in_blocks.fold(compress(data, CompressionLvl::best()), |best, stream| {
        std::cmp::min_by_key(best, stream, Vec::len)
    })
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

/// A stream of `count` equal blocks, unless it would be longer than `data`.
fn compress_in_blocks(data: &[u8], count: usize) -> Option<Vec<u8>> {
    let mut compressor = Compress::new(Compression::best(), true);
    let mut stream = Vec::with_capacity(data.len());
    for block in 1..=count {
        let input = &data[compressor.total_in() as usize..data.len() * block / count];
        let flush = if block < count {
            FlushCompress::Partial
        } else {
            FlushCompress::Finish
        };
        if compressor.compress_vec(input, &mut stream, flush).ok()? == Status::StreamEnd {
            return Some(stream);
        }
    }
    None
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
    use super::*;

    #[test]
    fn a_sampled_curve_gains_from_short_blocks() {
        let profile = iccpack_fixtures::profiles::srgb().build();
        assert!(thorough(&profile).len() < compress(&profile, CompressionLvl::best()).len());
    }

    #[test]
    fn streams_of_every_kind_inflate_to_their_data() {
        let curve = (0..40_000_u32).flat_map(|step| ((step * step / 70) as u16).to_be_bytes());
        let mut noise = vec![0; 5000];
        blake3::Hasher::new().finalize_xof().fill(&mut noise);
        for data in [curve.collect(), noise] {
            for len in [0, 1, 1599, 1600, 2401, data.len().min(1 << 16), data.len()] {
                let inflated = inflate(&thorough(&data[..len]), len).unwrap();
                assert!(inflated.as_deref() == Some(&data[..len]), "{len}");
            }
        }
    }
}
