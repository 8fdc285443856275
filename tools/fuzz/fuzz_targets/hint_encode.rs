//! The hint generator on broken images and tars, and the coder under wrong hints.

#![no_main]

use iccpack::codec::hint::{self, Hint, Kind, Options};

const BLOCK: usize = 256 << 10;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let hints = hint::generate(data);
    assert!(hints.is_sorted_by(|a, b| a.range.end <= b.range.start));
    round_trip(data, &Options::default());

    // Across the end of a block, with the least history.
    let mut options = Options::default();
    options.window_log = 10;
    round_trip(
        &[&vec![0; BLOCK - data.len() % BLOCK / 2], data].concat(),
        &options,
    );

    let wrong = data
        .as_chunks()
        .0
        .iter()
        .take(8)
        .map(|&[start, end, source]| {
            let source = source.into();
            Hint::new(start.into()..end.into(), Kind::Match { source })
        });
    options.hints = Some(wrong.collect());
    round_trip(data, &options);
});

fn round_trip(data: &[u8], options: &Options) {
    let stream = hint::encode_with(data, options);
    assert!(hint::decode(&stream, u64::MAX).unwrap() == data);
}
