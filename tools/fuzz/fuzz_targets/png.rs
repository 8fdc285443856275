//! PNG chunks, iCCP, iDOT, text and trailers.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if data.starts_with(iccpack_fuzz::PNG_SIGNATURE) {
        iccpack_fuzz::check_image(data);
        iccpack_fuzz::check_image(&iccpack_fuzz::with_sound_crcs(data));
    }
});
