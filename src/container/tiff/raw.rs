//! Camera raw files, most of which are TIFFs.
//!
//! They hide offsets in private and even encrypted structures, and some carry a profile. So they
//! are told by content and refused before anything else, where no option can overrule it.

use super::directory::Directory;
use super::tags::{COMPRESSION, PHOTOMETRIC};
use crate::{Reason, Refusal};

/// Checks the mark that some makers put after the header, where others have their first pixels.
pub(super) fn check_header(head: &[u8]) -> Result<(), Refusal> {
    match head.get(4..).unwrap_or_default() {
        [16, 0, 0, 0, b'C', b'R', ..]
        | [_, _, _, _, b'C', b'R', 2, 0, ..]
        | [_, _, _, _, 0xBA, 0xB0, 0xAC, 0xBB, ..] => refuse("Canon"),
        [_, _, _, _, b'I', b'I', b'I', b'I', _, b'w', b'a', b'R']
        | [_, _, _, _, b'M', b'M', b'M', b'M', b'R', b'a', b'w', _] => refuse("Phase One"),
        _ => Ok(()),
    }
}

pub(super) fn check_directory(directory: &Directory) -> Result<(), Refusal> {
    let has = |tag| directory.find(tag).is_some();
    // DNGVersion comes first, since a DNG may hold any maker's data.
    if has(50706) {
        return refuse("DNG");
    }
    match directory.number(COMPRESSION) {
        Some(32767) => refuse("Sony"),
        Some(32770 | 32772) => refuse("Samsung"),
        Some(34713) => refuse("Nikon"),
        Some(262 | 65000) => refuse("Kodak"),
        Some(65535) => refuse("Pentax"),
        Some(32769) => refuse("camera"),
        _ if has(34310) => refuse("Leaf"),
        // The pattern of the colour filters, and a maker's private data.
        _ if has(33421) || has(33422) || has(50740) => refuse("camera"),
        // Colour filter array, and linear raw.
        _ if matches!(directory.number(PHOTOMETRIC), Some(32803 | 34892)) => refuse("camera"),
        _ => Ok(()),
    }
}

fn refuse(kind: &str) -> Result<(), Refusal> {
    Err(Reason::UnsupportedFormat.because(format!("{kind} raw files are not supported")))
}
