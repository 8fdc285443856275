//! Files as the first release wrote them, and files that libpng has ways of its own with.

use iccpack::{Optimizer, Options, Outcome, Reason};
use iccpack_fixtures::png::{self, Colour};
use iccpack_fixtures::{Picture, jpeg, profiles, tag};

fn optimizer(repair: bool) -> Optimizer {
    let mut options = Options::default();
    options.repair = repair;
    Optimizer::new(options)
}

fn faults(file: &[u8]) -> Vec<String> {
    optimizer(false).inspect(file).unwrap().faults
}

fn shrunk(file: &[u8]) -> Vec<u8> {
    optimizer(false)
        .optimize(file)
        .or_original(file)
        .into_owned()
}

/// Checks that only a repair changes `file`, and for good. Gives how many bytes that added.
fn repair(file: &[u8], fault: &str) -> isize {
    assert!(faults(file)[0].contains(fault), "{:?}", faults(file));
    let mended = optimizer(true).optimize(file).or_original(file);
    assert_eq!(faults(&mended), [""; 0]);
    assert!(matches!(
        optimizer(true).optimize(&mended),
        Outcome::Kept(_)
    ));
    assert_eq!(
        iccpack::verify(file, &mended, &Default::default()).delta_e,
        Some(0.0)
    );
    mended.len() as isize - file.len() as isize
}

fn deep_png() -> Vec<u8> {
    png::encode(Picture::default(), Colour::Rgb, 16)
}

/// As long as HP's sRGB, which libpng knows.
fn well_known_srgb() -> Vec<u8> {
    let bare = profiles::srgb().tag(b"desc", tag::desc("sRGB IEC61966-2.1"));
    let padded = |len| {
        bare.clone()
            .tag(b"dmdd", tag::text(&"-".repeat(len)))
            .build()
    };
    (0..200).map(padded).find(|p| p.len() == 3144).unwrap()
}

#[test]
fn a_short_tag_is_mended_even_if_the_file_grows() {
    let mut profile = shrunk(&profiles::adobe_like().build());
    let row = profile.windows(4).position(|name| name == b"cprt").unwrap();
    // An empty text, which ends the profile without padding.
    let at = profile.len().next_multiple_of(4);
    profile.resize(at, 0);
    profile.extend(b"text\0\0\0\0\0");
    let fields = [at as u32, 9].map(u32::to_be_bytes);
    profile[row + 4..row + 12].copy_from_slice(fields.as_flattened());
    let len = (profile.len() as u32).to_be_bytes();
    profile[..4].copy_from_slice(&len);
    for file in [
        jpeg::embed(&jpeg::rgb(), &profile),
        png::embed(&png::rgb(), &profile),
    ] {
        assert!(repair(&file, "The cprt tag has 9 bytes") <= 4);
    }
}

#[test]
fn a_profile_that_gives_libpng_its_gamma_keeps_its_bytes() {
    let gamma = |value: u32| png::chunk(b"gAMA", &value.to_be_bytes());
    for (image, stays) in [
        (deep_png(), true),
        (png::insert(&png::rgb(), &gamma(100_000)), true),
        (png::insert(&deep_png(), &gamma(45_455)), false),
        (png::rgb(), false),
    ] {
        let outcome = optimizer(false).optimize(&png::embed(&image, &well_known_srgb()));
        let kept = outcome
            .report()
            .kept
            .filter(|why| why.detail.contains("libpng"));
        assert_eq!(kept.map(|why| why.reason), stays.then_some(Reason::NoGain));
    }
}

#[test]
fn a_deep_png_that_lost_its_well_known_profile_gets_its_gamma_back() {
    let rebuilt = shrunk(&well_known_srgb());
    let file = iccpack::embed(&deep_png(), &rebuilt, &Options::default()).unwrap();
    assert_eq!(shrunk(&file).len(), file.len());
    assert_eq!(repair(&file, "as linear"), 16);
}
