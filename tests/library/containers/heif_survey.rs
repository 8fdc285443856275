//! Finds the profiles of an AVIF or HEIF file, and every field that must follow their size, with
//! no code of the library's. The fuzz targets use this file too.

use std::ops::Range;

/// The file without its profiles and with those fields zeroed, and where in it each field leads.
pub fn parts(file: &[u8]) -> (Vec<u8>, Vec<i64>) {
    let mut survey = Survey {
        file,
        profiles: Vec::new(),
        fields: Vec::new(),
        targets: Vec::new(),
    };
    survey.boxes(b"file", 0..file.len());
    let mut rest = file.to_vec();
    survey
        .fields
        .into_iter()
        .for_each(|field| rest[field].fill(0));
    survey
        .profiles
        .iter()
        .rev()
        .for_each(|profile| drop(rest.drain(profile.clone())));
    let place = |target: usize| {
        let passed = survey
            .profiles
            .iter()
            .filter(|profile| profile.end <= target);
        (target - passed.map(Range::len).sum::<usize>()) as i64
    };
    (rest, survey.targets.iter().copied().map(place).collect())
}

struct Survey<'f> {
    file: &'f [u8],
    profiles: Vec<Range<usize>>,
    fields: Vec<Range<usize>>,
    targets: Vec<usize>,
}

impl Survey<'_> {
    /// Takes a number off the front of `rest`.
    fn number(&self, rest: &mut Range<usize>, width: usize) -> Option<usize> {
        let bytes = self.file.get(rest.clone())?.get(..width)?;
        rest.start += width;
        Some(
            bytes
                .iter()
                .fold(0, |sum, &byte| sum << 8 | usize::from(byte)),
        )
    }

    /// The same, for a number that may change.
    fn field(&mut self, rest: &mut Range<usize>, width: usize) -> Option<usize> {
        let value = self.number(rest, width)?;
        self.fields.push(rest.start - width..rest.start);
        Some(value)
    }

    fn boxes(&mut self, parent: &[u8], mut rest: Range<usize>) -> Option<()> {
        loop {
            let start = rest.start;
            let (stated, kind) = (self.number(&mut rest, 4)?, self.number(&mut rest, 4)?);
            let (size, field) = match stated {
                0 => (rest.end - start, 0..0),
                1 => (self.number(&mut rest, 8)?, start + 8..start + 16),
                _ => (stated, start..start + 4),
            };
            let end = start
                .checked_add(size)
                .filter(|end| (rest.start..=rest.end).contains(end))?;
            let kind = (kind as u32).to_be_bytes();
            if kind.iter().any(|&byte| byte < b' ') {
                return None;
            }
            self.fields.push(field);
            self.targets.push(end);
            self.body(parent, &kind, rest.start..end);
            rest.start = end;
        }
    }

    fn body(&mut self, parent: &[u8], kind: &[u8], mut body: Range<usize>) -> Option<()> {
        let (bytes, Range { start, end }) = (&self.file[body.clone()], body.clone());
        match (parent, kind) {
            (b"file" | b"moov" | b"trak", b"meta") => {
                self.boxes(
                    kind,
                    start + 4 * usize::from(bytes.starts_with(&[0; 4]))..end,
                )?;
            }
            (b"file", b"moov")
            | (b"moov", b"trak")
            | (b"trak", b"mdia")
            | (b"mdia", b"minf")
            | (b"minf", b"stbl")
            | (b"meta", b"iprp")
            | (b"iprp", b"ipco") => self.boxes(kind, body)?,
            (b"stbl", b"stsd") => self.boxes(kind, start + 8..end)?,
            (b"stsd", _) => self.boxes(b"ipco", start + 78..end)?,
            (b"ipco", b"colr") if matches!(bytes.get(..4)?, b"prof" | b"rICC") => {
                self.profiles.push(start + 4..end);
            }
            (b"meta", b"iloc") => self.locations(body)?,
            (b"stbl", b"stco" | b"co64") => {
                self.number(&mut body, 4)?;
                for _ in 0..self.number(&mut body, 4)? {
                    let target = self.field(&mut body, if kind == b"stco" { 4 } else { 8 })?;
                    self.targets.push(target);
                }
            }
            (b"file", b"sefd" | b"mpvd") => {
                let mark = b"MotionPhoto_Datampv2";
                // What looks like the mark inside the video's own boxes is none.
                let mut from = 0;
                while let (b"mpvd", Some(len)) = (kind, video_box_len(&bytes[from..])) {
                    from += len;
                }
                for at in (from..bytes.len()).filter(|&at| bytes[at..].starts_with(mark)) {
                    let target = self.field(&mut (start + at + mark.len()..end), 4)?;
                    self.targets.push(target);
                }
            }
            _ => {}
        }
        Some(())
    }

    fn locations(&mut self, mut rest: Range<usize>) -> Option<()> {
        let rest = &mut rest;
        let (version, widths) = (self.number(rest, 4)? >> 24, self.number(rest, 2)?);
        let [offset, length, base, index] = [12, 8, 4, 0].map(|shift| widths >> shift & 15);
        let (id, is_later) = (if version == 2 { 4 } else { 2 }, usize::from(version > 0));
        for _ in 0..self.number(rest, id)? {
            self.number(rest, id)?;
            let is_absolute = self.number(rest, 2 * is_later)? & 15 == 0;
            self.number(rest, 2)?;
            let position = |this: &mut Self, rest: &mut _, width| match is_absolute {
                true => this.field(rest, width),
                false => this.number(rest, width),
            };
            let base = position(self, rest, base)?;
            for _ in 0..self.number(rest, 2)? {
                self.number(rest, index * is_later)?;
                let target = base.saturating_add(position(self, rest, offset)?);
                self.targets.extend(is_absolute.then_some(target));
                self.number(rest, length)?;
            }
        }
        Some(())
    }
}

/// The length of the box that starts `bytes`, unless there is none or it is Samsung's own.
fn video_box_len(bytes: &[u8]) -> Option<usize> {
    let (&size, kind) = (bytes.first_chunk()?, bytes.get(4..8)?);
    let (least, len) = match u32::from_be_bytes(size) {
        0 => (8, bytes.len()),
        1 => (16, u64::from_be_bytes(*bytes[8..].first_chunk()?) as usize),
        size => (8, size as usize),
    };
    let is_video = kind != b"sefd" && kind.iter().all(|&byte| byte >= b' ');
    (is_video && (least..=bytes.len()).contains(&len)).then_some(len)
}
