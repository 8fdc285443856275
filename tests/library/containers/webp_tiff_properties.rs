//! The promises, on WebP and TIFF files put together and then damaged at random.

use iccpack_fixtures::tiff::{Directory, Order, Style, Value, intricate};
use iccpack_fixtures::{Picture, webp};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::properties::{Damage, run};
use super::webp::same_coded_pixels;
use super::*;

/// Profiles of every length modulo 8, so that each amount of padding is met.
fn profile() -> impl Strategy<Value = Vec<u8>> + Clone {
    let kinds = vec![srgb(), profiles::adobe_like().build()];
    (select(kinds), 0..8_usize).prop_map(|(profile, extra)| [profile, vec![0; extra]].concat())
}

/// Sound WebPs: any kind of image, with other chunks before and after the profile and the image.
fn sound_webp() -> impl Strategy<Value = Vec<u8>> {
    let other = vec(any::<u8>(), 0..40).prop_map(|bytes| webp::chunk(b"priv", &bytes));
    let others = vec(other, 0..3).prop_map(|chunks| chunks.concat());
    let parts = (
        select(webp::kinds().to_vec()),
        profile(),
        others.clone(),
        others,
    );
    parts.prop_map(|((flags, image), profile, before, after)| {
        let chunks: [&[u8]; 4] = [&before, &webp::chunk(b"ICCP", &profile), &image, &after];
        webp::extended(flags | webp::PROFILE, &chunks)
    })
}

/// Sound TIFFs: pages of strips or tiles, some with SubIFDs, in any style and order.
fn sound_tiff() -> impl Strategy<Value = Vec<u8>> {
    let image = (any::<bool>(), 1..3_u16, profile()).prop_map(|(is_tiled, tiles, profile)| {
        let build = if is_tiled {
            Directory::tiled
        } else {
            Directory::rgb
        };
        let (width, height) = (16 * tiles, 16);
        build(Picture { width, height }).profile(&profile)
    });
    let page = (image.clone(), vec(image, 0..3))
        .prop_map(|(page, levels)| page.with(330, Value::Directories(levels)));
    let parts = (
        vec(page, 1..4),
        select(Vec::from_iter(Style::all())),
        any::<u32>(),
    );
    parts.prop_map(|(pages, mut style, seed)| {
        if matches!(style.order, Order::Shuffled(_)) {
            style.order = Order::Shuffled(seed);
        }
        style.build(&pages)
    })
}

fn webp_pixels(file: &[u8]) -> Vec<u8> {
    image::load_from_memory(file).unwrap().into_bytes()
}

fn tiff_pixels(file: &[u8]) -> Vec<u8> {
    let mut decoder = ::tiff::decoder::Decoder::new(Cursor::new(file)).unwrap();
    let mut pixels = Vec::new();
    loop {
        pixels.extend(decoder.read_image().unwrap().as_buffer(0).as_bytes());
        if !decoder.more_images() {
            return pixels;
        }
        decoder.next_image().unwrap();
    }
}

fn check_sound(files: impl Strategy<Value = Vec<u8>>, pixels: fn(&[u8]) -> Vec<u8>) {
    run(100, files, |file| {
        let output = shrunk(&file);
        assert!(pixels(&file) == pixels(&output));
        assert!(same_coded_pixels(&file, &output));
    });
}

#[test]
fn sound_files_shrink_and_keep_their_pixels() {
    check_sound(sound_webp(), webp_pixels);
    check_sound(sound_tiff(), tiff_pixels);
}

#[test]
fn damaged_files_are_kept_or_shrunk_and_nothing_else() {
    let optimizer = optimizer(|options| options.allow_trailer = true);
    let profile = profiles::adobe_like().build();
    let webps = webp::kinds().map(|(flags, image)| webp::with_profile(&profile, flags, &[&image]));
    let tiffs = Style::all().map(|style| intricate(&profile, style));
    for files in [webps.to_vec(), tiffs.collect()] {
        let shrunk = std::cell::Cell::new(0);
        let damage = vec((any::<Index>(), Damage::any()), 1..4);
        run(1500, (select(files), damage), |(mut file, damage)| {
            for (at, damage) in damage {
                let at = at.index(file.len() + 1);
                damage.apply(&mut file, at);
            }
            shrunk.set(shrunk.get() + usize::from(promises::check(&optimizer, &file).is_some()));
        });
        assert!(
            (200..1400).contains(&shrunk.get()),
            "{} files shrank",
            shrunk.get()
        );
    }
}
