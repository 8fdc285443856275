//! `extract` and `embed`.

use iccpack::{Limits, Options, Reason, embed, extract};
use iccpack_fixtures::{jpeg, png, profiles};

fn refused(image: &[u8], profile: &[u8]) -> Reason {
    let result = embed(image, profile, &Options::default());
    result.map(drop).unwrap_err().reason
}

#[test]
fn a_profile_is_added_replaced_and_extracted() {
    let options = Options::default();
    let (first, second) = (profiles::rgb_lut().build(), profiles::display_p3().build());
    for image in [jpeg::rgb(), png::rgb()] {
        let added = embed(&image, &first, &options).unwrap();
        assert_eq!(extract(&added, &options.limits).unwrap(), first);
        let replaced = embed(&added, &second, &options).unwrap();
        assert_eq!(extract(&replaced, &options.limits).unwrap(), second);
        assert_eq!(replaced, embed(&image, &second, &options).unwrap());
    }
    let tagged = embed(&jpeg::rgb(), &second, &options).unwrap();
    assert_eq!(tagged, jpeg::embed(&jpeg::rgb(), &second));
}

#[test]
fn a_profile_that_is_broken_or_does_not_fit_is_refused() {
    let srgb = profiles::srgb();
    assert_eq!(
        refused(&jpeg::cmyk(), &srgb.build()),
        Reason::ProfileMismatch
    );
    assert_eq!(
        refused(&png::gray(), &srgb.build()),
        Reason::ProfileMismatch
    );
    assert_eq!(
        refused(&png::rgb(), &srgb.build()[..500]),
        Reason::DamagedProfile
    );
    assert_eq!(refused(&srgb.build(), &srgb.build()), Reason::NotAnImage);
    let link = srgb.header(12, b"link").build();
    assert_eq!(refused(&png::rgb(), &link), Reason::ProfileMismatch);
}

#[test]
fn a_signature_is_broken_only_on_request() {
    let signed = png::insert(&png::rgb(), &png::chunk(b"caBX", b""));
    let profile = profiles::display_p3().build();
    assert_eq!(refused(&signed, &profile), Reason::Signed);
    let mut options = Options::default();
    options.break_signature = true;
    assert!(embed(&signed, &profile, &options).is_ok());
}

#[test]
fn there_is_nothing_to_extract_from_an_untagged_image() {
    let refusal = extract(&png::rgb(), &Limits::default()).unwrap_err();
    assert_eq!(refusal.reason, Reason::NoProfile);
}

#[test]
fn a_profile_is_not_embedded_where_an_srgb_chunk_may_outrank_it() {
    let tagged = png::embed(&png::rgb(), &profiles::srgb().build());
    let both = png::insert(&tagged, &png::chunk(b"sRGB", &[0]));
    assert_eq!(
        refused(&both, &profiles::display_p3().build()),
        Reason::DamagedImage
    );
}
