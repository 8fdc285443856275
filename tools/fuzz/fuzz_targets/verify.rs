//! Decoding, colour descriptions and alignment: any file against a sound image of the fixtures' size.

#![no_main]

use iccpack::{VerifyOptions, verify};

const SOUND: &[u8] = include_bytes!("../../../fixtures/display-p3.png");

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let file = match data.starts_with(iccpack_fuzz::PNG_SIGNATURE) {
        true => iccpack_fuzz::with_sound_crcs(data),
        false => data.to_vec(),
    };
    let options = VerifyOptions::default();
    let verdict = verify(SOUND, &file, &options);
    let within = verdict
        .delta_e
        .is_some_and(|found| found <= options.max_delta_e);
    assert!(within || !verdict.passed);

    let mut options = options;
    options.derived = true;
    for verdict in [
        verify(SOUND, &file, &options),
        verify(&file, SOUND, &options),
    ] {
        assert!(verdict.cause.is_none() || !verdict.passed);
    }
});
