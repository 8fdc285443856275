//! Files that cannot be decoded or judged.

use iccpack::{Basis, Reason, VerifyOptions, verify};
use iccpack_fixtures::{Picture, jpeg, png, profiles};

use super::{check, fails, passes, row_png, with_chunk};

#[test]
fn the_same_bytes_have_not_moved_whatever_they_are() {
    for file in [&b""[..], b"GIF89a", &jpeg::rgb()[..40]] {
        assert_eq!(passes(check(file, file)).basis, Some(Basis::Identical));
    }
}

#[test]
fn pixels_that_cannot_be_decoded_are_judged_by_their_descriptions() {
    let mut arithmetic = jpeg::rgb();
    let frame = arithmetic.windows(2).position(|pair| pair == b"\xff\xc0");
    arithmetic[frame.unwrap() + 1] = 0xC9;
    let tagged = |profile: iccpack_fixtures::Profile| jpeg::embed(&arithmetic, &profile.build());
    let srgb = tagged(profiles::srgb());
    passes(check(&srgb, &tagged(profiles::srgb().without(b"vued"))));
    passes(check(
        &tagged(profiles::gray()),
        &tagged(profiles::gray().without(b"cprt")),
    ));
    fails(
        check(&srgb, &tagged(profiles::gray())),
        Reason::ProfileMismatch,
    );

    let swapped = fails(
        check(&srgb, &tagged(profiles::display_p3())),
        Reason::ColourShift,
    );
    assert_eq!(
        swapped.notes,
        ["before: arithmetic-coded JPEG cannot be decoded"]
    );
    fails(check(&srgb, &jpeg::rgb()), Reason::UnsupportedFormat);
}

#[test]
fn what_cannot_be_judged_is_a_named_failure() {
    let (image, profile) = (png::rgb(), profiles::srgb().build());
    let deep = png::encode(Picture::default(), png::Colour::Rgb, 16);
    let cases = [
        (row_png(1, 8, 0, &[0]), Reason::DifferentSize),
        (image[..image.len() - 60].to_vec(), Reason::DamagedImage),
        (jpeg::rgb()[..30].to_vec(), Reason::DamagedImage),
        (png::embed(&image, &profile[..900]), Reason::DamagedProfile),
        (
            png::embed(&deep, &profiles::gray().build()),
            Reason::ProfileMismatch,
        ),
        (
            with_chunk(&deep, b"acTL", &[0, 0, 0, 1, 0, 0, 0, 0]),
            Reason::UnsupportedFormat,
        ),
        (b"GIF89a".to_vec(), Reason::UnsupportedFormat),
        (profile, Reason::NotAnImage),
    ];
    for (other, reason) in cases {
        assert_eq!(fails(check(&image, &other), reason).delta_e, None);
    }
    let mut options = VerifyOptions::default();
    options.limits.pixels = 100;
    fails(verify(&image, &deep, &options), Reason::OverLimit);
}

#[test]
fn no_damage_causes_a_panic_or_a_pass_over_the_threshold() {
    let small = Picture {
        width: 16,
        height: 9,
    };
    let images = [
        jpeg::encode(small, jpeg::Colour::Rgb),
        png::encode(small, png::Colour::Rgba, 16),
    ];
    for image in images {
        for at in (0..image.len()).step_by(5) {
            let mut damaged = image.clone();
            damaged[at] ^= 1 << (at % 8);
            for verdict in [check(&image, &damaged), check(&image[..at], &image)] {
                assert!(!verdict.passed || verdict.delta_e.unwrap() <= 0.1);
            }
        }
    }
}
