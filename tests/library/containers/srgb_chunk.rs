//! At the level `web`, a PNG says "sRGB" in place of a profile that is.

use iccpack::Level;
use iccpack_fixtures::png::{self, chunk};

use super::odd::*;
use super::*;

fn web(options: &mut Options) {
    options.level = Level::Web;
}

fn gamma(value: u32) -> Vec<u8> {
    chunk(b"gAMA", &value.to_be_bytes())
}

#[test]
fn the_chunk_has_the_profiles_intent_and_is_there_once() {
    let relative = iccp_chunk(&profiles::srgb().header(64, &[0, 0, 0, 1]).build());
    let (own, other) = (chunk(b"sRGB", &[1]), chunk(b"sRGB", &[0]));
    for (before, after) in [
        (png_with(&[&relative]), png_with(&[&own])),
        (
            png_with(&[&gamma(45_455), &relative]),
            png_with(&[&gamma(45_455), &own]),
        ),
        (png_with(&[&relative, &other]), png_with(&[&other])),
        (with_idot(&[], &relative), with_idot(&[], &own)),
    ] {
        assert_same(&optimize(web, &before).unwrap(), &after);
        assert_kept_with(web, &after, Reason::NoProfile, "");
    }
    let report = optimizer(web).optimize(&png_with(&[&relative])).report();
    assert!(0.0 < report.mean_delta_e && report.mean_delta_e < report.delta_e);
}

#[test]
fn a_profile_stays_wherever_the_chunk_could_mislead() {
    let adobe = adobe_rgb_exif();
    let exif = chunk(b"eXIf", &adobe[find(&adobe, b"Exif") + 6..]);
    for file in [
        png_with(&[&gamma(100_000), &PNG.large]),
        png_with(&[&chunk(b"cHRM", &[1; 32]), &PNG.large]),
        png_with(&[&chunk(b"cICP", &[12, 13, 0, 1]), &PNG.large]),
        png_with(&[&exif, &PNG.large]),
        png::embed(&png::gray(), &srgb()),
        png::embed(&png::rgb(), &profiles::display_p3().build()),
        jpeg::embed(&jpeg::rgb(), &srgb()),
    ] {
        assert!(iccpack::extract(&optimize(web, &file).unwrap(), &Default::default()).is_ok());
    }
    let keeps_copyright = |options: &mut Options| {
        web(options);
        options.keep = vec!["cprt".parse().unwrap()];
    };
    assert!(!embedded(&optimize(keeps_copyright, &png_with(&[&PNG.large])).unwrap()).is_empty());
    let signed = png_with(&[&chunk(b"caBX", b""), &PNG.large]);
    assert_kept_with(web, &signed, Reason::Signed, "");
}
