//! Profile segments, and the markers around them.

use iccpack::Reason;
use iccpack_fixtures::jpeg::{self, APP2, icc_segments, segment};
use iccpack_fixtures::{profiles, tag};

use super::odd::*;
use super::*;

#[test]
fn segments_are_joined_by_number_and_written_where_the_first_stood() {
    let [a, b, c] = &icc_segments(&srgb(), srgb().len().div_ceil(3))[..] else {
        panic!("expected three segments");
    };
    let note = segment(0xFE, b"a comment");
    assert_becomes(
        &jpeg_with(&[&note, c, &note, a, b]),
        &jpeg_with(&[&note, &JPEG.small, &note]),
    );
}

#[test]
fn all_255_segments_are_read_and_empty_ones_do_no_harm() {
    let profile = srgb();
    let mut pieces = profile.chunks(16);
    let segments: Vec<_> = (1..=255)
        .flat_map(|number| icc_segment(number, 255, pieces.next().unwrap_or_default()))
        .collect();
    assert_becomes(&jpeg_with(&[&segments]), &jpeg_with(&[&JPEG.small]));
}

#[test]
fn a_large_profile_is_written_in_full_segments() {
    let input = profiles::cmyk().build();
    let output = shrunk(&jpeg::insert(
        &jpeg::cmyk(),
        &icc_segments(&input, 9000).concat(),
    ));
    let profile = embedded(&output);
    assert!(profile.len() > 2 * jpeg::ICC_PART);
    assert!(output == jpeg::embed(&jpeg::cmyk(), &profile));
}

#[test]
fn a_profile_that_just_fills_a_segment_gets_no_empty_one() {
    let filler =
        |len: usize| tag::typed(b"data", &Vec::from_iter((0..len).map(|n| (n % 251) as u8)));
    let result = |len| {
        shrunk(&jpeg::embed(
            &jpeg::rgb(),
            &profiles::srgb().tag(b"zzzz", filler(len)).build(),
        ))
    };
    let room = jpeg::ICC_PART - (embedded(&result(1000)).len() - 1000);
    for len in room - 4..=room + 4 {
        let output = result(len);
        assert!(
            output == jpeg::embed(&jpeg::rgb(), &embedded(&output)),
            "{len}"
        );
    }
}

#[test]
fn padding_after_the_profile_goes_with_it() {
    let padded = [srgb(), vec![0; 500]].concat();
    assert_becomes(
        &jpeg::embed(&jpeg::rgb(), &padded),
        &jpeg_with(&[&JPEG.small]),
    );
}

#[test]
fn faulty_numbering_is_not_repaired() {
    let profile = srgb();
    let (head, tail) = profile.split_at(1000);
    let whole = |number, count| icc_segment(number, count, &profile);
    let halves = |a: [u8; 2], b: [u8; 2]| {
        [icc_segment(a[0], a[1], head), icc_segment(b[0], b[1], tail)].concat()
    };
    for segments in [
        whole(1, 0),
        whole(0, 0),
        whole(0, 1),
        whole(2, 1),
        whole(1, 2),
        [whole(1, 1), whole(1, 1)].concat(),
        halves([1, 2], [2, 3]),
        halves([1, 3], [3, 3]),
        halves([1, 2], [1, 2]),
        halves([0, 2], [1, 2]),
        icc_segment(1, 1, &[]),
        segment(APP2, b"ICC_PROFILE\0\x01"),
    ] {
        assert_kept(&jpeg_with(&[&segments]), Reason::DamagedProfile, "segment");
    }
}

#[test]
fn a_thumbnail_is_not_taken_for_the_image() {
    let thumbnail = exif(&[&tiff_directory(&[]), &gain_map()]);
    JPEG.assert_shrinks(|profile| jpeg_with(&[&thumbnail, profile]));
    assert_kept(
        &jpeg_with(&[&thumbnail]),
        Reason::NoProfile,
        "no embedded profile",
    );
}

#[test]
fn fill_bytes_and_junk_between_segments_stay() {
    for filler in [
        &[0xFF; 3][..],
        &[0; 5],
        b"junk",
        b"\xff\x00",
        b"\xff\xd0",
        b"\xff\x01",
    ] {
        JPEG.assert_shrinks(|profile| jpeg_with(&[filler, profile, filler]));
    }
    JPEG.assert_shrinks(|profile| {
        let file = jpeg_with(&[profile]);
        insert_at(&file, file.len() - 2, &[0xFF; 700])
    });
}

#[test]
fn junk_is_never_joined_into_a_marker() {
    let segments = icc_segments(&srgb(), 2000);
    let file = jpeg_with(&[&segments[0], b"\xff", &segments[1], b"\xd9"]);
    assert_kept(&file, Reason::DamagedImage, "junk");
}

#[test]
fn a_profile_after_the_frame_header_stays_there() {
    JPEG.assert_shrinks(|profile| before_marker(&jpeg::rgb(), SOS, profile));
}

#[test]
fn segments_that_only_some_readers_reach_are_left() {
    let halves = icc_segments(&srgb(), 2000);
    let split = before_marker(&jpeg_with(&[&halves[0]]), SOS, &halves[1]);
    assert_kept(
        &split,
        Reason::DamagedProfile,
        "both sides of the frame header",
    );
    for (first, later) in [(&[][..], &JPEG.large[..]), (&halves[0], &halves[1])] {
        assert_kept(
            &progressive(first, later),
            Reason::DamagedProfile,
            "after the first scan",
        );
    }
}

#[test]
fn an_end_marker_inside_a_segment_between_scans_is_not_the_end() {
    JPEG.assert_shrinks(|profile| progressive(profile, &segment(0xFE, b"\xff\xd9 not the end")));
}

#[test]
fn other_app2_segments_and_adobes_marker_stay() {
    let iso = segment(APP2, b"urn:iso:std:iso:ts:21496:-1\0\0\0\0\0");
    let flashpix = segment(APP2, b"FPXR\0\0\x01\0\0");
    let adobe = segment(0xEE, b"Adobe\0\x64\0\0\0\0\x01");
    JPEG.assert_shrinks(|profile| jpeg_with(&[&iso, profile, &flashpix, &adobe]));
}

#[test]
fn a_profile_that_does_not_fit_the_channels_gets_a_note() {
    let images = [jpeg::gray(), jpeg::rgb(), jpeg::cmyk()];
    let profiles = [
        profiles::gray(),
        profiles::srgb(),
        profiles::cmyk_with_grids(3, 3),
    ];
    for (i, image) in images.iter().enumerate() {
        for (p, profile) in profiles.iter().enumerate() {
            let file = jpeg::embed(image, &profile.build());
            if i == p {
                shrunk(&file);
            } else {
                assert_misfit(&file, "channel");
            }
        }
    }
}

#[test]
fn a_file_cut_in_its_scan_shrinks() {
    for missing in [1, 2, 300] {
        JPEG.assert_shrinks(|profile| {
            let file = jpeg_with(&[profile]);
            file[..file.len() - missing].to_vec()
        });
    }
}

#[test]
fn a_file_without_a_scan_or_a_frame_is_damaged() {
    let file = jpeg_with(&[&JPEG.large]);
    assert_kept(
        &file[..JPEG.large.len() + 30],
        Reason::DamagedImage,
        "before its image data",
    );
    let frame = find(&file, &[0xFF, SOF0, 0, 17]);
    assert_kept(
        &overwrite(file, frame + 1, &[0xFE]),
        Reason::DamagedImage,
        "frame header",
    );
}
