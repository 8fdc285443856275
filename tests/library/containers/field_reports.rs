//! What went wrong for the users of other tools. Each test names the public report behind it.

use iccpack::{Outcome, Reason, Shrunk};
use iccpack_fixtures::jpeg::{self, APP2, Mpf, segment};
use iccpack_fixtures::{Picture, png, profiles};

use super::odd::*;
use super::*;

fn square(side: u16, colour: jpeg::Colour) -> Vec<u8> {
    jpeg::encode(
        Picture {
            width: side,
            height: side,
        },
        colour,
    )
}

/// <https://github.com/thumbor/thumbor/pull/927>
#[test]
fn a_thumbnail_with_a_700_kb_profile_shrinks_with_a_stated_error() {
    let (image, profile) = (
        square(16, jpeg::Colour::Cmyk),
        profiles::cmyk_with_grids(13, 33).build(),
    );
    assert!(
        (600_000..900_000).contains(&profile.len()),
        "{}",
        profile.len()
    );
    let Outcome::Shrunk(Shrunk {
        data: output,
        delta_e,
        ..
    }) = OPTIMIZER.optimize(&jpeg::embed(&image, &profile))
    else {
        panic!("the file was kept");
    };
    assert_eq!(delta_e, 0.0);
    assert!(output == jpeg::embed(&image, &embedded(&output)));
}

/// <https://github.com/haraldk/TwelveMonkeys/issues/181>
#[test]
fn a_cmyk_image_keeps_a_cmyk_profile_with_all_its_tables() {
    let profile = profiles::cmyk();
    let result = embedded(&shrunk(&jpeg::embed(
        &square(8, jpeg::Colour::Cmyk),
        &profile.build(),
    )));
    assert_eq!(&result[16..20], b"CMYK");
    for name in [
        b"A2B0", b"A2B1", b"A2B2", b"B2A0", b"B2A1", b"B2A2", b"gamt",
    ] {
        assert!(tag_bytes(&result, name) == Some(profile.get(name)));
    }
}

/// <https://github.com/ImageOptim/ImageOptim/issues/96>
#[test]
fn each_gamut_keeps_its_own_primaries() {
    for profile in [
        profiles::srgb(),
        profiles::adobe_like(),
        profiles::display_p3(),
    ] {
        let bytes = profile.build();
        for file in [
            jpeg::embed(&jpeg::rgb(), &bytes),
            png::embed(&png::rgb(), &bytes),
        ] {
            let result = embedded(&shrunk(&file));
            for name in [b"rXYZ", b"gXYZ", b"bXYZ"] {
                assert_eq!(tag_bytes(&result, name), Some(profile.get(name)));
            }
        }
    }
}

/// <https://github.com/getkirby/kirby/issues/2537>
#[test]
fn plain_srgb_is_not_stripped() {
    let result = embedded(&shrunk(&jpeg_with(&[&JPEG.large])));
    assert_eq!(
        tag_bytes(&result, b"rTRC"),
        Some(profiles::srgb().get(b"rTRC"))
    );
}

/// <https://github.com/aelvan/Imager-Craft/issues/278>
#[test]
fn a_gray_ramp_keeps_all_its_levels() {
    let lightness = |profile: &[u8]| {
        use lcms2::{Intent, PixelFormat, Profile, Transform};
        let (gray, srgb) = (Profile::new_icc(profile).unwrap(), Profile::new_srgb());
        let transform = Transform::new(
            &gray,
            PixelFormat::GRAY_8,
            &srgb,
            PixelFormat::RGB_16,
            Intent::Perceptual,
        );
        let mut levels = [[0_u16; 3]; 256];
        transform
            .unwrap()
            .transform_pixels(&Vec::from_iter(0..=255_u8), &mut levels);
        levels
    };
    let ramp = jpeg::encode(
        Picture {
            width: 256,
            height: 1,
        },
        jpeg::Colour::Gray,
    );
    let profile = profiles::gray().build();
    let result = embedded(&shrunk(&jpeg::embed(&ramp, &profile)));
    assert_eq!(&result[16..20], b"GRAY");
    assert_eq!(lightness(&result), lightness(&profile));
}

/// <https://github.com/aws-solutions/dynamic-image-transformation-for-amazon-cloudfront/issues/39>
#[test]
fn a_cmyk_profile_on_rgb_pixels_is_reported() {
    let file = jpeg::embed(&jpeg::rgb(), &profiles::cmyk().build());
    assert_misfit(&file, "CMYK");
}

/// <https://github.com/guardian/grid/issues/2066>
#[test]
fn adobe_rgb_declared_in_exif_stays_and_gains_no_profile() {
    JPEG.assert_shrinks(|profile| jpeg_with(&[&adobe_rgb_exif(), profile]));
    assert_kept(
        &jpeg_with(&[&adobe_rgb_exif()]),
        Reason::NoProfile,
        "no embedded profile",
    );
}

/// <https://github.com/libjpeg-turbo/libjpeg-turbo/issues/889>
#[test]
fn a_gain_map_is_where_both_the_index_and_the_directory_say() {
    let output = shrunk(&ultra_hdr(&JPEG.large, Mpf::default()));
    let [size, offset] = mpf_fields(&output)
        .map(|at| u32::from_be_bytes(*output[at..].first_chunk().unwrap()) as usize);
    assert!(output[find(&output, b"MPF\0") + 4 + offset..] == gain_map());
    assert!(output[size..] == gain_map() && output[..size].ends_with(b"\xff\xd9"));
}

/// <https://github.com/Exiv2/exiv2/issues/3016>
#[test]
fn the_index_of_a_motion_photo_is_updated() {
    let listing = xmp("", &directory(&[(0, 0), (gain_map().len(), 0), (64, 0)]));
    for style in mpf_styles() {
        JPEG.assert_shrinks(|profile| {
            [
                jpeg::mpf_pair(&jpeg_with(&[&listing, profile]), &gain_map(), style),
                video(),
            ]
            .concat()
        });
    }
}

/// <https://github.com/imazen/zenjpeg/issues/148>
#[test]
fn a_misaligned_index_is_reported() {
    let pair = jpeg::mpf_pair(&jpeg::rgb(), &gain_map(), Mpf::default());
    let payload = &pair[find(&pair, b"MPF\0")..][..86];
    let index = segment(
        APP2,
        &insert_at(payload, find(payload, b"0100") + 4, &[0; 4]),
    );
    let image = jpeg_with(&[&index, &JPEG.large]);
    assert_kept(&image, Reason::Pointer, "MPF");
    assert_kept(&[image, gain_map()].concat(), Reason::Pointer, "MPF");
}

/// <https://github.com/tjko/jpegoptim/issues/158>
#[test]
fn the_video_of_a_motion_photo_is_not_the_saving() {
    assert!(shrunk(&motion_photo(&JPEG.large)).ends_with(&video()));
}

/// <https://github.com/deckerst/aves/issues/1424>
#[test]
fn a_samsung_photo_with_a_gain_map_and_a_video_still_plays() {
    let inline = samsung(&[(0x0A30, "MotionPhoto_Data", &video())]);
    JPEG.assert_shrinks(|profile| [&ultra_hdr(profile, Mpf::default())[..], &inline].concat());

    let photo = ultra_hdr(&JPEG.large, Mpf::default());
    let record = [
        *b"mpv2",
        (photo.len() as u32).to_be_bytes(),
        64_u32.to_be_bytes(),
    ];
    let pointer = samsung(&[(0x0A30, "MotionPhoto_Data", record.as_flattened())]);
    assert_kept(
        &[photo, video(), pointer].concat(),
        Reason::Pointer,
        "video",
    );
}

/// <https://github.com/python-pillow/Pillow/pull/4613>
#[test]
fn copies_of_a_profile_around_the_frame_header_are_not_joined() {
    let file = before_marker(&jpeg_with(&[&JPEG.large]), SOS, &JPEG.large);
    assert_kept(&file, Reason::DamagedProfile, "1 of 1");
}

/// <https://github.com/oxipng/oxipng/issues/677>
#[test]
fn the_colour_type_decides_what_fits_and_not_the_pixels() {
    assert_misfit(&png::embed(&png::gray(), &srgb()), "RGB");
    let header = png::chunk(b"IHDR", &[0, 0, 0, 1, 0, 0, 0, 1, 8, 2, 0, 0, 0]);
    let data = png::chunk(b"IDAT", &png::zlib(&[0, 99, 99, 99], 6));
    let gray_pixel = [&png::rgb()[..8], &header, &data, &png::chunk(b"IEND", &[])].concat();
    assert_eq!(
        &embedded(&shrunk(&png::embed(&gray_pixel, &srgb())))[16..20],
        b"RGB "
    );
}
