//! PNG chunks, iCCP, iDOT, text and trailers.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if data.starts_with(b"\x89PNG\r\n\x1a\n") {
        iccpack_fuzz::check_image(data);
        iccpack_fuzz::check_image(&with_sound_crcs(data));
    }
});

/// A fuzzer cannot guess a CRC, and would never get past one.
fn with_sound_crcs(file: &[u8]) -> Vec<u8> {
    let mut file = file.to_vec();
    let mut rest = &mut file[8..];
    while let Some((len, after)) = rest.split_first_chunk_mut()
        && let Some((covered, after)) =
            after.split_at_mut_checked(4 + u32::from_be_bytes(*len) as usize)
        && let Some((crc, after)) = after.split_first_chunk_mut()
    {
        *crc = crc32fast::hash(covered).to_be_bytes();
        rest = after;
    }
    file
}
