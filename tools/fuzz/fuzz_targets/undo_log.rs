//! Undo logs, whole and as the body of one frame.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| iccpack::fuzzing::read_undo_log(data));
