//! JPEG markers, MPF, EXIF, XMP and trailers.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if data.starts_with(b"\xff\xd8") {
        iccpack_fuzz::check_image(data);
    }
});
