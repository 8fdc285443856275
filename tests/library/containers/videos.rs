//! A whole video after the image, which nothing in the image need announce.

use super::odd::*;
use super::*;

/// A video whose one chunk is `base` bytes further on than its own start would have it.
fn video_from(base: usize) -> Vec<u8> {
    let boxed =
        |kind: &[u8], body: &[u8]| [&(8 + body.len() as u32).to_be_bytes(), kind, body].concat();
    let head = [boxed(b"ftyp", b"mp42\0\0\0\0"), boxed(b"mdat", &[7; 9000])].concat();
    let offsets = [0, 1, base as u32 + 24].map(u32::to_be_bytes);
    let table = boxed(b"stco", offsets.as_flattened());
    let path = [b"stbl", b"minf", b"mdia", b"trak"];
    let track = path.iter().fold(table, |inner, kind| boxed(*kind, &inner));
    [
        head,
        boxed(b"moov", &[boxed(b"mvhd", &[0; 100]), track].concat()),
    ]
    .concat()
}

#[test]
fn one_that_counts_from_its_own_start_moves_with_any_footer() {
    for footer in [&b""[..], b"0:1477              LIVE_9100           "] {
        JPEG.assert_shrinks(|profile| [&jpeg_with(&[profile]), &video_from(0), footer].concat());
    }
    let video = video_from(0);
    let without_offsets = overwrite(video.clone(), find(&video, b"trak"), b"free");
    JPEG.assert_shrinks(|profile| [jpeg_with(&[profile]), without_offsets.clone()].concat());
    PNG.assert_shrinks(|chunk| [png_with(&[chunk]), video_from(0)].concat());
}

#[test]
fn whatever_may_count_from_the_start_of_the_file_keeps_it() {
    let (image, video) = (jpeg_with(&[&JPEG.large]), video_from(0));
    for trailer in [
        video_from(image.len()),
        video[..video.len() - 1].to_vec(),
        [&video[..], format!("video at {}", image.len()).as_bytes()].concat(),
        [&video[..], &[7; 2000]].concat(),
        [b"unexplained", &video[..]].concat(),
    ] {
        assert_kept(&[&image[..], &trailer].concat(), Reason::Trailer, "");
    }
}
