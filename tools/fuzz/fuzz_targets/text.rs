//! The `text` codec: any bytes as a stream, and as a message that follows such a stream.

#![no_main]

use iccpack::codec::text::{Code, Decoder, HOMING, encode};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut decoder = Decoder::new(data.len() as u64);
    for message in decoder.push(data).into_iter().flatten() {
        assert!(message.len() <= data.len());
    }
    // Whatever came before, the homing sequence brings the reader back.
    decoder.push(&HOMING);
    for code in [Code::Plain, Code::Codebook, Code::Unicode] {
        let heard = decoder.push(&encode(data, code));
        assert!(matches!(&heard[..], [Ok(message)] if message == data));
    }
});
