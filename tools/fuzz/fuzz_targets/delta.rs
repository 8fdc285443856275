//! A base, and then bytes that serve as a patch, as its text form and as the new version.

#![no_main]

use iccpack::codec::delta;

const LIMIT: u64 = 1 << 22;
/// An empty last block: its head and its checksum.
const EMPTY_BLOCK: usize = 5;

libfuzzer_sys::fuzz_target!(|input: (&[u8], &[u8])| {
    let (old, data) = input;
    // The right header, since chance would not find the base's checksum.
    let empty = delta::diff(old, b"");
    let with_header = [&empty[..empty.len() - EMPTY_BLOCK], data].concat();
    for patch in [data, &with_header] {
        assert!(delta::apply(old, patch, LIMIT).unwrap_or_default().len() as u64 <= LIMIT);
    }
    let _ = delta::from_text(&String::from_utf8_lossy(data));

    let patch = delta::from_text(&delta::to_text(&delta::diff(old, data))).unwrap();
    assert_eq!(delta::apply(old, &patch, u64::MAX).unwrap(), data);
});
