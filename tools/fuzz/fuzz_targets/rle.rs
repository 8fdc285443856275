//! Any bytes as PackBits, as a frame, and as data to pack.

#![no_main]

use iccpack::codec::rle;

const LIMIT: u64 = 1 << 16;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let frame = [b"R\x01", data].concat();
    for decoded in [rle::unpack(data, LIMIT), rle::decode(&frame, LIMIT)] {
        assert!(decoded.unwrap_or_default().len() as u64 <= LIMIT);
    }
    assert_eq!(rle::decode(&rle::encode(data), u64::MAX).unwrap(), data);
});
