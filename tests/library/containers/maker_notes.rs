//! Offsets in EXIF that reach across the profile.

use iccpack::Reason;
use iccpack_fixtures::jpeg::{self, Mpf};

use super::odd::*;
use super::*;

/// Where the TIFF header is when EXIF comes straight after JFIF.
const TIFF_START: u32 = 30;

/// A photo with a sound MPF index, and EXIF that is built from the preview's position.
fn photo(profile: &[u8], exif: impl Fn(u32) -> Vec<u8>) -> Vec<u8> {
    let build = |at| {
        jpeg::mpf_pair(
            &jpeg_with(&[&exif(at), profile]),
            &jpeg::gray(),
            Mpf::default(),
        )
    };
    build((build(1000).len() - jpeg::gray().len()) as u32)
}

fn note(heading: &[u8], fields: &[Field], values: &[u8]) -> Vec<u8> {
    maker_note(&[heading, &tiff_directory(fields), values].concat())
}

fn assert_points_past(exif: impl Fn(u32) -> Vec<u8>) {
    assert_kept(
        &photo(&JPEG.large, exif),
        Reason::Pointer,
        "after the image",
    );
}

#[test]
fn sony_points_into_the_preview() {
    let heading = b"SONY DSC \0\0\0";
    assert_points_past(|preview| {
        note(
            heading,
            &[(0x2001, 7, 500, preview + 110 - TIFF_START)],
            &[],
        )
    });
    assert_points_past(|preview| {
        let hidden = [preview + 300 - TIFF_START, 16].map(u32::to_be_bytes);
        note(
            heading,
            &[(0x2044, 4, 2, NOTE_OFFSET + 30)],
            hidden.as_flattened(),
        )
    });
}

#[test]
fn olympus_points_from_a_subdirectory_and_counts_from_the_note() {
    assert_points_past(|preview| {
        let settings = tiff_directory(&[(0x0101, 4, 1, preview - TIFF_START - NOTE_OFFSET)]);
        note(b"OLYMPUS\0MM\x03\0", &[(0x2020, 13, 1, 30)], &settings)
    });
}

#[test]
fn samsung_points_from_a_plain_record_and_counts_from_the_file() {
    assert_points_past(|preview| {
        maker_note(&[b"STMN100\0", &preview.to_le_bytes()[..], &[9; 4]].concat())
    });
}

#[test]
fn exif_itself_may_point_at_the_preview() {
    assert_points_past(|preview| exif(&[&tiff_directory(&[(0x0201, 4, 1, preview - TIFF_START)])]));
}

#[test]
fn a_number_that_merely_falls_within_the_trailer_is_no_offset() {
    let number = (JPEG.large.len() + jpeg::rgb().len() + 400) as u32;
    let fields = [(0x0001, 4, 1, number), (0x0002, 7, 8, 44)];
    JPEG.assert_shrinks(|profile| {
        photo(profile, |_| note(b"Apple iOS\0\0\x01MM", &fields, &[1; 8]))
    });
}

#[test]
fn an_offset_whose_preview_was_stripped_is_no_obstacle() {
    let exif = note(b"SONY DSC \0\0\0", &[(0x2001, 7, 500, 5000)], &[]);
    JPEG.assert_shrinks(|profile| [jpeg_with(&[&exif, profile]), vec![0; 4000]].concat());
}

#[test]
fn a_profile_before_exif_moves_base_and_target_alike() {
    let style = Mpf {
        after_profile: true,
        ..Mpf::default()
    };
    JPEG.assert_shrinks(|profile| {
        let exif = |offset| {
            note(
                b"SONY DSC \0\0\0",
                &[(0x0001, 7, 8, NOTE_OFFSET + 42), (0x2001, 7, 500, offset)],
                &[1; 8],
            )
        };
        let build =
            |offset| jpeg::mpf_pair(&jpeg_with(&[profile, &exif(offset)]), &jpeg::gray(), style);
        build((build(0).len() - jpeg::gray().len() - profile.len()) as u32 + 110 - TIFF_START)
    });
}

#[test]
fn a_note_that_counts_from_the_file_may_not_move() {
    let exif = |tiff_start: usize| {
        let value = tiff_start as u32 + NOTE_OFFSET + 26;
        note(b"LEICA\0\x02\xff", &[(0x0303, 2, 8, value)], b"Elmarit\0")
    };
    JPEG.assert_shrinks(|profile| jpeg_with(&[&exif(TIFF_START as usize), profile]));
    let moved = exif(TIFF_START as usize + JPEG.large.len());
    assert_kept(
        &jpeg_with(&[&JPEG.large, &moved]),
        Reason::Pointer,
        "start of the file",
    );
}
