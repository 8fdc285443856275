//! Files that ask for too much.

use iccpack::{Options, Reason};
use iccpack_fixtures::jpeg::{self, Mpf, segment};
use iccpack_fixtures::png::{chunk, iccp, zlib};

use super::odd::*;
use super::*;

#[test]
fn a_profile_may_reach_the_limit_but_not_pass_it() {
    let limit = |len| move |options: &mut Options| options.limits.profile_bytes = len;
    let len = srgb().len();
    for file in [jpeg_with(&[&JPEG.large]), png_with(&[&PNG.large]), srgb()] {
        assert!(optimize(limit(len), &file).is_ok());
        assert_kept_with(
            limit(len - 1),
            &file,
            Reason::OverLimit,
            &(len - 1).to_string(),
        );
    }
}

#[test]
fn inflation_has_a_limit_of_its_own() {
    let limit = |len| move |options: &mut Options| options.limits.inflated_bytes = len;
    let (file, len) = (png_with(&[&PNG.large]), srgb().len());
    assert!(optimize(limit(len), &file).is_ok());
    assert_kept_with(limit(len - 1), &file, Reason::OverLimit, "inflates");
}

/// A zlib stream of this many mebibytes of zeros, which has no end.
fn bomb(mebibytes: usize) -> Vec<u8> {
    let mut encoder = flate2::Compress::new(flate2::Compression::best(), false);
    let mut block = Vec::with_capacity(4096);
    encoder
        .compress_vec(&vec![0; 1 << 20], &mut block, flate2::FlushCompress::Full)
        .unwrap();
    [&zlib(&[], 6)[..2], &block.repeat(mebibytes)].concat()
}

#[test]
fn a_bomb_is_not_inflated() {
    assert_kept(
        &png_with(&[&iccp("bomb", &bomb(4096))]),
        Reason::OverLimit,
        "inflates",
    );
    let text = chunk(b"zTXt", &[b"XML:com.adobe.xmp\0\0", &bomb(32)[..]].concat());
    assert_kept(
        &png_with(&[&PNG.large, &text.repeat(100)]),
        Reason::Signed,
        "XMP",
    );
}

#[test]
fn segments_and_chunks_are_counted() {
    let comments = segment(0xFE, &[]).repeat(1 << 16);
    assert_kept(
        &jpeg_with(&[&JPEG.large, &comments]),
        Reason::OverLimit,
        "segments",
    );

    let runs = [chunk(b"IDAT", &[]), chunk(b"prIv", &[])]
        .concat()
        .repeat(1 << 16);
    assert_kept(
        &png_with(&[&PNG.large, &runs]),
        Reason::OverLimit,
        "runs of data",
    );
    let data = chunk(b"IDAT", &[]).repeat(1 << 17);
    PNG.assert_shrinks(|profile| png_with(&[profile, &data]));
}

#[test]
fn the_images_of_an_index_are_counted() {
    let pair = jpeg::mpf_pair(&jpeg_with(&[&JPEG.large]), &jpeg::gray(), Mpf::default());
    let (tiff, extra) = (find(&pair, b"MPF\0") + 4, 16 * 1023);
    let file = insert_at(&pair, tiff + 82, &vec![1; extra as usize]);
    let file = add(add(file, tiff - 8, extra), tiff + 38, extra);
    assert_kept(&file, Reason::OverLimit, "1024 images");
}

#[test]
fn stacked_trailers_are_counted() {
    let trailer = samsung(&[(0x0A01, "Time", b"1")]);
    let stacked = |count| [jpeg_with(&[&JPEG.large]), trailer.repeat(count)].concat();
    shrunk(&stacked(32));
    assert_kept(&stacked(40), Reason::Trailer, "unknown data");
}
