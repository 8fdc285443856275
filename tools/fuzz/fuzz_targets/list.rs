//! File lists in any encoding.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    for path in iccpack::fuzzing::read_list(data).unwrap_or_default() {
        let name = path.as_os_str().as_encoded_bytes();
        assert!(!name.is_empty() && !name.contains(&0));
    }
});
