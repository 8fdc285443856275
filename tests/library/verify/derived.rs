//! Thumbnails against their sources: each correct pipeline, and each known bug.

use iccpack::{Basis, Cause, Reason};
use iccpack_fixtures::{jpeg, png, profiles, tag};
use jpeg_encoder::ColorType;
use lcms2::PixelFormat;

use super::scene::{Photo, WHOLE, encode_jpeg, encode_png, to_rgb, with_adobe_rgb_in_exif};
use super::{check_derived, fails, looks_like, passes, with_chunk};

/// A photo, and a third of it.
fn photos() -> [Photo; 2] {
    let photo = Photo::scene(1, WHOLE, [360, 240]);
    [photo.clone(), photo.shrink(3)]
}

fn spaces() -> [Vec<u8>; 3] {
    [
        profiles::srgb(),
        profiles::display_p3(),
        profiles::adobe_like(),
    ]
    .map(|profile| profile.build())
}

#[test]
fn keeping_the_profile_and_converting_both_pass() {
    let ([photo, small], [srgb, p3, adobe]) = (photos(), spaces());
    let source = jpeg::embed(&photo.jpeg(), &p3);
    for result in [
        jpeg::embed(&small.jpeg(), &p3),
        small.convert(&p3, &srgb).jpeg(),
        png::embed(&photo.convert(&p3, &adobe).shrink(4).png(), &adobe),
        with_chunk(&small.png(), b"cICP", &[12, 13, 0, 1]),
    ] {
        let verdict = passes(check_derived(&source, &result));
        assert_eq!((verdict.basis, verdict.cause), (Some(Basis::Derived), None));
        assert!(verdict.delta_e.unwrap() < 1.0);
    }
}

#[test]
fn a_mishandled_profile_is_named_with_its_size_and_a_remedy() {
    let ([photo, small], [srgb, p3, adobe]) = (photos(), spaces());
    let source = jpeg::embed(&photo.jpeg(), &p3);
    let dropped = looks_like(check_derived(&source, &small.jpeg()), Cause::ProfileDropped);
    assert!(dropped.failure.unwrap().detail.ends_with(
        "looks like the Display P3 profile was dropped without converting; keep it, or convert to sRGB first"
    ));
    let converted = small.convert(&p3, &srgb);
    let true_mean = super::check(&converted.png(), &small.png())
        .pixels
        .unwrap()
        .mean;
    assert!((dropped.pixels.unwrap().mean / true_mean - 1.0).abs() < 0.1);

    looks_like(
        check_derived(&source, &jpeg::embed(&converted.jpeg(), &p3)),
        Cause::StaleProfile,
    );
    looks_like(
        check_derived(&source, &jpeg::embed(&small.jpeg(), &adobe)),
        Cause::WrongProfile,
    );
}

#[test]
fn a_dropped_profile_that_does_no_harm_passes() {
    let ([photo, small], [srgb, p3, _]) = (photos(), spaces());
    passes(check_derived(
        &jpeg::embed(&photo.jpeg(), &srgb),
        &small.jpeg(),
    ));
    let gray = |photo: &Photo| photo.map(|[_, green, _]| [green; 3]).jpeg();
    passes(check_derived(
        &jpeg::embed(&gray(&photo), &p3),
        &gray(&small),
    ));
}

#[test]
fn faults_in_the_code_values_are_named() {
    let [photo, small] = photos();
    let source = photo.jpeg();
    let named = |cause, change: fn([f64; 3]) -> [f64; 3]| {
        looks_like(check_derived(&source, &small.map(change).jpeg()), cause);
    };
    named(Cause::RangeSqueezed, |rgb| {
        rgb.map(|v| 16.0 + v * 219.0 / 255.0)
    });
    named(Cause::RangeStretched, |rgb| {
        rgb.map(|v| (v - 16.0) * 255.0 / 219.0)
    });
    named(Cause::ChannelSwap, |[r, g, b]| [b, g, r]);
    named(Cause::LinearOutput, |rgb| {
        rgb.map(|v| 255.0 * ((v / 255.0 + 0.055) / 1.055).powf(2.4))
    });
    named(Cause::YuvMatrix, |[r, g, b]| {
        let y = 0.299 * r + 0.587 * g + 0.114 * b;
        let (cb, cr) = ((b - y) / 1.772, (r - y) / 1.402);
        [
            y + 1.5748 * cr,
            y - 0.1873 * cb - 0.4681 * cr,
            y + 1.8556 * cb,
        ]
    });
    named(Cause::Other, |[r, g, b]| [r, 0.97 * g, 0.9 * b]);
    named(Cause::Other, |[r, g, b]| [0.3 * r + 0.6 * g + 0.1 * b; 3]);
}

#[test]
fn cmyk_must_go_through_its_profile() {
    let ([photo, small], [srgb, ..]) = (photos(), spaces());
    let press = profiles::cmyk().build();
    let inks =
        |photo: &Photo| Vec::from_iter(photo.pixels.iter().map(|&[r, g, b]| [!r, !g, !b, !g / 4]));
    let untagged =
        |photo: &Photo| encode_jpeg(inks(photo).as_flattened(), photo.size, ColorType::Cmyk);
    let source = jpeg::embed(&untagged(&photo), &press);
    let against = |pixels| {
        check_derived(
            &source,
            &Photo {
                size: small.size,
                pixels,
            }
            .jpeg(),
        )
    };
    let convert = |inks: &[[u8; 4]]| to_rgb(inks, PixelFormat::CMYK_8, [&press, &srgb]);

    passes(against(convert(&inks(&small))));
    passes(check_derived(
        &source,
        &jpeg::embed(&untagged(&small), &press),
    ));
    let negative = Vec::from_iter(inks(&small).iter().map(|inks| inks.map(|ink| !ink)));
    looks_like(against(convert(&negative)), Cause::InvertedCmyk);
    let naive = |&[c, m, y, k]: &[u8; 4]| {
        [c, m, y].map(|ink| (u16::from(!ink) * u16::from(!k) / 255) as u8)
    };
    looks_like(
        against(inks(&small).iter().map(naive).collect()),
        Cause::NaiveCmyk,
    );
    let stripped = fails(check_derived(&source, &untagged(&small)), Reason::NoProfile);
    assert_eq!(stripped.cause, Some(Cause::ProfileDropped));
}

#[test]
fn a_gray_profile_counts() {
    let [photo, small] = photos();
    let profile = profiles::gray().tag(b"kTRC", tag::gamma(1.8)).build();
    let gray = |photo: &Photo| {
        let levels = Vec::from_iter(photo.pixels.iter().map(|rgb| rgb[1]));
        encode_jpeg(&levels, photo.size, ColorType::Luma)
    };
    let source = jpeg::embed(&gray(&photo), &profile);
    passes(check_derived(
        &source,
        &jpeg::embed(&gray(&small), &profile),
    ));
    looks_like(check_derived(&source, &gray(&small)), Cause::GrayGamma);
}

#[test]
fn gamma_counts_unless_it_stands_for_srgb() {
    let [photo, small] = photos();
    let with_gamma = |file: &[u8], gamma: u32| with_chunk(file, b"gAMA", &gamma.to_be_bytes());
    let source = with_gamma(&photo.png(), 55_556);
    passes(check_derived(&source, &with_gamma(&small.png(), 55_556)));
    looks_like(check_derived(&source, &small.jpeg()), Cause::GamaIgnored);

    // In the shadows, a gamma of 2.2 is far from sRGB's curve.
    let [photo, small] = [photo, small].map(|photo| photo.map(|rgb| rgb.map(|v| v / 5.0)).png());
    passes(check_derived(&with_gamma(&photo, 45_455), &small));
    passes(check_derived(&photo, &with_gamma(&small, 45_455)));
}

#[test]
fn adobe_rgb_in_exif_counts_for_a_source_but_replaces_no_profile() {
    let ([photo, small], [srgb, _, adobe]) = (photos(), spaces());
    let [source, marked] = [&photo, &small].map(|photo| with_adobe_rgb_in_exif(&photo.jpeg()));
    passes(check_derived(&source, &small.convert(&adobe, &srgb).jpeg()));
    passes(check_derived(&source, &marked));
    looks_like(
        check_derived(&source, &small.jpeg()),
        Cause::ExifAdobeIgnored,
    );
    looks_like(
        check_derived(&jpeg::embed(&source, &adobe), &marked),
        Cause::ProfileDropped,
    );
}

#[test]
fn transparency_may_stay_or_turn_white() {
    let [photo, small] = photos();
    let opacity = |photo: &Photo, x: usize| {
        (2.0 * (x as f64 + 0.5) / photo.size[0] as f64 - 0.5).clamp(0.0, 1.0)
    };
    let over = |ground: f64| {
        Photo::from_fn(small.size, |x, y| {
            small
                .at(x, y)
                .map(|v| (ground + opacity(&small, x) * (f64::from(v) - ground)).round() as u8)
        })
    };
    let with_alpha = |photo: &Photo| {
        let pixel = |(at, &[r, g, b]): (usize, &[u8; 3])| {
            [
                r,
                g,
                b,
                (255.0 * opacity(photo, at % photo.size[0])).round() as u8,
            ]
        };
        encode_png(
            &Vec::from_iter(photo.pixels.iter().enumerate().flat_map(pixel)),
            photo.size,
            png::Colour::Rgba,
        )
    };
    let source = with_alpha(&photo);
    passes(check_derived(&source, &with_alpha(&small)));
    passes(check_derived(&source, &over(255.0).jpeg()));
    looks_like(
        check_derived(&source, &over(0.0).jpeg()),
        Cause::AlphaFlattened,
    );
    looks_like(
        check_derived(&source, &with_alpha(&over(0.0))),
        Cause::AlphaPremultiplied,
    );
}

#[test]
fn converting_and_averaging_may_come_in_either_order_under_a_steep_curve() {
    let ([photo, _], [srgb, ..]) = (photos(), spaces());
    let steep = profiles::with_curve(profiles::display_p3(), tag::gamma(6.0)).build();
    let speckled = Photo::from_fn(photo.size, |x, y| match (x * x + 3 * y * y + x * y) % 7 {
        0..3 => photo.at(x, y).map(|value| value / 2 + 127),
        _ => photo.at(x, y).map(|value| value / 2),
    });
    let source = png::embed(&speckled.png(), &steep);
    passes(check_derived(
        &source,
        &speckled.convert(&steep, &srgb).shrink(3).png(),
    ));
    passes(check_derived(
        &source,
        &speckled.shrink(3).convert(&steep, &srgb).png(),
    ));
    looks_like(
        check_derived(&source, &speckled.shrink(3).png()),
        Cause::ProfileDropped,
    );
}

#[test]
fn a_verifier_keeps_its_sources_apart() {
    let ([photo, small], [_, p3, _]) = (photos(), spaces());
    let verifier = iccpack::Verifier::new(super::derived_options());
    let sources = [
        photo.jpeg(),
        jpeg::embed(&photo.jpeg(), &p3),
        photo.map(|[r, g, b]| [b, g, r]).jpeg(),
    ];
    let result = small.jpeg();
    let causes = [0, 1, 2, 0, 2].map(|source| verifier.verify(&sources[source], &result).cause);
    let (dropped, swapped) = (Some(Cause::ProfileDropped), Some(Cause::ChannelSwap));
    assert_eq!(causes, [None, dropped, swapped, None, swapped]);
}
