//! A whole video after the image, as in the motion photos of many phones. Its offsets count from
//! its own start, so it can move.

use std::io;
use std::ops::Range;

use memchr::memmem;

use crate::container::Source;
use crate::container::iso::IsoBox;

/// How far into unexplained data the video may start.
const MAX_LEAD: u64 = 4 << 10;
/// The most boxes that are looked at in one video.
const MAX_BOXES: usize = 4096;
/// The longest footer after the video. Huawei's has 60 bytes, and vivo's a few hundred.
const MAX_FOOTER: u64 = 1 << 10;
/// The boxes between `moov` and a track's table of offsets.
const PATH: [&[u8; 4]; 5] = [b"moov", b"trak", b"mdia", b"minf", b"stbl"];

/// The video in `gap`, with the maker's footer if that is all that follows it.
pub(super) fn locate(source: &mut dyn Source, gap: &Range<u64>) -> io::Result<Option<Range<u64>>> {
    let head = source.slice(gap.start..gap.end.min(gap.start + MAX_LEAD))?;
    let Some(lead) = memmem::find(head, b"ftyp").and_then(|at| at.checked_sub(4)) else {
        return Ok(None);
    };
    let start = gap.start + lead as u64;
    let mut video = Video {
        boxes_left: MAX_BOXES,
        ..Video::default()
    };
    let end = video.walk(source, start..gap.end, 0)?;
    if !video.counts_from(start) {
        return Ok(None);
    }
    let footer = source.slice(end..gap.end.min(end + MAX_FOOTER))?;
    let has_footer = gap.end - end <= MAX_FOOTER && !mentions(footer, [start, end, gap.end]);
    Ok(Some(start..if has_footer { gap.end } else { end }))
}

/// Whether a footer may hold one of these positions in the file, as a number or as text.
fn mentions(footer: &[u8], positions: [u64; 3]) -> bool {
    positions.into_iter().any(|position| {
        let (word, text) = (position as u32, position.to_string());
        let forms = [&word.to_be_bytes(), &word.to_le_bytes(), text.as_bytes()];
        forms
            .iter()
            .any(|form| memmem::find(footer, form).is_some())
    })
}

#[derive(Default)]
struct Video {
    boxes_left: usize,
    /// The contents of the `mdat` boxes.
    media: Vec<Range<u64>>,
    /// The first and last offset of each track.
    offsets: Vec<u64>,
    has_header: bool,
    /// Fragments and compressed headers have offsets that are not looked at.
    hides_offsets: bool,
}

impl Video {
    /// Reads the boxes of `range`, which are `depth` steps along the path. Gives where they end.
    fn walk(
        &mut self,
        source: &mut dyn Source,
        range: Range<u64>,
        depth: usize,
    ) -> io::Result<u64> {
        let mut at = range.start;
        while self.boxes_left > 0
            && let Some(IsoBox { kind, body, .. }) = IsoBox::at(source, at..range.end)?
            && body.end <= range.end
        {
            self.boxes_left -= 1;
            match &kind {
                b"mdat" => self.media.push(body.clone()),
                b"mvhd" => self.has_header = true,
                b"moof" | b"mvex" | b"cmov" => self.hides_offsets = true,
                b"stco" => self.read_offsets(source, &body, 4)?,
                b"co64" => self.read_offsets(source, &body, 8)?,
                _ if PATH.get(depth) == Some(&&kind) => {
                    self.walk(source, body.clone(), depth + 1)?;
                }
                _ => {}
            }
            at = body.end;
        }
        Ok(at)
    }

    fn read_offsets(
        &mut self,
        source: &mut dyn Source,
        body: &Range<u64>,
        width: u64,
    ) -> io::Result<()> {
        // A version, flags and a count come first.
        if body.end - body.start >= 8 + width {
            for at in [body.start + 8, body.end - width] {
                let field = source.slice(at..at + width)?.iter();
                self.offsets
                    .push(field.fold(0, |n, &byte| n << 8 | u64::from(byte)));
            }
        }
        Ok(())
    }

    /// Offsets that counted from the start of the file would all be too high, by the length of
    /// the image. Then even the lowest would lead into the media as it stands.
    fn counts_from(&self, start: u64) -> bool {
        let is_inside = |at: u64| self.media.iter().any(|media| media.contains(&at));
        let mut offsets = self.offsets.iter();
        self.boxes_left > 0
            && self.has_header
            && !self.hides_offsets
            && offsets
                .clone()
                .min()
                .is_none_or(|&lowest| !is_inside(lowest))
            && offsets.all(|offset| is_inside(offset.saturating_add(start)))
    }
}
