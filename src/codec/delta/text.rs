//! The 7-bit text form of a patch: seven bytes in eight ASCII characters.

use crate::codec::Error;
use crate::codec::wire::damaged;

const ESCAPE: u8 = b'~';
/// An escaped character is written with this bit flipped.
const FLIP: u8 = 0x40;
/// What a line, a JavaScript string or an HTML script element would not carry unchanged.
const ESCAPED: &[u8] = b"\0\n\r\"<\\~";

/// Writes a patch as one line of ASCII that can stand between double quotes in a script element.
///
/// It is about 1.2 times as long as the patch, and holds control characters.
pub fn to_text(patch: &[u8]) -> String {
    let mut text = String::new();
    for group in patch.chunks(7) {
        let mut bytes = [0; 8];
        bytes[..group.len()].copy_from_slice(group);
        let bits = u64::from_be_bytes(bytes);
        for index in 0..=group.len() {
            let code = (bits >> (57 - 7 * index)) as u8 & 0x7F;
            if ESCAPED.contains(&code) {
                text.extend([ESCAPE, code ^ FLIP].map(char::from));
            } else {
                text.push(code.into());
            }
        }
    }
    text
}

/// Reads what [`to_text`] wrote. Line ends and a byte-order mark, as editors add them, are skipped.
pub fn from_text(text: &str) -> Result<Vec<u8>, Error> {
    let text = text.strip_prefix('\u{FEFF}').unwrap_or(text);
    if !text.is_ascii() {
        return Err(damaged("the text form of a patch holds only ASCII"));
    }
    let mut codes = text.bytes().filter(|code| !b"\r\n".contains(code));
    let (mut patch, mut bits, mut count) = (Vec::new(), 0_u16, 0);
    while let Some(mut code) = codes.next() {
        if code == ESCAPE {
            code = (codes.next().map(|code| code ^ FLIP))
                .filter(|code| ESCAPED.contains(code))
                .ok_or_else(|| damaged("a ~ in the text starts no escape"))?;
        }
        bits = bits << 7 | u16::from(code);
        count += 7;
        if count >= 8 {
            count -= 8;
            patch.push((bits >> count) as u8);
        }
    }
    Ok(patch)
}
