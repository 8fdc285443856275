//! The chunks of WebP files, their EXIF and XMP, and trailers.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if data.starts_with(b"RIFF") && data.get(8..12) == Some(b"WEBP") {
        iccpack_fuzz::check_image(data);
        // A fuzzer seldom mends the RIFF length after it has added or removed bytes.
        let len = (data.len() as u32 - 8).to_le_bytes();
        iccpack_fuzz::check_image(&[&data[..4], &len, &data[8..]].concat());
    }
});
