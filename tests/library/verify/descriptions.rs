//! Profiles, and the chunks and codes that stand for them.

use iccpack::{Intent, Level, Optimizer, Options, Reason, VerifyOptions, verify};
use iccpack_fixtures::{Picture, png, profiles, tag};

use super::{check, fails, passes, with_chunk};

#[test]
fn the_results_of_every_level_pass_without_being_decoded() {
    for level in [Level::Lossless, Level::Exact, Level::Visual] {
        let mut options = Options::default();
        options.level = level;
        let optimizer = Optimizer::new(options);
        for name in [
            "srgb.jpg",
            "gray.png",
            "monitor.png",
            "mpf-pair.jpg",
            "srgb.icc",
        ] {
            let file = std::fs::read(format!("fixtures/{name}")).unwrap();
            let result = optimizer.optimize(&file).or_original(&file);
            assert_eq!(passes(check(&file, &result)).pixels, None);
        }
    }
}

#[test]
fn stripping_fails_for_display_p3_and_passes_for_srgb() {
    let tagged = png::embed(&png::rgb(), &profiles::display_p3().build());
    let verdict = fails(check(&tagged, &png::rgb()), Reason::ColourShift);
    assert_eq!(verdict.after.unwrap().source, "untagged");
    assert_eq!(verdict.notes, ["after: untagged, so taken as sRGB"]);
    let (pixels, gamut) = (verdict.pixels.unwrap(), verdict.gamut.unwrap());
    assert!(5.0 < pixels.max && pixels.max <= gamut.max);
    let [x, y] = pixels.position.unwrap();
    let stored = Picture::default().rgb()[(y * 128 + x) as usize];
    assert_eq!(pixels.before.device, stored.map(f64::from));

    passes(check(
        &png::embed(&png::rgb(), &profiles::srgb().build()),
        &png::rgb(),
    ));
}

#[test]
fn png_colour_chunks_count_in_their_order() {
    let source = |file: &[u8]| check(file, &png::rgb()).before.unwrap().source;
    let gamma = with_chunk(&png::rgb(), b"gAMA", &100_000u32.to_be_bytes());
    let srgb = with_chunk(&gamma, b"sRGB", &[0]);
    let icc = png::embed(&srgb, &profiles::display_p3().build());
    let cicp = with_chunk(&icc, b"cICP", &[1, 13, 0, 1]);
    assert_eq!(
        [&gamma, &srgb, &icc, &cicp].map(|f| source(f)),
        ["gama", "srgb", "icc", "cicp"]
    );
    let unmoved = [&gamma, &srgb, &icc, &cicp].map(|file| check(file, &png::rgb()).passed);
    assert_eq!(unmoved, [false, true, false, true]);
}

#[test]
fn named_colour_spaces_match_their_profiles() {
    let mut options = VerifyOptions::default();
    options.intent = Some(Intent::Relative);
    let p3 = png::embed(&png::rgb(), &profiles::display_p3().build());
    passes(verify(
        &p3,
        &with_chunk(&png::rgb(), b"cICP", &[12, 13, 0, 1]),
        &options,
    ));

    let primaries = [31270, 32900, 64000, 33000, 21000, 71000, 15000, 6000].map(u32::to_be_bytes);
    let named = with_chunk(&png::rgb(), b"cHRM", primaries.as_flattened());
    let named = with_chunk(&named, b"gAMA", &45_471u32.to_be_bytes());
    passes(check(
        &named,
        &png::embed(&png::rgb(), &profiles::adobe_like().build()),
    ));
    for (kind, zeros) in [(b"gAMA", 4), (b"cHRM", 32)] {
        let impossible = with_chunk(&png::rgb(), kind, &vec![0; zeros]);
        fails(check(&impossible, &png::rgb()), Reason::DamagedProfile);
    }
}

#[test]
fn hdr_and_narrow_range_pass_only_unchanged() {
    let deep = png::encode(Picture::default(), png::Colour::Rgb, 16);
    let indexed = png::encode(Picture::default(), png::Colour::Indexed, 8);
    for cicp in [[9, 16, 0, 1], [9, 18, 0, 1], [1, 1, 0, 0], [2, 2, 0, 1]] {
        let signalled = |file: &[u8]| with_chunk(file, b"cICP", &cicp);
        let original = signalled(&png::rgb());
        passes(check(&original, &with_chunk(&original, b"tEXt", b"a\0b")));
        passes(check(&original, &signalled(&deep)));
        fails(
            check(&original, &signalled(&indexed)),
            Reason::UnsupportedProfile,
        );
        fails(check(&original, &png::rgb()), Reason::UnsupportedProfile);
    }
    let hdr = profiles::display_p3().tag(b"cicp", tag::typed(b"cicp", &[9, 16, 0, 1]));
    let sdr = profiles::display_p3().build();
    fails(check(&hdr.build(), &sdr), Reason::UnsupportedProfile);
}

#[test]
fn the_intent_limits_what_is_compared() {
    let tinted = profiles::display_p3()
        .tag(b"wtpt", tag::xyz([0.9, 1.0, 0.7]))
        .build();
    let plain = profiles::display_p3().build();
    let gamut = fails(check(&plain, &tinted), Reason::ColourShift)
        .gamut
        .unwrap();
    assert_eq!(gamut.intent, Intent::Absolute);
    let mut options = VerifyOptions::default();
    options.intent = Some(Intent::Perceptual);
    assert_eq!(passes(verify(&plain, &tinted, &options)).delta_e, Some(0.0));

    // The figures for the pixels are still those of a viewer, which shows no tint.
    let [plain, tinted] = [plain, tinted].map(|profile| png::embed(&png::rgb(), &profile));
    let pixels = fails(check(&plain, &tinted), Reason::ColourShift)
        .pixels
        .unwrap();
    assert_eq!((pixels.intent, pixels.max), (Intent::Perceptual, 0.0));
}

#[test]
fn colorants_with_the_type_that_corbis_wrote_are_read() {
    let srgb = profiles::srgb();
    let red = [b"\x17\xa5\x05\xb8", &srgb.get(b"rXYZ")[4..]].concat();
    let corbis = srgb.tag(b"rXYZ", red).build();
    passes(check(&corbis, &profiles::srgb().build()));
    fails(
        check(&corbis, &profiles::adobe_like().build()),
        Reason::ColourShift,
    );
}
