//! WebP files.

use iccpack::{Limits, VerifyOptions, embed, extract, verify};
use iccpack_fixtures::webp::*;

use super::odd::{add, overwrite, xmp_packet};
use super::*;

pub static SMALL: LazyLock<Vec<u8>> = LazyLock::new(|| small(&srgb()));

/// What the default level makes of a profile, in any format that does not compress it.
pub fn small(profile: &[u8]) -> Vec<u8> {
    embedded(&shrunk(&with_profile(profile, 0, &[&lossy()])))
}

pub fn embedding(file: &[u8], profile: &[u8]) -> Result<Vec<u8>, Refusal> {
    embed(file, profile, &Options::default())
}

/// Whether `verify` finds the same pixels in both files without decoding any.
pub fn same_coded_pixels(before: &[u8], after: &[u8]) -> bool {
    let mut options = VerifyOptions::default();
    options.limits.pixels = 0;
    verify(before, after, &options).passed
}

#[test]
fn every_kind_shrinks_and_only_two_lengths_follow() {
    for (flags, image) in kinds() {
        let others = [
            chunk(b"EXIF", b"odd"),
            chunk(b"XMP ", b"<x/>"),
            chunk(b"priv", b"1"),
        ];
        let build =
            |profile: &[u8]| with_profile(profile, flags | EXIF | XMP, &[&image, &others.concat()]);
        assert_becomes(&build(&srgb()), &build(&SMALL));
        assert_kept(&build(&SMALL), Reason::NoGain, "");
        assert!(same_coded_pixels(&build(&srgb()), &build(&SMALL)));
    }
}

#[test]
fn an_odd_profile_takes_a_byte_that_its_chunk_does_not_count() {
    let build = |profile: &[u8]| with_profile(profile, 0, &[&lossy()]);
    let odd = add([srgb(), vec![0]].concat(), 0, 1);
    assert_eq!(odd.len() % 2, 1);
    assert_becomes(&build(&odd), &build(&SMALL));
    assert_same(&embedding(&build(&SMALL), &odd).unwrap(), &build(&odd));
}

#[test]
fn a_simple_file_is_given_a_header_with_its_size_and_alpha() {
    for (flags, image) in [
        (0, lossy()),
        (0, lossless()),
        (ALPHA, lossless_with_alpha()),
    ] {
        let plain = simple(&[&image]);
        assert_kept(&plain, Reason::NoProfile, "no embedded profile");
        let tagged = embedding(&plain, &srgb()).unwrap();
        assert_same(&tagged, &with_profile(&srgb(), flags, &[&image]));
        assert!(
            image::load_from_memory(&plain).unwrap() == image::load_from_memory(&tagged).unwrap()
        );
        assert!(same_coded_pixels(&plain, &tagged));
    }
}

#[test]
fn an_extended_file_is_given_the_chunk_and_the_flag() {
    for (flags, image) in kinds() {
        let tagged = embedding(&extended(flags, &[&image]), &srgb()).unwrap();
        assert_same(&tagged, &with_profile(&srgb(), flags, &[&image]));
    }
}

#[test]
fn a_misplaced_profile_is_kept_and_embedding_mends_it() {
    let (iccp, image) = (chunk(b"ICCP", &srgb()), lossy());
    let late = extended(PROFILE, &[&image, &iccp]);
    assert_eq!(extract(&late, &Limits::default()), Ok(srgb()));
    for (file, reason, cause) in [
        (
            extended(0, &[&iccp, &image]),
            Reason::NoProfile,
            "does not announce",
        ),
        (
            simple(&[&image, &iccp]),
            Reason::NoProfile,
            "does not announce",
        ),
        (
            extended(PROFILE, &[&iccp, &image, &iccp]),
            Reason::DamagedProfile,
            "more than one",
        ),
        (late, Reason::NoGain, "follows the image data"),
    ] {
        assert_kept(&file, reason, cause);
        assert_same(
            &embedding(&file, &SMALL).unwrap(),
            &with_profile(&SMALL, 0, &[&image]),
        );
    }
}

#[test]
fn signed_files_are_kept_unless_the_signature_may_break() {
    let link = xmp_packet(r#"dcterms:provenance="self#jumbf=c2pa""#, "");
    for mark in [chunk(b"C2PA", b"manifest"), chunk(b"XMP ", link.as_bytes())] {
        let build = |profile: &[u8]| with_profile(profile, XMP, &[&lossy(), &mark]);
        assert_kept(&build(&srgb()), Reason::Signed, "C2PA");
        let output = optimize(|options| options.break_signature = true, &build(&srgb()));
        assert_same(&output.unwrap(), &build(&SMALL));
    }
}

#[test]
fn data_past_the_riff_length_is_a_trailer() {
    let build = |profile: &[u8]| [&with_profile(profile, 0, &[&lossy()])[..], b"and more"].concat();
    assert_kept(&build(&srgb()), Reason::Trailer, "8 bytes");
    let output = optimize(|options| options.allow_trailer = true, &build(&srgb()));
    assert_same(&output.unwrap(), &build(&SMALL));
}

#[test]
fn broken_files_are_kept() {
    let file = with_profile(&srgb(), 0, &[&lossy()]);
    for len in [12, 29, 256, file.len() - 1] {
        assert_kept(&file[..len], Reason::DamagedImage, "cut short");
    }
    let overlong = overwrite(file.clone(), odd::find(&file, b"VP8 ") + 6, &[1]);
    assert_kept(&overlong, Reason::DamagedImage, "past its end");
    assert_kept(
        &with_profile(&srgb(), 0, &[]),
        Reason::DamagedImage,
        "no image data",
    );
    assert_kept(
        &simple(&[&lossy_with_alpha()]),
        Reason::DamagedImage,
        "lacks the VP8X",
    );
}

#[test]
fn chunks_and_profiles_have_limits() {
    let file = with_profile(
        &srgb(),
        0,
        &[&lossy(), &chunk(b"priv", &[]).repeat(1_000_000)],
    );
    assert_kept(&file, Reason::OverLimit, "1000000 chunks");
    let file = with_profile(&srgb(), 0, &[&lossy()]);
    let set = |options: &mut Options| options.limits.profile_bytes = 1000;
    assert_kept_with(set, &file, Reason::OverLimit, "the limit is 1000");
}

#[test]
fn the_header_and_every_frame_count_as_pixels() {
    let frames = animation(&[&lossless_with_alpha(), &lossy()]);
    let file = extended(ANIMATED | ALPHA, &[&frames]);
    assert!(same_coded_pixels(
        &file,
        &extended(ANIMATED | ALPHA | XMP, &[&frames])
    ));
    for other in [
        extended(ANIMATED, &[&frames]),
        extended(ALPHA, &[&frames]),
        overwrite(file.clone(), file.len() - 1, &[1]),
    ] {
        assert!(!same_coded_pixels(&file, &other));
    }
}
