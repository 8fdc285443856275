//! What a viewer sees besides the main picture's profile: orientation, gain maps and EXIF.

use iccpack::{Basis, Cause, Ignore, Reason, Verdict, VerifyOptions, verify};
use iccpack_fixtures::{Picture, jpeg, profiles};
use jpeg_encoder::ColorType;

use super::scene::{Photo, WHOLE, encode_jpeg, with_adobe_rgb_in_exif, with_orientation};
use super::{check, check_derived, check_within, fails, fine_jpeg, passes};

fn check_ignoring(before: &[u8], after: &[u8], change: Ignore) -> Verdict {
    let mut options = VerifyOptions::default();
    options.ignore = vec![change];
    verify(before, after, &options)
}

#[test]
fn a_lost_orientation_fails_unless_it_is_ignored() {
    let photo = Photo::scene(1, WHOLE, [30, 20]);
    let recompressed = super::with_chunk(&photo.png(), b"PLTE", &[0; 3]);
    for orientation in 2..=8 {
        let before = with_orientation(&photo.png(), orientation);
        for after in [&photo.png(), &recompressed] {
            let verdict = fails(check(&before, after), Reason::OrientationChanged);
            assert_eq!(verdict.cause, Some(Cause::OrientationLost));
            let notes = passes(check_ignoring(&before, after, Ignore::Orientation)).notes;
            assert!(notes.last().unwrap().contains("turned or mirrored"));
        }
    }
    passes(check(&with_orientation(&photo.png(), 1), &photo.png()));
}

#[test]
fn a_correct_turn_passes_and_a_double_one_fails() {
    for size in [[30, 20], [20, 20]] {
        let photo = Photo::scene(1, WHOLE, size);
        let (stored, upright) = (with_orientation(&photo.png(), 6), photo.clockwise());
        assert_eq!(passes(check(&stored, &upright.png())).delta_e, Some(0.0));
        passes(check(&upright.png(), &stored));
        passes(check(
            &stored,
            &with_orientation(&upright.clockwise().png(), 8),
        ));
        let twice = check(&stored, &with_orientation(&upright.png(), 6));
        assert_eq!(
            fails(twice, Reason::OrientationChanged).cause,
            Some(Cause::OrientationTwice)
        );
        fails(
            check(&stored, &upright.map(|[r, g, b]| [r, g, 0.9 * b]).png()),
            Reason::ColourShift,
        );
        fails(
            check(&stored, &upright.shrink(2).png()),
            Reason::DifferentSize,
        );
    }
}

fn with_gain_map(map: &[u8], stops: &str) -> Vec<u8> {
    let described = |image: &[u8], properties: &str| {
        let packet = format!(
            "http://ns.adobe.com/xap/1.0/\0<x:xmpmeta xmlns:x='adobe:ns:meta/'>\
             <rdf:RDF xmlns:rdf='http://www.w3.org/1999/02/22-rdf-syntax-ns#'><rdf:Description \
             xmlns:hdrgm='http://ns.adobe.com/hdr-gain-map/1.0/' hdrgm:Version='1.0' {properties}/>\
             </rdf:RDF></x:xmpmeta>"
        );
        jpeg::insert(image, &jpeg::segment(0xE1, packet.as_bytes()))
    };
    let map = described(map, &format!("hdrgm:GainMapMax='{stops}'"));
    jpeg::mpf_pair(&described(&jpeg::rgb(), ""), &map, jpeg::Mpf::default())
}

#[test]
fn a_gain_map_must_stay_as_it_is() {
    let levels = Picture::default().gray();
    let map = fine_jpeg(&levels, ColorType::Luma, false);
    let hdr = with_gain_map(&map, "2");
    for (after, change) in [
        (jpeg::rgb(), "was lost"),
        (with_gain_map(&map, "3"), "parameters changed"),
        (with_gain_map(&jpeg::gray(), "2"), "pixels changed"),
        (
            with_gain_map(&jpeg::embed(&map, &profiles::gray().build()), "2"),
            "profile changed",
        ),
    ] {
        let failure = fails(check(&hdr, &after), Reason::GainMapChanged)
            .failure
            .unwrap();
        assert!(failure.detail.contains(change), "{failure}");
        assert!(
            passes(check_ignoring(&hdr, &after, Ignore::GainMap))
                .notes
                .contains(&failure.detail)
        );
    }
    fails(check(&jpeg::rgb(), &hdr), Reason::GainMapChanged);
    passes(check(
        &hdr,
        &with_gain_map(&fine_jpeg(&levels, ColorType::Luma, true), "2"),
    ));
    let notes = passes(check_derived(&hdr, &jpeg::rgb())).notes;
    assert!(notes.last().unwrap().contains("gain map was lost"));
}

#[test]
fn gray_with_an_rgb_profile_is_three_equal_channels() {
    let photo = Photo::scene(1, WHOLE, [30, 20]).map(|[_, green, _]| [green; 3]);
    let levels = Vec::from_iter(photo.pixels.iter().map(|rgb| rgb[0]));
    let gray = encode_jpeg(&levels, photo.size, ColorType::Luma);
    let linear = profiles::with_curve(profiles::srgb(), iccpack_fixtures::tag::gamma(1.0)).build();
    let tagged = jpeg::embed(&gray, &linear);
    let verdict = passes(check_within(
        &jpeg::embed(&photo.jpeg(), &linear),
        &tagged,
        1.0,
        None,
    ));
    assert!(verdict.notes[0].starts_with("after: a gray image with an RGB profile"));
    fails(check(&tagged, &gray), Reason::ColourShift);
    let verdict = passes(check(&jpeg::embed(&gray, &profiles::srgb().build()), &gray));
    assert_eq!(verdict.basis, Some(Basis::Pixels));
}

#[test]
fn adobe_rgb_in_exif_alone_gets_a_note() {
    let verdict = passes(check(&with_adobe_rgb_in_exif(&jpeg::rgb()), &jpeg::rgb()));
    assert!(verdict.notes[0].starts_with("before: only EXIF says Adobe RGB"));
}
