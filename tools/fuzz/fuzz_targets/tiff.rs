//! The directories, offsets and profiles of TIFF and BigTIFF files.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if data.starts_with(b"II") || data.starts_with(b"MM") {
        iccpack_fuzz::check_image(data);
    }
});
