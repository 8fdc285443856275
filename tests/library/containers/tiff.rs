//! TIFF files that can be changed.

use iccpack::ProfileRole;
use iccpack_fixtures::Picture;
use iccpack_fixtures::tiff::*;

use super::odd::{find, overwrite};
use super::webp::{SMALL, embedding, same_coded_pixels, small};
use super::*;

pub fn page() -> Directory {
    Directory::rgb(Picture {
        width: 8,
        height: 6,
    })
}

pub fn in_order(order: Order) -> Style {
    Style {
        order,
        ..Style::default()
    }
}

#[track_caller]
pub fn assert_shrinks(build: impl Fn(&[u8]) -> Vec<u8>) {
    assert_becomes(&build(&srgb()), &build(&SMALL));
}

#[test]
fn every_offset_follows_in_every_style() {
    for style in Style::all() {
        let build = |profile: &[u8]| intricate(profile, style);
        assert_shrinks(build);
        assert_kept(&build(&SMALL), Reason::NoGain, "");
        assert!(same_coded_pixels(&build(&srgb()), &build(&SMALL)));
    }
}

#[test]
fn each_page_has_its_own_result_or_none() {
    let p3 = profiles::display_p3().build();
    let small_p3 = small(&p3);
    let build = |second: &[u8], third: &[u8]| {
        let mask = page().long(254, 4).profile(&srgb());
        Style::default().build(&[page(), page().profile(second), page().profile(third), mask])
    };
    assert_becomes(&build(&srgb(), &p3), &build(&SMALL, &small_p3));
}

#[test]
fn profiles_are_listed_by_what_they_describe() {
    let inspection = OPTIMIZER.inspect(&intricate(&srgb(), Style::default()));
    let roles = Vec::from_iter(inspection.unwrap().profiles.iter().map(|found| found.role));
    let [picture, thumbnail] = [ProfileRole::Picture, ProfileRole::Thumbnail];
    assert_eq!(roles, [picture, thumbnail, thumbnail, ProfileRole::Page]);
}

#[test]
fn the_copy_among_photoshops_resources_stays() {
    let len = (srgb().len() as u32).to_be_bytes();
    let resources = [
        b"8BIM\x03\xed\x02ab\0\0\0\0\x01x\08BIM\x04\x0f\0\0",
        &len[..],
        &srgb(),
    ]
    .concat();
    let page = page().bytes(34377, &resources);
    let build = |profile: &[u8]| Style::default().build(&[page.clone().profile(profile)]);
    assert_shrinks(build);
    let inspection = OPTIMIZER.inspect(&build(&SMALL)).unwrap();
    assert_eq!(inspection.profiles[1].role, ProfileRole::Metadata);
    assert!(inspection.notes[0].contains("ImageMagick"));
}

#[test]
fn embedding_replaces_the_first_page_with_its_smaller_copies() {
    for style in Style::all().filter(|style| !style.shares) {
        let build = |first: &[u8]| {
            let level = |profile| page().long(254, 1).profile(profile);
            let second = page().profile(&SMALL).child(330, level(&SMALL));
            style.build(&[page().profile(first).child(330, level(first)), second])
        };
        assert_same(
            &embedding(&build(&SMALL), &srgb()).unwrap(),
            &build(&srgb()),
        );
    }
}

#[test]
fn embedding_says_why_it_adds_no_profile() {
    let file = Style::default().build(&[page()]);
    assert_kept(&file, Reason::NoProfile, "no embedded profile");
    let refusal = embedding(&file, &srgb()).unwrap_err();
    assert!(
        refusal.detail.contains("no profile to replace"),
        "{refusal}"
    );
}

#[test]
fn a_longer_profile_must_not_overflow_a_short_offset() {
    let strip = page().short(278, 6).blocks(273, 279, vec![vec![7; 144]]);
    let file = Style::default().build(&[strip.profile(&srgb())]);
    let file = overwrite(file.clone(), find(&file, b"\x11\x01\x04\0") + 2, &[3]);
    assert!(same_coded_pixels(&file, &shrunk(&file)));
    let long = profiles::srgb().tag(b"cprt", iccpack_fixtures::tag::text(&"x".repeat(1 << 16)));
    let refusal = embedding(&file, &long.build()).unwrap_err();
    assert!(refusal.detail.contains("cannot hold"), "{refusal}");
}

#[test]
fn a_change_to_the_pixels_of_any_page_is_seen() {
    let build = |last: Directory| Style::default().build(&[page(), page().child(330, last)]);
    let file = build(page());
    assert!(same_coded_pixels(
        &file,
        &build(page().bytes(700, b"<x:xmpmeta/>"))
    ));
    for other in [
        page().short(262, 6),
        page().short(274, 3),
        page().short(317, 2),
        page().with(258, Value::Shorts(vec![8, 8, 4])),
        page().blocks(273, 279, vec![vec![1; 48]; 3]),
    ] {
        assert!(!same_coded_pixels(&file, &build(other)));
    }
    assert!(!same_coded_pixels(
        &file,
        &Style::default().build(&[page(), page()])
    ));
}
