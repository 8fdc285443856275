//! Text chunks, which may hold XMP or a second copy of a profile.

use std::borrow::Cow;
use std::io;

use super::chunk::Chunk;
use crate::container::{Findings, Source, deflate, xmp};
use crate::{Limits, Reason};

const XMP_KEYWORD: &[u8] = b"XML:com.adobe.xmp\0";
const RAW_PROFILE_KEYWORDS: [&[u8]; 2] = [b"Raw profile type icc\0", b"Raw profile type icm\0"];
pub(super) const RAW_PROFILE: &str =
    "a text chunk holds a profile in ImageMagick's form, which is left alone";
/// The most XMP in one file that is searched for a signature, compressed or not.
const MAX_XMP: usize = 16 << 20;

/// Looks through the text chunks of one file.
#[derive(Debug)]
pub(super) struct Texts {
    /// Whether one holds a profile, which is no colour chunk.
    pub has_profile: bool,
    xmp_len: usize,
    max_inflated: usize,
}

impl Texts {
    pub fn new(limits: &Limits) -> Self {
        Self {
            has_profile: false,
            xmp_len: 0,
            max_inflated: limits.inflated_bytes.min(MAX_XMP),
        }
    }

    pub fn read(
        &mut self,
        source: &mut dyn Source,
        chunk: &Chunk,
        findings: &mut Findings,
    ) -> io::Result<()> {
        let data = chunk.data();
        let head = source.slice(data.start..data.end.min(data.start + 80))?;
        if RAW_PROFILE_KEYWORDS.iter().any(|key| head.starts_with(key)) {
            self.has_profile = true;
            findings.note(RAW_PROFILE);
        }
        if !head.starts_with(XMP_KEYWORD) {
            return Ok(());
        }

        let room = MAX_XMP - self.xmp_len;
        let packet = if chunk.data_len() <= room as u64 {
            let body = source.slice(data.start + XMP_KEYWORD.len() as u64..data.end)?;
            text(
                &chunk.kind,
                body,
                self.max_inflated.saturating_sub(self.xmp_len),
            )
        } else {
            None
        };
        self.xmp_len += packet.as_ref().map_or(room, |packet| packet.len());
        match packet.map(|packet| xmp::check_unsigned(&packet)) {
            Some(Ok(())) => {}
            Some(Err(refusal)) => findings.forbid(refusal),
            None => findings.forbid(Reason::Signed.because(format!(
                "the XMP may link to a signature, but is broken or over {} bytes long",
                self.max_inflated
            ))),
        }
        Ok(())
    }
}

/// The text after a chunk's keyword, unless it is compressed and fails to inflate within `limit`.
fn text<'a>(kind: &[u8; 4], body: &'a [u8], limit: usize) -> Option<Cow<'a, [u8]>> {
    let stream = match (kind, body) {
        (b"zTXt", [_method, stream @ ..]) => stream,
        // A language and a translated keyword come first.
        (b"iTXt", [1, _method, rest @ ..]) => rest.splitn(3, |&byte| byte == 0).nth(2)?,
        _ => return Some(body.into()),
    };
    deflate::inflate(stream, limit).ok()?.map(Cow::Owned)
}
