//! Bare profiles, at every level and layout.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut profile = data.to_vec();
    // Most changes of length would otherwise stop at the first check.
    if let Some(size) = profile.first_chunk_mut().filter(|size| size[0] == 0) {
        *size = (data.len() as u32).to_be_bytes();
    }
    iccpack_fuzz::check_profile(&profile);
});
