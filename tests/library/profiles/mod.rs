//! What each level does to a profile, read back without the product's own parser.

mod exact;
mod kept;
mod layout;
mod properties;
mod readers;
mod source_only;
mod visual;
mod web;

use std::ops::Range;

use iccpack::{Level, Optimizer, Options, Outcome, Refusal, Shrunk};
use iccpack_fixtures::jpeg;
use lcms2::{CIELab, CIELabExt, Flags, GlobalContext, Intent, PixelFormat, Transform};

fn at(level: Level) -> Options {
    with(level, |_| {})
}

fn with(level: Level, change: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    options.level = level;
    change(&mut options);
    options
}

/// The result, once a second run is seen to leave it alone.
#[track_caller]
fn shrunk(file: &[u8], options: Options) -> Shrunk {
    let optimizer = Optimizer::new(options);
    let Outcome::Shrunk(result) = optimizer.optimize(file) else {
        panic!("{:?}", optimizer.optimize(file));
    };
    assert!(
        matches!(optimizer.optimize(&result.data), Outcome::Kept(_)),
        "a second run changed it"
    );
    result
}

#[track_caller]
fn kept(file: &[u8], options: Options) -> Refusal {
    match Optimizer::new(options).optimize(file) {
        Outcome::Kept(refusal) => refusal,
        shrunk => panic!("{shrunk:?}"),
    }
}

/// The result for a profile inside a JPEG, with the new profile as its data.
#[track_caller]
fn shrunk_in_image(profile: &[u8], options: Options) -> Shrunk {
    let pixels = match &profile[16..20] {
        b"GRAY" => jpeg::gray(),
        b"CMYK" => jpeg::cmyk(),
        _ => jpeg::rgb(),
    };
    let mut result = shrunk(&jpeg::embed(&pixels, profile), options);
    result.data = iccpack::extract(&result.data, &Default::default()).unwrap();
    result
}

fn number(bytes: &[u8], at: usize) -> usize {
    u32::from_be_bytes(bytes[at..at + 4].try_into().unwrap()) as usize
}

/// The tag table: each name, and where its data lies.
fn rows(profile: &[u8]) -> Vec<(&str, Range<usize>)> {
    let row = |at: usize| {
        let start = number(profile, at + 4);
        (
            str::from_utf8(&profile[at..at + 4]).unwrap(),
            start..start + number(profile, at + 8),
        )
    };
    (0..number(profile, 128))
        .map(|index| row(132 + 12 * index))
        .collect()
}

fn find<'a>(profile: &'a [u8], name: &str) -> Option<&'a [u8]> {
    let (_, span) = rows(profile)
        .into_iter()
        .find(|(found, _)| *found == name)?;
    Some(&profile[span])
}

fn name(profile: &[u8]) -> String {
    let opened = lcms2::Profile::new_icc(profile).unwrap();
    opened
        .info(lcms2::InfoType::Description, lcms2::Locale::none())
        .unwrap()
}

fn lab_profile() -> lcms2::Profile {
    let d50 = lcms2::white_point_from_temp(5000.0).unwrap();
    lcms2::Profile::new_lab4_context(GlobalContext::new(), &d50).unwrap()
}

/// The largest CIEDE2000 between two profiles as sources, on a lattice that is dense near black.
fn source_difference(old: &[u8], new: &[u8]) -> f64 {
    let (format, channels, steps): (_, u32, Vec<u8>) = match &old[16..20] {
        b"GRAY" => (PixelFormat::GRAY_8, 1, (0..=255).collect()),
        b"RGB " => (
            PixelFormat::RGB_8,
            3,
            (0..36).step_by(3).chain([60, 110, 180, 255]).collect(),
        ),
        _ => (PixelFormat::CMYK_8, 4, vec![0, 30, 100, 170, 230, 255]),
    };
    let count = steps.len().pow(channels);
    let channel = |colour: usize, axis| steps[colour / steps.len().pow(axis) % steps.len()];
    let colours: Vec<u8> = (0..count)
        .flat_map(|c| (0..channels).map(move |axis| channel(c, axis)))
        .collect();

    let mut largest = 0.0;
    use Intent::*;
    for intent in [
        Perceptual,
        RelativeColorimetric,
        Saturation,
        AbsoluteColorimetric,
    ] {
        for flags in [
            Flags::NO_OPTIMIZE,
            Flags::NO_OPTIMIZE | Flags::BLACKPOINT_COMPENSATION,
        ] {
            largest = difference_on((intent, flags), format, &colours, [old, new]).max(largest);
        }
    }
    largest
}

fn difference_on(
    (intent, flags): (Intent, Flags),
    format: PixelFormat,
    colours: &[u8],
    profiles: [&[u8]; 2],
) -> f64 {
    let [old, new] = profiles.map(|bytes| {
        let (source, lab) = (lcms2::Profile::new_icc(bytes).unwrap(), lab_profile());
        let transform =
            Transform::new_flags(&source, format, &lab, PixelFormat::Lab_DBL, intent, flags);
        let mut labs = vec![[0.0; 3]; colours.len() / format.bytes_per_pixel()];
        transform.unwrap().transform_pixels(colours, &mut labs);
        labs.into_iter().map(|[l, a, b]| CIELab { L: l, a, b })
    });
    let differences = old
        .zip(new)
        .map(|(old, new)| old.cie2000_delta_e(&new, 1.0, 1.0, 1.0));
    differences.fold(0.0, f64::max)
}
