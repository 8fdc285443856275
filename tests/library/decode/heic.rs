use iccpack_fixtures::heif;

use super::*;

#[cfg(not(feature = "heic"))]
#[test]
fn without_its_decoder_the_message_names_the_feature() {
    let file = heif::heic(&profiles::srgb().build());
    assert_refused(&file, Reason::UnsupportedFormat, "--features heic");
    assert!(
        checked(&file, u64::MAX)
            .unwrap()
            .detail
            .contains("--features heic")
    );
}

#[test]
fn the_same_coded_pixels_need_no_decoder() {
    let [srgb, p3] =
        [profiles::srgb(), profiles::display_p3()].map(|profile| heif::heic(&profile.build()));
    let Outcome::Shrunk(shrunk) = Optimizer::default().optimize(&srgb) else {
        panic!("the file was kept");
    };
    assert!(verify(&srgb, &shrunk.data, &VerifyOptions::default()).passed);
    assert!(!verify(&srgb, &p3, &VerifyOptions::default()).passed);
}

#[cfg(feature = "heic")]
#[test]
fn with_it_the_pixels_are_compared() {
    let file = heif::heic(&profiles::srgb().build());
    assert!(difference(&png::rgb(), &file) < 2.0);
    assert_checks(&file, 128 * 64);
}

#[cfg(feature = "heic")]
#[test]
fn a_stream_larger_than_its_container_says_is_not_decoded() {
    let mut item = heif::Item::hevc().with(heif::colr(&profiles::srgb().build()));
    item.properties[0] = heif::ispe(2, 2);
    let refusal = checked(&heif::File::of([item]).build(), 4).unwrap();
    assert!(
        refusal.detail.contains("disagree about the size"),
        "{refusal}"
    );
}
