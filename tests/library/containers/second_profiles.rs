//! The profiles that a JPEG holds besides its picture's: listed, and never changed.

use iccpack::{Encoding, ProfileRole};
use iccpack_fixtures::jpeg::{Mpf, segment};

use super::odd::*;
use super::*;

fn listed(file: &[u8]) -> Vec<(ProfileRole, Option<u8>, usize, bool)> {
    let profiles = OPTIMIZER.inspect(file).unwrap().profiles;
    assert!(profiles.iter().all(|p| p.encoding == Encoding::Raw));
    let row = |p: &iccpack::EmbeddedProfile| (p.role, p.channels, p.bytes, p.kept.is_some());
    profiles.iter().map(row).collect()
}

#[test]
fn a_gain_map_is_known_by_its_own_metadata() {
    let gray = profiles::gray().build();
    let iso = segment(0xE2, b"urn:iso:std:iso:ts:21496:-1\0\0\0\0\0");
    let gain_map = jpeg::insert(&jpeg::embed(&jpeg::gray(), &gray), &iso);
    let build = |profile: &[u8]| jpeg::mpf_pair(&jpeg_with(&[profile]), &gain_map, Mpf::default());
    let expected = [
        (ProfileRole::Picture, Some(3), srgb().len(), false),
        (ProfileRole::GainMap, Some(1), gray.len(), true),
    ];
    assert_eq!(listed(&build(&JPEG.large)), expected);
    JPEG.assert_shrinks(build);
}

#[test]
fn a_profile_inside_exif_is_listed() {
    let other = profiles::adobe_like().build();
    let count = (other.len() as u32).to_be_bytes();
    let directory = [
        &b"MM\0*\0\0\0\x08\0\x01\x87\x73\0\x07"[..],
        &count,
        b"\0\0\0\x1a\0\0\0\0",
    ];
    let exif = segment(
        0xE1,
        &[b"Exif\0\0", &directory.concat()[..], &other].concat(),
    );
    let build = |profile: &[u8]| jpeg_with(&[&exif, profile]);
    assert_eq!(
        listed(&build(&JPEG.large))[1..],
        [(ProfileRole::Metadata, None, other.len(), true)]
    );
    JPEG.assert_shrinks(build);
    assert_kept(&build(&[]), Reason::NoProfile, "");
}
