//! Any bytes as the blocks of a hint stream, through both decoders.

#![no_main]

use iccpack::codec::hint;

const LIMIT: u64 = 1 << 22;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let stream = [b"H\x01\x0A", data].concat();
    let mut streamed = Vec::new();
    let result = hint::decode_stream(&stream[..], &mut streamed, LIMIT);
    assert!(streamed.len() as u64 <= LIMIT);
    assert_eq!(
        hint::decode(&stream, LIMIT).ok(),
        result.ok().map(|()| streamed)
    );
});
