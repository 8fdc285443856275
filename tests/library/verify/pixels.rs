//! Images of one size, pixel by pixel.

use iccpack::{Basis, Intent, Reason, VerifyOptions, verify};
use iccpack_fixtures::{Picture, jpeg, png, profiles, tag};
use jpeg_encoder::ColorType;

use super::{check, check_within, fails, fine_jpeg, passes, row_png, with_chunk};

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
