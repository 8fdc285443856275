//! Second images: previews, stereo pairs and gain maps.

use iccpack::Reason;
use iccpack_fixtures::jpeg::{self, APP2, Mpf, icc_segments, mpf_pair, segment};
use iccpack_fixtures::{profiles, tag};

use super::odd::*;
use super::*;

fn pair(profile: &[u8]) -> Vec<u8> {
    mpf_pair(&jpeg_with(&[profile]), &gain_map(), Mpf::default())
}

/// Also how Apple stores a gain map. The second image has a profile that could shrink.
#[test]
fn the_index_follows_in_both_byte_orders_on_either_side_of_the_profile() {
    for style in mpf_styles() {
        JPEG.assert_shrinks(|profile| mpf_pair(&jpeg_with(&[profile]), &gain_map(), style));
    }
}

#[test]
fn profile_segments_may_lie_on_both_sides_of_the_index() {
    let halves = icc_segments(&srgb(), 2000);
    let note = segment(0xFE, b"the index goes before this");
    for style in mpf_styles().into_iter().filter(|style| style.after_profile) {
        assert_becomes(
            &mpf_pair(
                &jpeg_with(&[&halves[0], &note, &halves[1]]),
                &gain_map(),
                style,
            ),
            &mpf_pair(&jpeg_with(&[&JPEG.small, &note]), &gain_map(), style),
        );
    }
}

#[test]
fn an_ultra_hdr_gain_map_stays_whole_and_reachable_both_ways() {
    for style in mpf_styles() {
        JPEG.assert_shrinks(|profile| ultra_hdr(profile, style));
    }
}

#[test]
fn the_tags_that_name_an_hdr_gamut_keep_their_bytes() {
    let profile = profiles::display_p3().tag(b"cicp", tag::typed(b"cicp", &[12, 13, 0, 1]));
    let segments = icc_segments(&profile.build(), jpeg::ICC_PART).concat();
    let result = embedded(&shrunk(&ultra_hdr(&segments, Mpf::default())));
    for name in [b"cicp", b"rXYZ", b"gXYZ", b"bXYZ"] {
        assert_eq!(tag_bytes(&result, name), Some(profile.get(name)));
    }
}

#[test]
fn unknown_tags_in_the_index_stay_as_they_are() {
    JPEG.assert_shrinks(|profile| {
        let file = pair(profile);
        let count_tag = find(&file, b"0100") + 4;
        overwrite(file, count_tag, &[0xC0, 0x01])
    });
}

#[test]
fn padding_before_a_preview_is_no_trailer() {
    for filler in [0x00, 0xFF] {
        JPEG.assert_shrinks(|profile| {
            let file = pair(profile);
            let [_, offset] = mpf_fields(&file);
            let padded = insert_at(&file, file.len() - gain_map().len(), &[filler; 900]);
            add(padded, offset, 900)
        });
    }
}

#[test]
fn a_first_size_that_is_slightly_wrong_stays_as_wrong() {
    for error in [-307, 70] {
        JPEG.assert_shrinks(|profile| add(pair(profile), mpf_fields(&pair(profile))[0], error));
    }
}

#[test]
fn a_second_image_that_was_stripped_or_cut_is_no_obstacle() {
    for missing in [gain_map().len(), 500] {
        JPEG.assert_shrinks(|profile| pair(profile)[..pair(profile).len() - missing].to_vec());
    }
}

#[test]
fn an_image_cut_out_of_a_pair_has_no_index_to_patch() {
    let attributes = tiff_directory(&[(0xB000, 7, 4, 0x3031_3030), (0xB101, 4, 1, 2)]);
    let mpf = segment(APP2, &[b"MPF\0MM\0*\0\0\0\x08", &attributes[..]].concat());
    JPEG.assert_shrinks(|profile| jpeg_with(&[&mpf, profile]));
}

#[test]
fn an_offset_that_already_misses_its_image_is_reported() {
    for error in [-40, 928, 1 << 20] {
        let file = pair(&JPEG.large);
        let [_, offset] = mpf_fields(&file);
        assert_kept(&add(file, offset, error), Reason::Pointer, "stale");
    }
}

#[test]
fn an_index_that_cannot_be_patched_is_reported() {
    let file = pair(&JPEG.large);
    let (tiff, [size, _]) = (find(&file, b"MPF\0") + 4, mpf_fields(&file));
    for (at, bytes, cause) in [
        (tiff, &b"XX"[..], "malformed"),
        (tiff + 4, &[0, 0, 1, 0], "malformed"),
        (tiff + 38, &[0, 0, 0, 48], "malformed"),
        (tiff + 42, &[0, 0, 0, 8], "malformed"),
        (size, &[0; 4], "impossible size"),
    ] {
        assert_kept(&overwrite(file.clone(), at, bytes), Reason::Pointer, cause);
    }
    assert_kept(
        &mpf_pair(&file, &jpeg::gray(), Mpf::default()),
        Reason::Pointer,
        "more than one",
    );
}
