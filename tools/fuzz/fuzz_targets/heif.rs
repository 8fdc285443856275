//! The boxes, items and tracks of AVIF and HEIF files.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if data.get(4..8) == Some(b"ftyp") {
        iccpack_fuzz::check_image(data);
    }
});
