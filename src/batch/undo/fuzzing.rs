//! The way in for the log's fuzz target.

use super::History;
use super::frame::{SIGNATURE, seal};

/// Reads `bytes` as a log, and, since a fuzzer cannot guess a checksum, as the body of a frame.
pub fn read_undo_log(bytes: &[u8]) {
    let framed = [&SIGNATURE[..], &seal(bytes).unwrap_or_default()].concat();
    for log in [bytes, &framed] {
        let Ok(history) = History::read(log) else {
            continue;
        };
        for step in history.runs.iter().flat_map(|run| &run.steps) {
            let file = [0; 8192];
            if let Ok(splice) = history.reverse(step, file.len() as u64) {
                assert_eq!(
                    splice.apply(&file).len() as u64,
                    splice.new_size(file.len() as u64)
                );
            }
        }
    }
}
