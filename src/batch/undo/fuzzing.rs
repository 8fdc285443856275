//! The way in for the log's fuzz target.

use super::frame::{SIGNATURE, seal};
use super::{History, reflate};

/// Reads `bytes` as a log, and, since a fuzzer cannot guess a checksum, as the body of a frame, as
/// a deflate stream and as the recipe of one.
pub fn read_undo_log(bytes: &[u8]) {
    reflate::rebuild(bytes);
    if let Some(recipe) = reflate::recipe(bytes, 0) {
        assert_eq!(reflate::rebuild(&recipe).as_deref(), Some(bytes));
    }
    let framed = [&SIGNATURE[..], &seal(bytes).unwrap_or_default()].concat();
    for log in [bytes, &framed] {
        let Ok(history) = History::read(log) else {
            continue;
        };
        for (_, reversal) in history.runs.iter().flat_map(|run| &run.steps) {
            let file = [0; 8192];
            if let Ok(splice) = history.reverse(reversal, &mut &file[..]) {
                assert_eq!(
                    splice.apply(&file).len() as u64,
                    splice.new_size(file.len() as u64)
                );
            }
        }
    }
}
