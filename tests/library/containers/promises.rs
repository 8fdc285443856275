//! What must hold for any bytes at all, judged by a reader that shares no code with the library.
//! The fuzz targets use this file too.

#[path = "heif_survey.rs"]
mod heif_survey;
#[path = "tiff_survey.rs"]
mod tiff_survey;
#[path = "webp_survey.rs"]
mod webp_survey;

use std::ops::Range;

use iccpack::{Optimizer, Outcome};

/// Optimizes `input`, asserts the promises, and returns the result if there is one.
pub fn check(optimizer: &Optimizer, input: &[u8]) -> Option<Vec<u8>> {
    let output = shrink(optimizer, input)?;
    assert!(output.len() < input.len(), "the file did not get smaller");
    assert!(
        Parts::of(input) == Parts::of(&output),
        "something other than the profile changed"
    );
    assert!(
        shrink(optimizer, &output).is_none(),
        "a second run changed the file"
    );
    Some(output)
}

fn shrink(optimizer: &Optimizer, input: &[u8]) -> Option<Vec<u8>> {
    match optimizer.optimize(input) {
        Outcome::Shrunk(shrunk) => Some(shrunk.data),
        Outcome::Kept(_) => None,
    }
}

/// A file without its profile, in a form that does not depend on the profile's size.
#[derive(Default, PartialEq)]
struct Parts {
    /// All other bytes, with the offsets and checksums that follow the profile zeroed.
    rest: Vec<u8>,
    /// Where each of those offsets leads, counted in `rest`.
    targets: Vec<i64>,
}

/// A four-byte field at `field` that leads to `target`.
struct Offset {
    field: usize,
    target: usize,
    /// Whether it leads to what it names. Any other is measured from the end of the file.
    is_sound: bool,
}

impl Parts {
    fn new((rest, targets): (Vec<u8>, Vec<i64>)) -> Self {
        Self { rest, targets }
    }

    fn of(file: &[u8]) -> Self {
        let (profile, offsets) = match file {
            [0xFF, 0xD8, ..] => survey_jpeg(file),
            [0x89, b'P', b'N', b'G', b'\r', b'\n', 0x1A, b'\n', ..] => survey_png(file),
            [_, _, _, _, b'f', b't', b'y', b'p', ..] => return Self::new(heif_survey::parts(file)),
            _ if file.starts_with(b"RIFF") && file[8..].starts_with(b"WEBP") => {
                return Self::new(webp_survey::parts(file));
            }
            [b'I', b'I', b'*' | b'+', 0, ..] | [b'M', b'M', 0, b'*' | b'+', ..] => {
                return Self::new(tiff_survey::parts(file));
            }
            _ => return Self::default(),
        };
        let mut parts = Self {
            rest: file.to_vec(),
            targets: Vec::new(),
        };
        for offset in offsets {
            parts.rest[offset.field..][..4].fill(0);
            let passed = profile
                .iter()
                .filter(|r| !offset.is_sound || r.end <= offset.target);
            let removed: usize = passed.map(Range::len).sum();
            parts.targets.push(offset.target as i64 - removed as i64);
        }
        for range in profile.into_iter().rev() {
            parts.rest.drain(range);
        }
        parts
    }
}

fn number(bytes: &[u8], at: usize, len: usize, little_endian: bool) -> Option<usize> {
    let mut field = bytes.get(at..at + len)?.to_vec();
    if little_endian {
        field.reverse();
    }
    Some(
        field
            .iter()
            .fold(0, |sum, &byte| sum << 8 | usize::from(byte)),
    )
}

fn survey_jpeg(file: &[u8]) -> (Vec<Range<usize>>, Vec<Offset>) {
    let (mut profile, mut offsets, mut at) = (Vec::new(), Vec::new(), 2);
    while let Some(len) = number(file, at + 2, 2, false) {
        let end = at + 2 + len.max(2);
        match (file[at], file[at + 1], file.get(at + 4..end)) {
            (0xFF, 0xD8 | 0xD9, _) => break,
            (0xFF, 0xE2, Some(payload)) if payload.starts_with(b"ICC_PROFILE\0") => {
                profile.push(at..end);
            }
            (0xFF, 0xE2, Some(payload)) if payload.starts_with(b"MPF\0") => {
                offsets.extend(mpf_offsets(file, at + 8..end).unwrap_or_default());
            }
            (0xFF, 0xC0..=0xCF | 0xDA..=0xFE, _) => {}
            _ => {
                at += 1;
                continue;
            }
        }
        at = end;
    }
    (profile, offsets)
}

fn mpf_offsets(file: &[u8], tiff: Range<usize>) -> Option<Vec<Offset>> {
    let base = tiff.start;
    let read = |at, len| {
        number(
            &file[tiff.clone()],
            at,
            len,
            file[base..].starts_with(b"II"),
        )
    };
    let directory = read(4, 4)?;
    let mut fields = (0..read(directory, 2)?).map(|index| directory + 2 + 12 * index);
    let field = fields.find(|&field| read(field, 2) == Some(0xB002))?;
    let table = read(field + 8, 4)?;
    let offset = |entry: usize| {
        Some(match read(entry + 8, 4)? {
            0 => Offset {
                field: base + entry + 4,
                target: read(entry + 4, 4)?,
                is_sound: false,
            },
            offset => Offset {
                field: base + entry + 8,
                target: base + offset,
                is_sound: number(file, base + offset, 2, false) == Some(0xFFD8),
            },
        })
    };
    (table..table + read(field + 4, 4)?)
        .step_by(16)
        .map(offset)
        .collect()
}

fn survey_png(file: &[u8]) -> (Vec<Range<usize>>, Vec<Offset>) {
    let (mut profile, mut offsets, mut at) = (Vec::new(), Vec::new(), 8);
    let mut has_idot = false;
    while let Some(len) = number(file, at, 4, false).filter(|len| at + 12 + len <= file.len()) {
        match &file[at + 4..at + 8] {
            b"iCCP" => profile.push(at..at + 12 + len),
            b"iDOT" if profile.is_empty() && !has_idot => {
                has_idot = true;
                offsets.extend((at + 20..at + 8 + len).step_by(12).map(|field| Offset {
                    field,
                    target: at + number(file, field, 4, false).unwrap(),
                    is_sound: true,
                }));
                // The CRC is zeroed too, and leads nowhere.
                offsets.push(Offset {
                    field: at + 8 + len,
                    target: 0,
                    is_sound: true,
                });
            }
            b"IEND" => break,
            kind if !kind.iter().all(u8::is_ascii_alphabetic) => break,
            _ => {}
        }
        at += 12 + len;
    }
    (profile, offsets)
}
