//! Bit-level damage to the 5-bit streams.

use std::ops::Range;

pub fn bits(bytes: &[u8]) -> Vec<bool> {
    let of_byte = |&byte: &u8| (0..8).rev().map(move |place| byte >> place & 1 == 1);
    bytes.iter().flat_map(of_byte).collect()
}

/// Pads with zeros.
pub fn bytes(bits: &[bool]) -> Vec<u8> {
    let byte = |bits: &[bool]| {
        bits.iter()
            .zip((0..8).rev())
            .map(|(&bit, at)| u8::from(bit) << at)
            .sum()
    };
    bits.chunks(8).map(byte).collect()
}

/// A stream of `frames` that has lost the bits in `lost`, and how many frames at its start and at
/// its end are untouched, with the nine zeros before each.
pub fn lose(frames: &[Vec<u8>], lost: Range<usize>) -> (Vec<u8>, usize, usize) {
    let mut stream = bits(&iccpack::codec::text::HOMING);
    let (mut before, mut after) = (0, 0);
    for frame in frames {
        after += usize::from(stream.len() - 9 >= lost.end);
        stream.extend(bits(frame));
        before += usize::from(stream.len() <= lost.start);
    }
    stream.drain(lost.start.min(stream.len())..lost.end.min(stream.len()));
    (bytes(&stream), before, after)
}
