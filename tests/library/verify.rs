//! `verify`, on pairs of files in memory.

use iccpack::{Basis, Intent, Level, Optimizer, Options, Reason, Verdict, VerifyOptions, verify};
use iccpack_fixtures::{Picture, jpeg, png, profiles, tag};
use jpeg_encoder::{ColorType, Encoder};

fn check(before: &[u8], after: &[u8]) -> Verdict {
    verify(before, after, &VerifyOptions::default())
}

fn check_within(before: &[u8], after: &[u8], max: f64, mean: Option<f64>) -> Verdict {
    let mut options = VerifyOptions::default();
    (options.max_delta_e, options.mean_delta_e) = (max, mean);
    verify(before, after, &options)
}

#[track_caller]
fn passes(verdict: Verdict) -> Verdict {
    assert!(verdict.passed && verdict.failure.is_none(), "{verdict:#?}");
    verdict
}

#[track_caller]
fn fails(verdict: Verdict, reason: Reason) -> Verdict {
    let found = verdict.failure.as_ref().map(|failure| failure.reason);
    assert!(!verdict.passed && found == Some(reason), "{verdict:#?}");
    verdict
}

/// A PNG of one row. `kind` is the colour type of IHDR.
fn row_png(width: u32, depth: u8, kind: u8, row: &[u8]) -> Vec<u8> {
    let header = [
        &width.to_be_bytes()[..],
        &[0, 0, 0, 1, depth, kind, 0, 0, 0],
    ]
    .concat();
    let data = png::zlib(&[&[0], row].concat(), 6);
    let chunks = [(b"IHDR", header), (b"IDAT", data), (b"IEND", vec![])];
    let chunks = chunks.map(|(kind, data)| png::chunk(kind, &data));
    [b"\x89PNG\r\n\x1a\n".to_vec(), chunks.concat()].concat()
}

fn with_chunk(file: &[u8], kind: &[u8; 4], data: &[u8]) -> Vec<u8> {
    png::insert(file, &png::chunk(kind, data))
}

fn fine_jpeg(samples: &[u8], kind: ColorType, progressive: bool) -> Vec<u8> {
    let (mut file, Picture { width, height }) = (Vec::new(), Picture::default());
    let mut encoder = Encoder::new(&mut file, 100);
    encoder.set_progressive(progressive);
    encoder.encode(samples, width, height, kind).unwrap();
    file
}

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
fn the_gamut_counts_where_the_pixels_are_the_same_though_recompressed() {
    let white = [row_png(1, 8, 2, &[255; 3]), row_png(1, 16, 2, &[255; 6])];
    let tagged = png::embed(&white[0], &profiles::display_p3().build());
    let mut options = VerifyOptions::default();
    options.intent = Some(Intent::Relative);
    let verdict = fails(verify(&tagged, &white[1], &options), Reason::ColourShift);
    assert_eq!(verdict.basis, Some(Basis::Pixels));
    assert!(verdict.pixels.unwrap().max < 0.1 && verdict.gamut.unwrap().max > 5.0);
}

#[test]
fn an_image_that_was_converted_passes_and_one_that_was_only_retagged_fails() {
    let linear = profiles::with_curve(profiles::srgb(), tag::gamma(1.0)).build();
    let light = |level: u8| match f64::from(level) / 255.0 {
        dark @ ..=0.04045 => dark / 12.92,
        value => ((value + 0.055) / 1.055).powf(2.4),
    };
    let levels = Picture::default().rgb().into_flattened();
    let deep = levels
        .iter()
        .map(|&level| (light(level) * 65535.0).round() as u16);
    let converted = row_png(
        128 * 48,
        16,
        2,
        &Vec::from_iter(deep.flat_map(u16::to_be_bytes)),
    );
    let original = row_png(128 * 48, 8, 2, &levels);
    assert_eq!(
        passes(check(&original, &png::embed(&converted, &linear))).gamut,
        None
    );
    fails(check(&original, &converted), Reason::ColourShift);
    fails(
        check(&original, &png::embed(&original, &linear)),
        Reason::ColourShift,
    );
}

#[test]
fn every_png_form_of_the_same_colours_passes() {
    let palette = [&[0; 3][..], &[85; 3], &[170; 3], &[255; 3]].concat();
    let forms = [
        row_png(2, 2, 0, &[0b0110_0000]),
        row_png(2, 16, 0, &[85, 85, 170, 170]),
        row_png(2, 8, 4, &[85, 255, 170, 255]),
        row_png(2, 8, 6, &[85, 85, 85, 255, 170, 170, 170, 255]),
        with_chunk(&row_png(2, 4, 3, &[0x12]), b"PLTE", &palette),
    ];
    for form in forms {
        passes(check(&row_png(2, 8, 0, &[85, 170]), &form));
        let moved = fails(
            check(&row_png(2, 8, 0, &[85, 172]), &form),
            Reason::ColourShift,
        );
        assert_eq!(moved.pixels.unwrap().position, Some([1, 0]));
    }
}

#[test]
fn the_low_byte_of_a_16_bit_sample_counts() {
    let [old, new] = [0, 200].map(|low| row_png(1, 16, 0, &[128, low]));
    let pixels = fails(check(&old, &new), Reason::ColourShift)
        .pixels
        .unwrap();
    assert_eq!(pixels.after.device, [128.28]);
}

#[test]
fn alpha_counts_and_what_it_hides_does_not() {
    let image = |hidden, alpha| row_png(2, 8, 6, &[hidden, 0, 0, 0, 0, 0, 0, alpha]);
    passes(check(&image(0, 255), &image(255, 255)));
    let faded = fails(check(&image(0, 255), &image(0, 128)), Reason::ColourShift);
    let pixels = faded.pixels.unwrap();
    assert_eq!(
        (pixels.before.opacity, pixels.after.opacity),
        (1.0, 128.0 / 255.0)
    );
    assert_eq!((pixels.mean, pixels.position), (pixels.max, Some([1, 0])));
}

#[test]
fn the_mean_has_a_threshold_of_its_own() {
    let mut row = [100; 200];
    let old = row_png(200, 8, 0, &row);
    row[7] = 110;
    let new = row_png(200, 8, 0, &row);
    let pixels = passes(check_within(&old, &new, 4.0, Some(0.03)))
        .pixels
        .unwrap();
    assert_eq!((pixels.p99, pixels.mean), (0.0, pixels.max / 200.0));
    fails(
        check_within(&old, &new, 4.0, Some(0.01)),
        Reason::ColourShift,
    );
    fails(check_within(&old, &new, 3.0, None), Reason::ColourShift);
    fails(
        check_within(&old, &new, f64::NAN, None),
        Reason::ColourShift,
    );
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
fn cmyk_and_ycck_give_their_inks() {
    let inks = Picture::default().cmyk();
    let encode = |kind, progressive| fine_jpeg(inks.as_flattened(), kind, progressive);
    let profile = profiles::cmyk_with_grids(5, 3).build();
    let tagged = |kind| jpeg::embed(&encode(kind, false), &profile);
    let verdict = check_within(
        &tagged(ColorType::Cmyk),
        &tagged(ColorType::CmykAsYcck),
        2.0,
        None,
    );
    let worst = passes(verdict).pixels.unwrap();
    let [x, y] = worst.position.unwrap();
    for colour in [worst.before, worst.after] {
        let pairs = colour.device.into_iter().zip(inks[(y * 128 + x) as usize]);
        assert_eq!(
            pairs
                .filter(|&(found, ink)| (found - f64::from(ink)).abs() <= 3.0)
                .count(),
            4
        );
    }

    let untagged = encode(ColorType::Cmyk, false);
    passes(check(&untagged, &encode(ColorType::Cmyk, true)));
    fails(
        check(&tagged(ColorType::Cmyk), &untagged),
        Reason::NoProfile,
    );
}

#[test]
fn a_jpeg_is_compared_with_a_png() {
    let photo = fine_jpeg(
        Picture::default().rgb().as_flattened(),
        ColorType::Rgb,
        true,
    );
    passes(check_within(&png::rgb(), &photo, 2.0, Some(0.5)));
    fails(
        check_within(&png::gray(), &photo, 2.0, None),
        Reason::ColourShift,
    );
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
