use std::collections::BTreeMap;

use super::*;

const SHORT: u32 = 3;
const LONG: u32 = 4;

const BITS: u16 = 258;
const COMPRESSION: u16 = 259;
const PHOTOMETRIC: u16 = 262;
const SAMPLES: u16 = 277;
const ROWS_PER_STRIP: u16 = 278;
const PLANAR: u16 = 284;
const PALETTE: u16 = 320;
const TILE_WIDTH: u16 = 322;
const TILE_HEIGHT: u16 = 323;
const EXTRA_SAMPLES: u16 = 338;
const SAMPLE_FORMAT: u16 = 339;

/// A page of the picture's size: 8-bit RGB in strips, unless `tags` say otherwise.
#[derive(Clone)]
struct Page {
    tags: BTreeMap<u16, Vec<u32>>,
    chunks: Vec<Vec<u8>>,
    profile: Vec<u8>,
}

fn page(tags: &[(u16, u32)], chunks: impl IntoIterator<Item = Vec<u8>>) -> Page {
    let usual = [
        (256, 128),
        (257, 48),
        (BITS, 8),
        (PHOTOMETRIC, 2),
        (SAMPLES, 3),
    ];
    Page {
        tags: usual
            .iter()
            .chain(tags)
            .map(|&(tag, value)| (tag, vec![value]))
            .collect(),
        chunks: chunks.into_iter().collect(),
        profile: Vec::new(),
    }
}

fn tiff<const N: usize>(pages: [Page; N]) -> Vec<u8> {
    let (mut file, mut link) = (b"II*\0\0\0\0\0".to_vec(), 4);
    for Page {
        mut tags,
        chunks,
        profile,
    } in pages
    {
        let mut append = |bytes: &[u8]| {
            let at = file.len() as u32;
            file.extend(bytes.iter().chain(&[0; 4][..bytes.len() % 2]));
            at
        };
        let [offsets, lens] = if tags.contains_key(&TILE_WIDTH) {
            [324, 325]
        } else {
            [273, 279]
        };
        tags.insert(offsets, chunks.iter().map(|chunk| append(chunk)).collect());
        tags.insert(
            lens,
            chunks.iter().map(|chunk| chunk.len() as u32).collect(),
        );
        // The tag and its type, the count, and the value or its offset.
        let mut entries = Vec::new();
        for (tag, values) in tags {
            let bytes = Vec::from_iter(values.iter().flat_map(|value| value.to_le_bytes()));
            let value = if let [only] = values[..] {
                only
            } else {
                append(&bytes)
            };
            let kind = if values.len() == 1 && value < 1 << 16 {
                SHORT
            } else {
                LONG
            };
            entries.push([kind << 16 | u32::from(tag), values.len() as u32, value]);
        }
        if !profile.is_empty() {
            entries.push([7 << 16 | 34675, profile.len() as u32, append(&profile)]);
        }
        let directory = append(&(entries.len() as u16).to_le_bytes());
        file[link..link + 4].copy_from_slice(&directory.to_le_bytes());
        file.extend(
            entries
                .as_flattened()
                .iter()
                .chain(&[0])
                .flat_map(|word| word.to_le_bytes()),
        );
        link = file.len() - 4;
    }
    file
}

#[track_caller]
fn assert_shows(page: Page, expected: &[u8]) {
    assert_eq!(difference(expected, &tiff([page])), 0.0);
}

fn rgb() -> Vec<u8> {
    picture().into_bytes()
}

#[test]
fn strips_tiles_and_planes() {
    let strips = Vec::from_iter(rgb().chunks(20 * 128 * 3).map(<[u8]>::to_vec));
    assert_shows(page(&[(ROWS_PER_STRIP, 20)], strips), &png::rgb());

    // The tiles reach past the right and bottom edges.
    let tiled = [(TILE_WIDTH, 80), (TILE_HEIGHT, 32), (PLANAR, 2)];
    let tiles = [(0, 0), (80, 0), (0, 32), (80, 32)].map(|(left, top)| {
        let mut tile = DynamicImage::new_rgb8(80, 32);
        image::imageops::replace(&mut tile, &picture(), -left, -top);
        tile.into_bytes()
    });
    let plane = |channel| {
        tiles
            .iter()
            .map(move |tile| tile[channel..].iter().step_by(3).copied().collect())
    };
    assert_shows(page(&tiled, (0..3).flat_map(plane)), &png::rgb());
    assert_shows(page(&tiled[..2], tiles), &png::rgb());
}

#[test]
fn deep_and_float_samples() {
    let deep = rgb().into_iter().flat_map(|sample| [sample; 2]);
    assert_shows(page(&[(BITS, 16)], [deep.collect()]), &png::rgb());
    let floats = rgb()
        .into_iter()
        .flat_map(|sample| (f32::from(sample) / 255.0).to_le_bytes());
    assert_shows(
        page(&[(BITS, 32), (SAMPLE_FORMAT, 3)], [floats.collect()]),
        &png::rgb(),
    );
}

#[test]
fn gray_from_white_and_palettes() {
    let darkness = Picture::default().gray().into_iter().map(|level| !level);
    assert_shows(
        page(&[(PHOTOMETRIC, 0), (SAMPLES, 1)], [darkness.collect()]),
        &png::gray(),
    );

    // Two pixels to a byte: a stripe of colour 1, then one of colour 14.
    let mut striped = page(
        &[(PHOTOMETRIC, 3), (SAMPLES, 1), (BITS, 4)],
        [vec![0x1E; 64 * 48]],
    );
    striped
        .tags
        .insert(PALETTE, (0..48).map(|index| index * 5 * 257).collect());
    let expected = RgbImage::from_raw(128, 48, [5, 85, 165, 70, 150, 230].repeat(64 * 48));
    assert_shows(striped, &as_png(&expected.unwrap().into()));
}

#[test]
fn an_extra_sample_is_what_its_tag_says() {
    let with = |meaning, samples| page(&[(SAMPLES, 4), (EXTRA_SAMPLES, meaning)], [samples]);
    assert_shows(with(0, translucent().into_bytes()), &png::rgb());
    assert_shows(with(2, translucent().into_bytes()), &as_png(&translucent()));
    let expected = RgbaImage::from_pixel(128, 48, [200, 100, 50, 51].into());
    assert_shows(
        with(1, [40, 20, 10, 51].repeat(128 * 48)),
        &as_png(&expected.into()),
    );
}

#[test]
fn inks_are_those_of_a_jpeg() {
    let profile = profiles::cmyk().build();
    let inks = page(
        &[(PHOTOMETRIC, 5), (SAMPLES, 4)],
        [Picture::default().cmyk().into_flattened()],
    );
    let expected = jpeg::embed(&jpeg::cmyk(), &profile);
    assert!(difference(&expected, &tiff([Page { profile, ..inks }])) < 3.0);
}

#[test]
fn a_jpeg_strip_must_have_the_strips_size() {
    let with = |strip| tiff([page(&[(COMPRESSION, 7), (PHOTOMETRIC, 6)], [strip])]);
    assert!(difference(&jpeg::rgb(), &with(jpeg::rgb())) < 1.0);
    let mut huge = jpeg::rgb();
    let size = find(&huge, b"\xff\xc0") + 5;
    huge[size..size + 4].fill(0x3F);
    assert_refused(&with(huge), Reason::DamagedImage, "disagree about the size");
}

#[test]
fn what_cannot_be_decoded_is_named() {
    let with = |tags: &[_]| tiff([page(tags, [rgb()])]);
    assert_refused(&with(&[(PHOTOMETRIC, 8)]), Reason::UnsupportedFormat, "Lab");
    assert_refused(
        &with(&[(PHOTOMETRIC, 6)]),
        Reason::UnsupportedFormat,
        "subsampled chroma",
    );
    assert_refused(
        &with(&[(TILE_WIDTH, 1 << 16), (TILE_HEIGHT, 1 << 16)]),
        Reason::OverLimit,
        "65536 × 65536",
    );
}

#[test]
fn the_check_decodes_every_page() {
    let first = Page {
        profile: profiles::srgb().build(),
        ..page(&[], [rgb()])
    };
    let second = page(
        &[(PHOTOMETRIC, 0), (SAMPLES, 1)],
        [Picture::default().gray()],
    );
    assert_checks(&tiff([first.clone(), second]), 2 * 128 * 48);
    let broken = tiff([first, page(&[(COMPRESSION, 8)], [vec![1; 50]])]);
    assert_eq!(
        checked(&broken, u64::MAX).unwrap().reason,
        Reason::PixelCheck
    );
}
