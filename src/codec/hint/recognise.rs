//! Follows tar members, JPEG segments and PNG chunks through a stream, just far enough to tell
//! where compressed pixels and profiles lie. It validates nothing: a mistake only costs size.

use std::ops::Range;

use memchr::{memchr, memchr_iter, memmem};

use super::Span;

const TAR_RECORD: usize = 512;
/// How much of a profile or file its landmark's key is made from.
const KEY_BYTES: usize = 256;
/// What one step may need to see. With less at hand, it waits for the next block.
const LOOKAHEAD: usize = TAR_RECORD + KEY_BYTES;

const JPEG_START: &[u8] = b"\xFF\xD8\xFF";
const PNG_START: &[u8] = b"\x89PNG\r\n\x1A\n";
const JPEG_PROFILE: &[u8] = b"ICC_PROFILE\0";

/// A place where a repeat is likely, with a key that is equal for equal content.
#[derive(Clone, Copy)]
pub struct Landmark {
    pub offset: u64,
    pub key: u64,
}

#[derive(Default)]
pub struct Findings {
    /// Compressed pixels, in order.
    pub pixels: Vec<Range<u64>>,
    /// The starts of profiles and tar members.
    pub landmarks: Vec<Landmark>,
}

impl Findings {
    /// Marks the start of some content of `length` bytes, of which `ahead` is at hand.
    fn mark(&mut self, offset: u64, ahead: &[u8], length: u64) {
        let start = &ahead[..ahead.len().min(length.min(KEY_BYTES as u64) as usize)];
        let key = u64::from(crc32fast::hash(start)) << 16 ^ length;
        self.landmarks.push(Landmark { offset, key });
    }
}

/// What is expected at the current offset.
#[derive(Clone, Copy, Default)]
enum State {
    #[default]
    TarHeader,
    Anything,
    JpegSegment,
    JpegScan,
    PngChunk,
    PngPixels {
        left: u64,
    },
}

#[derive(Default)]
pub struct Recogniser {
    state: State,
    offset: u64,
    /// Within a tar, where the next header is. A broken image cannot mislead us past it.
    next_header: Option<u64>,
}

impl Recogniser {
    /// Reads on as far as `span` allows.
    pub fn read(&mut self, span: Span) -> Findings {
        let mut findings = Findings::default();
        loop {
            if let Some(header) = self.next_header.take_if(|header| self.offset >= *header) {
                (self.state, self.offset) = (State::TarHeader, header);
            }
            let end = self.next_header.unwrap_or(u64::MAX).min(span.end());
            let complete = span.last || end < span.end();
            let needed = match self.state {
                State::PngPixels { .. } => 1,
                _ if complete => 1,
                _ => LOOKAHEAD as u64,
            };
            if end.saturating_sub(self.offset) < needed {
                return findings;
            }
            let index = |offset| (offset - span.origin) as usize;
            let ahead = &span.bytes[index(self.offset)..index(end)];
            let (length, next) = self.step(ahead, &mut findings);
            self.offset += length;
            self.state = next;
        }
    }

    /// Reads one item from `ahead`, and gives its length and what follows it.
    fn step(&mut self, ahead: &[u8], findings: &mut Findings) -> (u64, State) {
        let offset = self.offset;
        let item = match self.state {
            State::TarHeader => self.tar_header(ahead, findings),
            State::Anything => Some(next_image(ahead)),
            State::JpegSegment => jpeg_segment(offset, ahead, findings),
            State::PngChunk => png_chunk(offset, ahead, findings),
            State::JpegScan => {
                let (length, next) = jpeg_scan(ahead);
                findings.pixels.push(offset..offset + length);
                Some((length, next))
            }
            State::PngPixels { left } => {
                let length = left.min(ahead.len() as u64);
                findings.pixels.push(offset..offset + length);
                Some(match left - length {
                    0 => (length, State::PngChunk),
                    left => (length, State::PngPixels { left }),
                })
            }
        };
        item.unwrap_or((0, State::Anything))
    }

    fn tar_header(&mut self, ahead: &[u8], findings: &mut Findings) -> Option<(u64, State)> {
        let (header, content) = ahead.split_at_checked(TAR_RECORD)?;
        let size = tar_size(&header[124..136]).filter(|_| header[257..].starts_with(b"ustar"))?;
        let start = self.offset + TAR_RECORD as u64;
        self.next_header = Some(start + size.next_multiple_of(TAR_RECORD as u64));
        if size > 0 {
            findings.mark(start, content, size);
        }
        Some((TAR_RECORD as u64, State::Anything))
    }
}

/// The size field of a tar header: octal, or binary from 8 GiB.
fn tar_size(field: &[u8]) -> Option<u64> {
    if let [0x80, 0, 0, 0, 0, binary @ ..] = field {
        return Some(big_endian(binary));
    }
    let digits = str::from_utf8(field).ok()?.trim_matches([' ', '\0']);
    u64::from_str_radix(digits, 8).ok()
}

fn big_endian(bytes: &[u8]) -> u64 {
    bytes
        .iter()
        .fold(0, |value, &byte| value << 8 | u64::from(byte))
}

/// Skips to the next image. They are sought everywhere, as other files hold them too.
fn next_image(ahead: &[u8]) -> (u64, State) {
    // Short stretches keep the work linear when one kind is frequent and the other absent.
    let stretch = &ahead[..ahead.len().min(4096)];
    let jpeg = memmem::find(stretch, JPEG_START).map(|at| (at + 2, State::JpegSegment));
    let png = memmem::find(stretch, PNG_START).map(|at| (at + PNG_START.len(), State::PngChunk));
    let nothing = (
        stretch.len().saturating_sub(PNG_START.len()).max(1),
        State::Anything,
    );
    let first = jpeg.into_iter().chain(png).min_by_key(|&(at, _)| at);
    let (length, next) = first.unwrap_or(nothing);
    (length as u64, next)
}

fn jpeg_segment(offset: u64, ahead: &[u8], findings: &mut Findings) -> Option<(u64, State)> {
    const START_OF_SCAN: u8 = 0xDA;
    const APP2: u8 = 0xE2;
    let (&[0xFF, marker, high, low], payload) = ahead.split_first_chunk()? else {
        return None;
    };
    let length = 2 + big_endian(&[high, low]);
    match marker {
        0xFF => Some((1, State::JpegSegment)),
        ..0xC0 | 0xD0..=0xD9 => None,
        START_OF_SCAN => Some((length, State::JpegScan)),
        _ => {
            if marker == APP2 && payload.starts_with(JPEG_PROFILE) {
                findings.mark(offset, ahead, length);
            }
            Some((length, State::JpegSegment))
        }
    }
}

/// A scan ends at the first marker that is neither a stuffed byte nor a restart.
fn jpeg_scan(ahead: &[u8]) -> (u64, State) {
    let all_but_last = ahead.len() - 1;
    let marker = memchr_iter(0xFF, &ahead[..all_but_last])
        .find(|at| !matches!(ahead[at + 1], 0 | 0xD0..=0xD7));
    match marker {
        Some(at) => (at as u64, State::JpegSegment),
        None => (all_but_last.max(1) as u64, State::JpegScan),
    }
}

fn png_chunk(offset: u64, ahead: &[u8], findings: &mut Findings) -> Option<(u64, State)> {
    const HEAD: u64 = 8;
    const CRC: u64 = 4;
    let (head, data) = ahead.split_at_checked(HEAD as usize)?;
    let (length, name) = (big_endian(&head[..4]), &head[4..]);
    match name {
        b"IDAT" | b"fdAT" => return Some((HEAD, State::PngPixels { left: length + CRC })),
        b"iCCP" => {
            // Writers give the same profile different names, of up to 79 bytes.
            let skipped = memchr(0, &data[..data.len().min(80)])?;
            let rest = length.saturating_sub(skipped as u64);
            findings.mark(offset + HEAD + skipped as u64, &data[skipped..], rest);
        }
        _ if name == b"IEND" || !name.iter().all(u8::is_ascii_alphabetic) => return None,
        _ => {}
    }
    Some((HEAD + length + CRC, State::PngChunk))
}
