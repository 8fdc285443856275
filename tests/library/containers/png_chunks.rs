//! The iCCP chunk, and the chunks around it.

use iccpack::Reason;
use iccpack_fixtures::png::{self, Colour, chunk, iccp, zlib};
use iccpack_fixtures::{Picture, profiles};

use super::odd::*;
use super::*;

fn flip_last_bit(mut bytes: Vec<u8>) -> Vec<u8> {
    *bytes.last_mut().unwrap() ^= 1;
    bytes
}

#[test]
fn the_new_chunk_is_one_that_libpng_accepts() {
    for profile in [
        profiles::srgb(),
        profiles::display_p3(),
        profiles::rgb_lut(),
    ] {
        let output = shrunk(&png::embed(&png::rgb(), &profile.build()));
        let data = &output[41..output.len() - png::rgb().len() + 29];
        assert!(output == png_with(&[&chunk(b"iCCP", data)]));
        assert!(data.len() >= 92 && data.starts_with(b"icc\0\0"));

        let profile = embedded(&output);
        assert_eq!(profile[..4], (profile.len() as u32).to_be_bytes());
        assert!(profile[8] < 4 || profile.len().is_multiple_of(4));
        assert!(tag_table(&profile).all(|(_, range)| range.start.is_multiple_of(4)));
    }
}

#[test]
fn a_chunk_that_readers_reject_is_not_repaired() {
    let stream = zlib(&srgb(), 6);
    let mut unpadded = [profiles::display_p3().build(), vec![0]].concat();
    let len = (unpadded.len() as u32).to_be_bytes();
    unpadded[..4].copy_from_slice(&len);
    for (chunks, cause) in [
        (flip_last_bit(PNG.large.clone()), "CRC"),
        ([&PNG.large[..], &PNG.small].concat(), "more than once"),
        (iccp("", &stream), "name"),
        (iccp(&"n".repeat(80), &stream), "name"),
        (
            chunk(b"iCCP", &[b"name\0\x01", &stream[..]].concat()),
            "method",
        ),
        (iccp("name", &flip_last_bit(stream.clone())), "zlib"),
        (iccp("name", &stream[..stream.len() - 4]), "zlib"),
        (iccp("name", &stream[..500]), "zlib"),
        (iccp("name", &zlib(&[], 6)), "empty"),
        (iccp("name", &zlib(&unpadded, 6)), "multiple of 4"),
    ] {
        assert_kept(&png_with(&[&chunks]), Reason::DamagedProfile, cause);
    }
}

#[test]
fn the_same_chunk_twice_becomes_one() {
    assert_becomes(
        &png_with(&[&PNG.large, &PNG.large]),
        &png_with(&[&PNG.small]),
    );
}

#[test]
fn a_size_field_that_cuts_tags_off_is_named() {
    let mut profile = srgb();
    profile[..4].copy_from_slice(&3092_u32.to_be_bytes());
    let cause = format!("the header states 3092 of its {} bytes", profile.len());
    assert_kept(
        &png::embed(&png::rgb(), &profile),
        Reason::DamagedProfile,
        &cause,
    );
    assert_kept(&profile, Reason::DamagedProfile, &cause);
}

#[test]
fn any_name_is_replaced_except_the_one_that_means_hdr() {
    let named = |name: &str| png_with(&[&iccp(name, &zlib(&srgb(), 6))]);
    for name in [" two  spaces ", "écran", &"n".repeat(79)] {
        assert_becomes(&named(name), &png_with(&[&PNG.small]));
    }
    assert_kept(
        &named("ITUR_2100_PQ_FULL"),
        Reason::UnsupportedProfile,
        "HDR",
    );
}

#[test]
fn a_chunk_after_the_palette_or_the_data_is_left() {
    let indexed = png::encode(Picture::default(), Colour::Indexed, 8);
    for file in [
        before_chunk(&indexed, b"IDAT", &PNG.large),
        before_chunk(&png::rgb(), b"IEND", &PNG.large),
    ] {
        assert_kept(&file, Reason::DamagedProfile, "follows");
    }
}

#[test]
fn a_profile_that_does_not_fit_the_colour_type_gets_a_note() {
    use Colour::*;
    for colour in [Gray, GrayAlpha, Rgb, Indexed, Rgba] {
        let image = png::encode(Picture::default(), colour, 8);
        let (mut right, mut wrong) = (srgb(), profiles::gray().build());
        if matches!(colour, Gray | GrayAlpha) {
            (right, wrong) = (wrong, right);
        }
        shrunk(&png::embed(&image, &right));
        assert_misfit(&png::embed(&image, &wrong), "channel");
    }
}

#[test]
fn other_colour_chunks_stay_on_their_side_of_the_profile() {
    let others = [
        chunk(b"cICP", &[1, 13, 0, 1]),
        chunk(b"sRGB", &[0]),
        chunk(b"gAMA", &45_455_u32.to_be_bytes()),
        chunk(b"cHRM", &[0, 0, 100, 0].repeat(8)),
    ];
    for other in &others {
        PNG.assert_shrinks(|profile| png_with(&[other, profile]));
        PNG.assert_shrinks(|profile| png_with(&[profile, other]));
    }
}

#[test]
fn the_compressed_size_decides() {
    let best = png_with(&[&PNG.small]);
    assert_becomes(
        &png_with(&[&iccp("icc", &zlib(&embedded(&best), 0))]),
        &best,
    );

    let shorter_name = chunk(b"iCCP", &PNG.small[10..PNG.small.len() - 4]);
    assert_kept(&png_with(&[&shorter_name]), Reason::NoGain, "");
}

#[test]
fn unknown_ancillary_chunks_are_copied_even_if_unsafe_or_broken() {
    let others = [
        chunk(b"prIv", b"safe to copy"),
        chunk(b"prIV", b"unsafe to copy"),
        chunk(b"tIME", &[7, 209, 1, 1, 0, 0, 0]),
        flip_last_bit(chunk(b"tEXt", b"Comment\0a bad CRC")),
    ]
    .concat();
    PNG.assert_shrinks(|profile| before_chunk(&png_with(&[&others, profile]), b"IEND", &others));
}

#[test]
fn unknown_critical_chunks_keep_a_file() {
    let file = png_with(&[&PNG.large]);
    let unknown = before_chunk(&file, b"IEND", &chunk(b"WHAT", &[]));
    assert_kept(&unknown, Reason::UnsupportedFormat, "WHAT");
    let apple = before_chunk(&file, b"IHDR", &chunk(b"CgBI", &[0x50, 0, 0x20, 2]));
    assert_kept(&apple, Reason::UnsupportedFormat, "CgBI");
}

#[test]
fn idot_is_patched_only_if_the_profile_follows_it() {
    PNG.assert_shrinks(|profile| with_idot(profile, &[]));
    PNG.assert_shrinks(|profile| with_idot(&[], profile));
    let stale = before_chunk(&with_idot(&[], &[]), b"IDAT", &PNG.large);
    assert_kept(&stale, Reason::Pointer, "iDOT");
}

#[test]
fn an_animation_keeps_its_frames() {
    PNG.assert_shrinks(apng);
}

#[test]
fn a_profile_in_a_text_chunk_is_left() {
    let hex: String = srgb().iter().map(|byte| format!("{byte:02x}")).collect();
    let text = format!("Raw profile type icc\0\nicc\n{}\n{hex}\n", srgb().len());
    let raw = chunk(b"tEXt", text.as_bytes());
    PNG.assert_shrinks(|profile| png_with(&[profile, &raw]));
    assert_kept(&png_with(&[&raw]), Reason::NoProfile, "ImageMagick");
}

#[test]
fn a_file_cut_in_or_after_its_data_shrinks() {
    for missing in [1, 6, 12, 100] {
        PNG.assert_shrinks(|profile| {
            let file = png_with(&[profile]);
            file[..file.len() - missing].to_vec()
        });
    }
}

#[test]
fn a_file_without_a_header_or_data_is_damaged() {
    let file = png_with(&[&PNG.large]);
    assert_kept(
        &file[..33 + PNG.large.len()],
        Reason::DamagedImage,
        "before its image data",
    );
    assert_kept(&overwrite(file, 19, &[1]), Reason::DamagedImage, "IHDR");
}
