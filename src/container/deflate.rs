//! zlib streams, with effort spent by what it can gain.

use std::io::{self, Read};

use libdeflater::{CompressionLvl, Compressor};

/// The smallest stream that is worth its time.
pub(super) fn thorough(data: &[u8]) -> Vec<u8> {
    compress(data, CompressionLvl::best())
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

/// The content of `stream`, or `None` as soon as that passes `limit` bytes.
pub(super) fn inflate(stream: &[u8], limit: usize) -> io::Result<Option<Vec<u8>>> {
    let mut data = Vec::with_capacity(limit.min(8 << 10));
    flate2::bufread::ZlibDecoder::new(stream)
        .take((limit as u64).saturating_add(1))
        .read_to_end(&mut data)?;
    Ok((data.len() <= limit).then_some(data))
}
