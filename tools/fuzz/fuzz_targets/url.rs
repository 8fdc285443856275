//! The `url` codec: any string as a query, and any bytes as a URL.

#![no_main]

use iccpack::codec::url::{Dictionary, decode, encode};

const LIMIT: u64 = 1 << 16;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let dictionary = Dictionary::image();
    if let Ok(url) = decode(&String::from_utf8_lossy(data), &dictionary, LIMIT) {
        assert!(url.len() as u64 <= LIMIT);
    }
    let query = encode(data, &dictionary);
    assert_eq!(
        decode(&query, &dictionary, data.len() as u64).unwrap(),
        data
    );
});
