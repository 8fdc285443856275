use iccpack_fixtures::heif::*;

use super::*;

fn file<const N: usize>(items: [Item; N]) -> Vec<u8> {
    File::of(items).build()
}

#[test]
fn lossless_images_and_grids_have_the_pictures_pixels() {
    assert_eq!(difference(&png::rgb(), &file([Item::rgb()])), 0.0);
    assert_eq!(difference(&png::gray(), &file([Item::gray()])), 0.0);
    for style in Style::all().into_iter().step_by(11) {
        assert_eq!(
            difference(
                &png::rgb(),
                &File {
                    style,
                    ..File::of(grid())
                }
                .build()
            ),
            0.0
        );
    }
}

#[test]
fn alpha_comes_from_an_auxiliary_image() {
    let with = |urn| file([Item::rgb(), Item::gray().auxiliary(urn)]);
    assert_eq!(difference(&as_png(&translucent()), &with(ALPHA)), 0.0);
    assert_eq!(difference(&png::rgb(), &with(DEPTH)), 0.0);
}

#[test]
fn premultiplied_colours_are_divided_by_alpha() {
    let white = Picture::default()
        .gray()
        .into_iter()
        .flat_map(|alpha| [255, alpha]);
    let white = image::GrayAlphaImage::from_raw(128, 48, white.collect()).unwrap();
    let file = file([
        Item::gray().refers(b"prem", &[2]),
        Item::gray().auxiliary(ALPHA),
    ]);
    assert_eq!(difference(&as_png(&white.into()), &file), 0.0);
}

#[test]
fn the_streams_codes_count_unless_a_box_overrules_them() {
    let expected = png::embed(&png::rgb(), &profiles::display_p3().build());
    assert!(difference(&expected, &file([Item::limited()])) < 0.5);
    let stated = |codes, is_full| {
        difference(
            &expected,
            &file([Item::limited().with(nclx(codes, is_full))]),
        )
    };
    assert!(stated([12, 13, 1], false) < 0.5);
    for wrong in [
        stated([1, 13, 1], false),
        stated([12, 13, 6], false),
        stated([12, 13, 1], true),
    ] {
        assert!(wrong > 3.0, "{wrong}");
    }
    let ictcp = file([Item::limited().with(nclx([1, 13, 14], true))]);
    assert_refused(&ictcp, Reason::UnsupportedFormat, "matrix coefficients 14");
}

#[test]
fn the_clean_aperture_crops() {
    let cropped = file([Item::rgb().with(clap([40, 20], [10, -5]))]);
    assert_eq!(
        difference(&as_png(&picture().crop_imm(54, 9, 40, 20)), &cropped),
        0.0
    );
    let outside = file([Item::rgb().with(clap([40, 20], [100, 0]))]);
    assert_eq!(difference(&png::rgb(), &outside), 0.0);
}

#[test]
fn rotation_and_mirroring_are_the_orientation() {
    for (turns, mirror) in
        (0..4).flat_map(|turns| [None, Some(0), Some(1)].map(|mirror| (turns, mirror)))
    {
        let mut item = Item::rgb().with(iso_box(b"irot", &[turns]));
        item.properties
            .extend(mirror.map(|axis| iso_box(b"imir", &[axis])));
        let turned = (0..turns).fold(picture(), |image, _| image.rotate270());
        let shown = match mirror {
            None => turned,
            Some(0) => turned.flipv(),
            Some(_) => turned.fliph(),
        };
        assert_eq!(difference(&as_png(&shown), &file([item.clone()])), 0.0);

        // A crop that comes last is of the turned image.
        let part = shown.crop_imm(shown.width() / 2 - 7, shown.height() / 2 - 10, 20, 10);
        assert_eq!(
            difference(&as_png(&part), &file([item.with(clap([20, 10], [3, -5]))])),
            0.0
        );
    }
}

#[test]
fn sizes_must_agree_before_memory_is_spent() {
    let mut understated = Item::rgb().with(colr(&profiles::srgb().build()));
    understated.properties[0] = ispe(2, 2);
    let refusal = checked(&file([understated]), 4).unwrap();
    assert!(
        refusal.detail.contains("disagree about the size"),
        "{refusal}"
    );

    let [grid, mut left, mut right] = grid();
    [left.properties[0], right.properties[0]] = [ispe(60_000, 60_000), ispe(60_000, 60_000)];
    assert_refused(
        &file([grid, left, right]),
        Reason::OverLimit,
        "60000 × 60000",
    );
}

#[test]
fn the_check_decodes_every_image_and_frame() {
    let file = intricate(&profiles::srgb().build(), Style::default());
    assert_checks(&file, 2 * 64 * 64 + (2 + 2 * 4) * 128 * 48);
    assert_refused(
        &file,
        Reason::UnsupportedFormat,
        "frames of an image sequence",
    );
}

/// rav1d is called through functions that cannot unwind, so a panic in it would end the tests.
#[test]
fn a_damaged_stream_is_refused_or_decoded() {
    let (sound, mut refused) = (Item::rgb(), 0);
    for at in (0..sound.data.len()).filter(|at| *at < 24 || at % 40 == 0) {
        for bit in [0, 3, 6] {
            let mut item = sound.clone();
            item.data[at] ^= 1 << bit;
            let failure = verify(&png::rgb(), &file([item]), &VerifyOptions::default()).failure;
            refused += usize::from(failure.is_some_and(|why| why.reason == Reason::DamagedImage));
        }
    }
    assert!(refused > 20, "{refused}");
}
