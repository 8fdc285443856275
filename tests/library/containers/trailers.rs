//! Data after the image.

use iccpack::Reason;
use iccpack_fixtures::jpeg::{self, Mpf};

use super::odd::*;
use super::*;

const UNKNOWN: &[u8] = b"who knows what this is";

fn followed_by(trailer: &[u8]) -> impl Fn(&[u8]) -> Vec<u8> {
    |profile| [&jpeg_with(&[profile]), &*trailer].concat()
}

fn plain_samsung() -> Vec<u8> {
    samsung(&[
        (0x0A01, "Image_UTC_Data", b"1700000000000"),
        (0x0AA1, "MCC_Data", b"234"),
    ])
}

fn debug_records() -> Vec<u8> {
    [&b"aecDebug\x82\x01"[..], &[7; 130], b"awbDebug\x03abc"].concat()
}

#[test]
fn padding_is_no_obstacle() {
    for padding in [&[0; 9000][..], &[0xFF; 40], b"\r\n\r\n    ", b"\xff\xd9"] {
        JPEG.assert_shrinks(followed_by(padding));
    }
}

#[test]
fn unknown_data_keeps_a_file_unless_it_is_allowed() {
    let late = [&[0; 9000], UNKNOWN].concat();
    for trailer in [UNKNOWN, &late, &video(), &jpeg::gray()] {
        let build = followed_by(trailer);
        assert_kept(
            &build(&JPEG.large),
            Reason::Trailer,
            &format!("{} bytes", trailer.len()),
        );
        JPEG.assert_shrinks_with(|options| options.allow_trailer = true, build);
    }
}

#[test]
fn a_motion_photo_shrinks() {
    JPEG.assert_shrinks(motion_photo);
    let older = xmp(
        r#"GCamera:MicroVideo="1" GCamera:MicroVideoOffset="64""#,
        "",
    );
    JPEG.assert_shrinks(|profile| [jpeg_with(&[&older, profile]), video()].concat());
}

#[test]
fn a_directory_may_be_written_with_elements_or_single_quotes() {
    for item in [
        "<Item:Length>64</Item:Length>",
        "<Container:Item Item:Length = '64'/>",
    ] {
        let items = format!("<rdf:Seq><rdf:li/><rdf:li>{item}</rdf:li></rdf:Seq>");
        let listing = xmp(
            "",
            &format!("<GContainer:Directory>{items}</GContainer:Directory>"),
        );
        JPEG.assert_shrinks(|profile| [jpeg_with(&[&listing, profile]), video()].concat());
    }
}

#[test]
fn declared_padding_may_hold_anything() {
    let listing = xmp("", &directory(&[(0, UNKNOWN.len()), (64, 0)]));
    JPEG.assert_shrinks(|profile| [&jpeg_with(&[&listing, profile]), UNKNOWN, &video()].concat());
}

#[test]
fn a_portrait_lists_its_depth_map_in_extended_xmp() {
    let listing = extended_xmp(&directory(&[(0, 0), (jpeg::gray().len(), 0)]));
    JPEG.assert_shrinks(|profile| [jpeg_with(&[&listing, profile]), jpeg::gray()].concat());
}

#[test]
fn a_pixel_photo_has_debug_records_between_its_gain_map_and_its_video() {
    JPEG.assert_shrinks(followed_by(&debug_records()));
    let listing = xmp("", &directory(&[(0, 0), (gain_map().len(), 0), (64, 0)]));
    JPEG.assert_shrinks(|profile| {
        let pair = jpeg::mpf_pair(
            &jpeg_with(&[&listing, profile]),
            &gain_map(),
            Mpf::default(),
        );
        [pair, debug_records(), video()].concat()
    });
}

#[test]
fn a_length_that_the_bytes_do_not_bear_out_explains_nothing() {
    for listing in [
        xmp("", &directory(&[(0, 0), (500, 0)])),
        xmp(r#"GCamera:MicroVideoOffset="500""#, ""),
    ] {
        let file = [&jpeg_with(&[&listing, &JPEG.large]), UNKNOWN].concat();
        assert_kept(&file, Reason::Trailer, "unknown data");
    }
}

#[test]
fn a_stated_length_of_the_image_itself_would_go_stale() {
    let image = |length| jpeg_with(&[&xmp("", &directory(&[(length, 0), (64, 0)])), &JPEG.large]);
    let file = [image(image(1000).len()), video()].concat();
    assert_kept(&file, Reason::Pointer, "length of the image");
}

#[test]
fn samsungs_directory_counts_backwards_and_survives() {
    JPEG.assert_shrinks(followed_by(&plain_samsung()));
    JPEG.assert_shrinks(followed_by(
        &[debug_records(), plain_samsung(), plain_samsung()].concat(),
    ));
    PNG.assert_shrinks(|profile| [png_with(&[profile]), plain_samsung()].concat());
}

#[test]
fn a_known_trailer_does_not_hide_an_unknown_one() {
    for trailer in [
        [UNKNOWN, &plain_samsung()].concat(),
        [&debug_records(), UNKNOWN].concat(),
    ] {
        assert_kept(
            &followed_by(&trailer)(&JPEG.large),
            Reason::Trailer,
            "22 bytes",
        );
    }
    let file = [&ultra_hdr(&JPEG.large, Mpf::default()), UNKNOWN].concat();
    assert_kept(&file, Reason::Trailer, "22 bytes");
    let file = motion_photo(&JPEG.large);
    assert_kept(
        &insert_at(&file, file.len() - 64, UNKNOWN),
        Reason::Trailer,
        "22 bytes",
    );
}

#[test]
fn absolute_offsets_keep_a_file_even_if_trailers_are_allowed() {
    let sound = [
        &plain_samsung()[..],
        b"QDIOe\0\0\0\x01\0\0\0\0\x10\0\0\0\x20\0\0\x14\0\0\0QDIOBS",
    ]
    .concat();
    let afcp = b"AXS!\0\x01\0\0\0\0\0\0AXS!\0\0\x12\0\0\0\0\0";
    let image = jpeg_with(&[&JPEG.large]);
    for (file, cause) in [
        ([&image, &sound[..]].concat(), "sound"),
        ([&image, &afcp[..]].concat(), "AFCP"),
        ([&image, &afcp[..], &plain_samsung()].concat(), "AFCP"),
        ([&image, &afcp[..], UNKNOWN].concat(), "AFCP"),
        ([&image[..image.len() - 2], &afcp[..]].concat(), "AFCP"),
        (
            [&image, &b"AXS*\x01\0\0\0\0\0\0\0AXS*\0\x12\0\0\0\0\0\0"[..]].concat(),
            "AFCP",
        ),
    ] {
        assert_kept_with(
            |options| options.allow_trailer = true,
            &file,
            Reason::Pointer,
            cause,
        );
    }
}

#[test]
fn a_canon_recipe_is_named() {
    let footer = [&b"CANON OPTIONAL DATA\0"[..], &[0; 42], b"\xff\xd9"].concat();
    assert_kept(
        &followed_by(&footer)(&JPEG.large),
        Reason::Trailer,
        "Canon VRD",
    );
}

#[test]
fn data_after_iend_is_treated_alike() {
    PNG.assert_shrinks(|profile| [png_with(&[profile]), vec![0; 100]].concat());
    let build = |profile: &[u8]| [&png_with(&[profile]), UNKNOWN].concat();
    assert_kept(&build(&PNG.large), Reason::Trailer, "22 bytes");
    PNG.assert_shrinks_with(|options| options.allow_trailer = true, build);
}
