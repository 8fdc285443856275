//! The chat relay's parsers: lines from a client, and events from the other relay.

#![no_main]

use iccpack_relay::event::Event;
use iccpack_relay::line::{Line, MAX_LINE, Splitter};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut splitter = Splitter::default();
    let lines = data
        .iter()
        .chain(b"\n")
        .filter_map(|&byte| splitter.push(byte));
    for text in lines.flatten() {
        assert!(text.len() + 2 <= MAX_LINE && !text.contains(['\r', '\n', '\0']));
        if let Some(line) = Line::parse(&text) {
            let mut words = line.parameters.iter().rev().skip(1).chain([&line.command]);
            assert!(words.all(|word| !word.is_empty() && !word.contains(' ')));
        }
        if let Some(event) = Event::parse(&text) {
            assert_eq!(Event::parse(&event.to_string()), Some(event));
        }
    }
});
