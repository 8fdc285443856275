//! File lists, as `find`, `dir`, PowerShell and text editors write them.

use std::io::{self, Read};
use std::path::PathBuf;

use super::platform;

/// The longest list that is read: some ten million paths.
const MAX_BYTES: u64 = 1 << 30;

/// Reads one path a line, or paths separated by NUL if there is any. Blank lines are skipped.
pub(crate) fn read_list(list: impl Read) -> io::Result<Vec<PathBuf>> {
    let mut bytes = Vec::new();
    if list.take(MAX_BYTES + 1).read_to_end(&mut bytes)? as u64 > MAX_BYTES {
        return Err(invalid("the list is over the limit of 1 GiB"));
    }
    let text = to_utf8(bytes)?;
    let names: Vec<&[u8]> = if text.contains(&0) {
        // Such names may hold anything, but `echo` leaves a line end after the last NUL.
        let names = text.split(|&byte| byte == 0);
        names
            .filter(|name| !matches!(*name, [] | b"\n" | b"\r\n"))
            .collect()
    } else {
        // Lists that were joined have a byte order mark at each seam.
        let lines = text
            .split(|byte| matches!(byte, b'\n' | b'\r'))
            .map(without_mark);
        lines.filter(|line| !line.trim_ascii().is_empty()).collect()
    };
    let path = |name| platform::path_from_bytes(name).map(PathBuf::from);
    let paths: Option<_> = names.into_iter().map(path).collect();
    paths.ok_or_else(|| invalid("the list is neither UTF-8 nor UTF-16"))
}

fn without_mark(text: &[u8]) -> &[u8] {
    text.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(text)
}

/// Decodes UTF-16. Anything else is taken as the bytes of the names.
fn to_utf8(bytes: Vec<u8>) -> io::Result<Vec<u8>> {
    let Some(unit) = utf16_order(&bytes) else {
        return Ok(without_mark(&bytes).to_vec());
    };
    let (pairs, odd_byte) = bytes.as_chunks();
    let text: Result<String, _> = char::decode_utf16(pairs.iter().copied().map(unit)).collect();
    match text {
        Ok(text) if odd_byte.is_empty() => Ok(without_mark(text.as_bytes()).to_vec()),
        _ => Err(invalid(
            "the list looks like UTF-16 but is not valid; save it as UTF-8",
        )),
    }
}

/// How to read a unit, if the text is UTF-16.
///
/// Without a mark, the sign is four ASCII units in a row with a dot, slash or line end inside.
/// Read as a NUL-separated list, they would be four one-letter names, such as `a . b c`.
fn utf16_order(bytes: &[u8]) -> Option<fn([u8; 2]) -> u16> {
    let orders: [fn([u8; 2]) -> u16; 2] = [u16::from_le_bytes, u16::from_be_bytes];
    let (pairs, _) = bytes.as_chunks();
    let marked = |unit: &fn([u8; 2]) -> u16| pairs.first().map(|&pair| unit(pair)) == Some(0xFEFF);
    let unmarked = |unit: &fn([u8; 2]) -> u16| {
        let is_ascii = |pair: &[u8; 2]| (1..0x80).contains(&unit(*pair));
        let is_punctuated = |run: &[[u8; 2]]| {
            let marks = b"./\\\r\n".map(u16::from);
            run.iter().all(is_ascii) && run[1..3].iter().any(|&pair| marks.contains(&unit(pair)))
        };
        pairs.windows(4).any(is_punctuated)
    };
    let by_mark = orders.into_iter().find(marked);
    by_mark.or_else(|| orders.into_iter().find(unmarked))
}

fn invalid(message: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, message)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names(list: &[u8]) -> Vec<String> {
        let paths = read_list(list).unwrap();
        paths
            .iter()
            .map(|path| path.display().to_string())
            .collect()
    }

    #[test]
    fn every_way_of_saving_gives_the_same_names() {
        let expected = ["a b.jpg", "写真/é😀.png"];
        let texts = [
            "a b.jpg\n写真/é😀.png",
            "a b.jpg\r\n\r\n  \r\n写真/é😀.png\r\n",
            "a b.jpg\r写真/é😀.png\r",
            "\u{FEFF}a b.jpg\n\u{FEFF}写真/é😀.png\n",
            "a b.jpg\0写真/é😀.png\0",
            "\u{FEFF}a b.jpg\0\0写真/é😀.png\0\n",
        ];
        for text in texts {
            assert_eq!(names(text.as_bytes()), expected, "{text:?}");
            for order in [u16::to_le_bytes, u16::to_be_bytes] {
                let utf16 = Vec::from_iter(text.encode_utf16().flat_map(order));
                assert_eq!(names(&utf16), expected, "{text:?} in UTF-16");
            }
        }
    }

    #[test]
    fn names_between_nuls_are_taken_as_they_are() {
        assert_eq!(names(b"two\nlines\0 \0cr\r\0"), ["two\nlines", " ", "cr\r"]);
        assert_eq!(names(b".\0a\0b\0c\0"), [".", "a", "b", "c"]);
    }

    #[test]
    fn broken_utf16_is_refused() {
        assert!(read_list(&b"\xFF\xFEa\0b"[..]).is_err());
        assert!(read_list(&b"\xFF\xFE\0\xD8a\0"[..]).is_err());
    }
}
