//! The iCCP chunk: a name, a zero, the compression method, and the profile as a zlib stream.

use std::io;

use super::chunk::{self, Chunk};
use super::libpng;
use crate::container::{ColourCodes, Findings, FramingFault, Source, check_profile_len, deflate};
use crate::{Limits, Reason, Refusal};

/// Programs show the name inside the profile, not this one.
const NAME: &[u8] = b"icc";
const MAX_NAME: usize = 79;
/// libpng, and so Firefox, ignores a shorter chunk.
const MIN_DATA: usize = 92;
/// exifr reads this much of a file, and gives up if that ends inside a chunk's length or type.
pub(super) const EXIFR_FIRST_READ: u64 = 512;
/// Some HDR decoders take this name, rather than the profile, to mean BT.2100 PQ.
const HDR_NAME: &[u8] = b"ITUR_2100_PQ_FULL\0";
/// Room for the name and for zlib's framing around a profile that does not compress.
const SLACK: u64 = 4 << 10;

/// The profile of one or more chunks. Some programs write the same chunk twice.
pub(super) fn read(
    source: &mut dyn Source,
    chunks: &[Chunk],
    limits: &Limits,
    codes: &mut ColourCodes,
    findings: &mut Findings,
) -> io::Result<Result<Vec<u8>, Refusal>> {
    let chunk = &chunks[0];
    if let Err(refusal) = check_profile_len(chunk.data_len().saturating_sub(SLACK), limits) {
        return Ok(Err(refusal));
    }
    let Some(data) = chunk.sound_data(source)?.map(<[u8]>::to_vec) else {
        return Ok(Err(damaged("is cut short or fails its CRC")));
    };
    for copy in &chunks[1..] {
        if copy.data_len() != chunk.data_len() || copy.sound_data(source)? != Some(&data) {
            return Ok(Err(damaged(
                "occurs more than once, with different contents",
            )));
        }
    }
    codes.iccp_names_pq = data.starts_with(HDR_NAME);
    if codes.iccp_names_pq {
        let detail = "the name of the iCCP chunk marks the image as HDR";
        findings.forbid(Reason::UnsupportedProfile.because(detail));
    }
    if is_ours(&data) && libpng::may_see_extra_data(data.len()) {
        findings.faults.push(FramingFault {
            detail: "The iCCP chunk has a length at which libpng may warn of extra compressed data.",
            addition: None,
        });
    }
    Ok(unpack(&data, limits))
}

/// Whether the chunk with this data has the name that iccpack gives.
fn is_ours(data: &[u8]) -> bool {
    matches!(data.strip_prefix(NAME), Some([0 | b'_', ..]))
}

fn unpack(data: &[u8], limits: &Limits) -> Result<Vec<u8>, Refusal> {
    let Some(name_len @ 1..=MAX_NAME) = memchr::memchr(0, data) else {
        return Err(damaged("has no name of 1 to 79 bytes"));
    };
    let [0, stream @ ..] = &data[name_len + 1..] else {
        return Err(damaged("has an unknown compression method"));
    };
    let limit = limits.inflated_bytes.min(limits.profile_bytes);
    let profile = deflate::inflate(stream, limit)
        .map_err(|_| damaged("holds a broken zlib stream"))?
        .ok_or_else(|| {
            let detail = format!("the iCCP chunk inflates to more than the limit of {limit} bytes");
            Reason::OverLimit.because(detail)
        })?;
    match profile[..] {
        [] => Err(damaged("holds an empty profile")),
        // Rebuilt, such a profile would suddenly take effect in some programs.
        [_, _, _, len, _, _, _, _, 4..=0xFF, ..] if len % 4 != 0 => Err(damaged(
            "holds a v4 profile whose length is no multiple of 4, which only some readers accept",
        )),
        _ => Ok(profile),
    }
}

pub(super) fn damaged(problem: &str) -> Refusal {
    Reason::DamagedProfile.because(format!("the iCCP chunk {problem}"))
}

/// Whether a chunk with this much data puts one of the `later_chunks` where exifr's first read ends.
pub(super) fn trips_exifr(later_chunks: &[u64], data_len: usize) -> bool {
    let mut starts = later_chunks.iter().map(|start| start + data_len as u64);
    starts.any(|start| (EXIFR_FIRST_READ - 7..EXIFR_FIRST_READ).contains(&start))
}

/// The chunk around a zlib stream. The name grows until libpng and exifr like the chunk's length.
/// `later_chunks` are the offsets at which the next chunks would start if this one had no data.
pub(super) fn frame(stream: &[u8], later_chunks: &[u64]) -> Result<Vec<u8>, Refusal> {
    let mut data_len = MIN_DATA.max(NAME.len() + 2 + stream.len());
    while libpng::may_see_extra_data(data_len) || trips_exifr(later_chunks, data_len) {
        data_len += 1;
    }
    let name_len = data_len - 2 - stream.len();
    if name_len > MAX_NAME {
        return Err(Reason::DamagedProfile.because("the profile is too short to be one"));
    }
    if data_len > chunk::MAX_DATA {
        return Err(Reason::OverLimit.because("the profile is too large for a PNG chunk"));
    }
    let mut data = NAME.to_vec();
    data.resize(name_len, b'_');
    data.extend([0, 0]);
    data.extend(stream);
    Ok(chunk::build(b"iCCP", &data))
}
