use super::*;

fn chunk(kind: &[u8; 4], body: &[u8]) -> Vec<u8> {
    let padding = vec![0; body.len() % 2];
    [kind, &(body.len() as u32).to_le_bytes(), body, &padding].concat()
}

/// The width and height of the picture, less one, in three bytes each.
const SIZE: [u8; 6] = [127, 0, 0, 47, 0, 0];

fn extended(flags: u8, chunks: &[&[u8]]) -> Vec<u8> {
    let header = chunk(b"VP8X", &[&[flags, 0, 0, 0][..], &SIZE].concat());
    chunk(b"RIFF", &[b"WEBP", &header[..], &chunks.concat()].concat())
}

fn lossless(image: &DynamicImage) -> Vec<u8> {
    encoded(image, ImageFormat::WebP).split_off(12)
}

fn animation(frames: &[&[u8]]) -> Vec<u8> {
    let frame = |data: &&[u8]| chunk(b"ANMF", &[&[0; 6], &SIZE[..], &[9, 0, 0, 0], data].concat());
    let (profile, frames) = (
        profiles::srgb().build(),
        Vec::from_iter(frames.iter().flat_map(frame)),
    );
    extended(
        0x22,
        &[&chunk(b"ICCP", &profile), &chunk(b"ANIM", &[0; 6]), &frames],
    )
}

#[test]
fn lossless_images_have_the_pictures_pixels() {
    for image in [picture(), translucent()] {
        assert_eq!(
            difference(&as_png(&image), &encoded(&image, ImageFormat::WebP)),
            0.0
        );
    }
}

#[test]
fn metadata_that_is_announced_and_missing_stops_nothing() {
    assert_eq!(
        difference(&png::rgb(), &extended(0x0C, &[&lossless(&picture())])),
        0.0
    );
}

#[test]
fn the_check_decodes_every_frame() {
    let frame = lossless(&picture());
    let file = animation(&[&frame, &frame]);
    assert_checks(&file, 2 * 128 * 48);
    assert_refused(
        &file,
        Reason::UnsupportedFormat,
        "frames of an animated WebP",
    );
}

#[test]
fn a_frame_larger_than_the_canvas_is_not_decoded() {
    let huge = chunk(
        b"VP8 ",
        &[&b"\x10\0\0\x9d\x01\x2a\xff\x3f\xff\x3f"[..], &[0; 40]].concat(),
    );
    assert_refused(
        &extended(0, &[&huge]),
        Reason::DamagedImage,
        "disagree about the size",
    );
    let refusal = checked(&animation(&[&lossless(&picture()), &huge]), u64::MAX).unwrap();
    assert!(
        refusal.detail.contains("disagree about the size"),
        "{refusal}"
    );
}
