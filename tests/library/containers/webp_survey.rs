//! Parts a WebP from its profile, with no code of the library's. The fuzz targets use this too.

/// The file without its profile and its RIFF length, and how far from its end that length leads.
pub fn parts(file: &[u8]) -> (Vec<u8>, Vec<i64>) {
    let length = |at: usize| u32::from_le_bytes(*file[at + 4..].first_chunk().unwrap()) as usize;
    let (mut rest, mut at, end) = (Vec::new(), 12, 8 + length(0));
    while at < end {
        let next = end.min(at + 8 + length(at).next_multiple_of(2));
        rest.extend(match &file[at..at + 4] {
            b"ICCP" => b"ICCP",
            _ => &file[at..next],
        });
        at = next;
    }
    rest.extend(&file[end..]);
    (rest, vec![(file.len() - end) as i64])
}
