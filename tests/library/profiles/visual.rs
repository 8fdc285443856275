//! The visual level.

use iccpack::Level::{Exact, Visual};
use iccpack::{Reason, extract};
use iccpack_fixtures::lut::{self, Grid};
use iccpack_fixtures::{Profile, png, profiles, tag};

use super::*;

/// The result, once an independent comparison agrees that it is within the budget.
#[track_caller]
fn fitted(old: &Profile, budget: f64, change: impl FnOnce(&mut Options)) -> Vec<u8> {
    let mut options = with(Visual, change);
    options.max_delta_e = budget;
    let old = old.build();
    let new = shrunk_in_image(&old, options);
    let measured = source_difference(&old, &new.data);
    assert!(
        measured <= budget && new.delta_e <= budget,
        "{measured}, {new:?}"
    );
    assert!(
        measured <= new.delta_e * 1.05 + 1e-9,
        "{measured} was reported as {new:?}"
    );
    new.data
}

fn curved(function: impl Fn(f64) -> f64) -> Profile {
    profiles::with_curve(profiles::srgb(), tag::curv(&tag::sample(1024, function)))
}

fn fixed(data: &[u8], index: usize) -> f64 {
    f64::from(number(data, 8 + 4 * index) as i32) / 65536.0
}

#[test]
fn a_table_of_srgb_becomes_a_valid_v4_with_a_formula() {
    let old = profiles::srgb();
    let new = fitted(&old, 0.05, |_| {});
    assert_eq!(
        (new.len(), new[8], name(&new)),
        (472, 4, "sRGB, 1024 points".into())
    );
    for (name, kind) in [("rTRC", b"para"), ("desc", b"mluc"), ("cprt", b"mluc")] {
        assert!(find(&new, name).unwrap().starts_with(kind));
    }
    assert_eq!(find(&new, "gXYZ"), Some(old.get(b"gXYZ")));
    // The white is now D50, and `chad` takes the old one there.
    let (white, chad) = (find(&new, "wtpt").unwrap(), find(&new, "chad").unwrap());
    assert_eq!(white[8..], new[68..80]);
    for row in 0..3 {
        let adapted: f64 = (0..3)
            .map(|i| fixed(chad, 3 * row + i) * fixed(old.get(b"wtpt"), i))
            .sum();
        assert!((adapted - fixed(white, row)).abs() < 1e-4);
    }
}

#[test]
fn a_formula_is_fitted_and_not_recognised() {
    let own = curved(|x| {
        if x < 0.07 {
            x * 0.1525f64.powf(2.15) / 0.07
        } else {
            ((x + 0.0973) / 1.0973).powf(2.15)
        }
    });
    let curve = find(&fitted(&own, 0.1, |_| {}), "rTRC").unwrap().to_vec();
    assert!(curve.starts_with(b"para") && (fixed(&curve, 1) - 2.15).abs() < 0.01);

    let gamma = fitted(&curved(|x| x.powf(1.8)), 0.1, |_| {});
    assert_eq!(
        (gamma[8], find(&gamma, "rTRC")),
        (2, Some(&tag::gamma(1.8)[..]))
    );
}

#[test]
fn keep_version_gives_a_short_table_that_grows_as_the_budget_shrinks() {
    let sizes = [0.1, 0.2, 0.5].map(|budget| {
        let new = fitted(&profiles::srgb(), budget, |options| {
            options.keep_version = true
        });
        assert!(new[8] == 2 && find(&new, "rTRC").unwrap().starts_with(b"curv"));
        new.len()
    });
    assert!(
        sizes[0] < 510 && sizes[0] > sizes[1] && sizes[1] > sizes[2],
        "{sizes:?}"
    );
}

#[test]
fn a_looser_budget_never_gives_a_longer_table() {
    let sizes = [0.13, 0.135, 0.14, 0.145, 0.15, 0.155].map(|budget| {
        fitted(&profiles::srgb(), budget, |options| {
            options.keep_version = true
        })
        .len()
    });
    assert!(sizes.is_sorted_by(|a, b| a >= b), "{sizes:?}");
}

#[test]
fn near_equal_channels_merge_and_different_ones_do_not() {
    let wavy = |lift: f64| {
        tag::curv(&tag::sample(1024, |x| {
            x.powf(2.0 + 0.1 * (9.0 * x).sin() + lift)
        }))
    };
    let near = profiles::srgb()
        .tag(b"rTRC", wavy(0.0))
        .tag(b"gTRC", wavy(1e-4))
        .tag(b"bTRC", wavy(0.2));
    let new = fitted(&near, 0.1, |_| {});
    assert_eq!(find(&new, "rTRC"), find(&new, "gTRC"));
    assert_ne!(find(&new, "rTRC"), find(&new, "bTRC"));
    assert!(find(&new, "bTRC").unwrap().len() < 400);
}

#[test]
fn a_monitor_a_lifted_black_and_a_gray_all_shrink() {
    let gray = profiles::gray().tag(b"kTRC", profiles::srgb().get(b"rTRC").to_vec());
    for old in [
        profiles::monitor().without(b"vcgt"),
        curved(|x| 0.004 + 0.996 * x.powf(2.3)),
        gray,
    ] {
        let (before, after) = (old.build().len(), fitted(&old, 0.1, |_| {}).len());
        assert!(after < before / 5, "{before} to {after}");
    }
}

/// This curve's table errs equally at every brightness, so its worst colour may be anywhere.
#[test]
fn the_reported_error_is_that_of_the_worst_colour_anywhere() {
    let old = curved(|x| (6.0 * x).exp_m1() / 6f64.exp_m1()).build();
    let new = shrunk(&old, at(Visual));
    let near_gray = |gray: u8| {
        let around = move || (-8..=8).map(move |by| gray.saturating_add_signed(by));
        around().flat_map(move |red| around().flat_map(move |blue| [red, gray, blue]))
    };
    let colours: Vec<u8> = (0..=255).flat_map(near_gray).collect();
    let route = (Intent::RelativeColorimetric, Flags::NO_OPTIMIZE);
    let measured = difference_on(route, PixelFormat::RGB_8, &colours, [&old, &new.data]);
    assert!(
        measured > 0.05 && measured <= new.delta_e + 1e-4,
        "{measured}, {new:?}"
    );
}

#[test]
fn a_kept_copyright_survives_the_move_to_v4() {
    let old = profiles::srgb().tag(b"cprt", tag::text("CC0"));
    let new = fitted(&old, 0.05, |options| {
        options.keep = vec!["cprt".parse().unwrap()]
    });
    assert_eq!(find(&new, "cprt"), Some(&tag::mluc("CC0")[..]));
}

#[test]
fn curves_that_the_proof_cannot_see_are_left_alone() {
    let curve = profiles::srgb().get(b"rTRC").to_vec();
    let behind_tables = profiles::with_curve(profiles::rgb_lut(), curve.clone());
    let no_gamut = profiles::srgb()
        .share(b"gXYZ", b"rXYZ")
        .share(b"bXYZ", b"rXYZ");
    for old in [behind_tables, no_gamut] {
        assert_eq!(
            find(&shrunk(&old.build(), at(Visual)).data, "rTRC"),
            Some(&curve[..])
        );
    }
}

#[test]
fn a_fitted_profile_is_never_fitted_again() {
    let golden = include_bytes!("../../golden/fitted-v1.icc");
    let loose = with(Visual, |options| options.max_delta_e = 2.0);
    assert_eq!(kept(golden, loose.clone()).reason, Reason::NoGain);

    // The mark alone protects it, and outlives the other levels.
    let mut unmarked = golden.to_vec();
    unmarked[52..56].fill(0);
    assert!(shrunk(&unmarked, loose.clone()).delta_e > 0.1);
    let renamed = shrunk(
        golden,
        with(Exact, |options| options.name = Some("s".into())),
    );
    assert_eq!(kept(&renamed.data, loose).reason, Reason::NoGain);
}

#[test]
fn thumbnails_get_a_profile_of_under_500_bytes() {
    let srgb = profiles::srgb().build();
    for image in [
        jpeg::embed(&jpeg::rgb(), &srgb),
        png::embed(&png::rgb(), &srgb),
    ] {
        let profile = extract(&shrunk(&image, at(Visual)).data, &Default::default()).unwrap();
        assert!(profile.len() <= 500 && source_difference(&srgb, &profile) <= 0.1);
    }
}

/// A scanner whose table holds a linear function, which the coarsest grid can say as well.
fn scanner(points: u8, shift: f64) -> Vec<u8> {
    let lab = |[r, g, b]: [f64; 3]| {
        [
            0.3 * r + 0.55 * g + 0.1 * b + shift,
            0.5 + 0.2 * (r - g),
            0.5 + 0.2 * (g - b),
        ]
    };
    lut::mft2(
        &tag::sample(1024, |x| x),
        &Grid::sample(points, lab),
        &tag::sample(1024, |x| x),
    )
}

fn with_table(table: Vec<u8>) -> Profile {
    profiles::rgb_lut()
        .header(12, b"scnr")
        .without(b"B2A0")
        .tag(b"A2B0", table)
}

#[test]
fn idle_curves_and_nodes_go_and_near_equal_tables_are_shared() {
    let old = with_table(scanner(17, 0.0))
        .tag(b"A2B1", scanner(9, 1e-4))
        .tag(b"A2B2", scanner(9, 0.03));
    let new = fitted(&old, 0.1, |_| {});
    assert_eq!(find(&new, "A2B0").unwrap().len(), 52 + 2 * (6 + 8 * 3 + 6));
    assert_eq!(find(&new, "A2B0"), find(&new, "A2B1"));
    assert_ne!(find(&new, "A2B0"), find(&new, "A2B2"));
}

#[test]
fn a_press_profile_is_not_approximated_for_under_a_hundredth_of_its_size() {
    let press = profiles::cmyk().tag(b"acme", tag::typed(b"data", &[7; 100_000]));
    let [exact, visual] = [Exact, Visual].map(|level| shrunk(&press.build(), at(level)).data);
    assert!(exact == visual);
}

fn ending_in_curves(points: usize) -> Vec<u8> {
    let stages = lut::Stages {
        a: vec![tag::curv(&tag::sample(points, |x| x.powf(1.5))); 3],
        grid: Some(Grid::sample(2, |rgb: [f64; 3]| rgb)),
        b: vec![tag::curv(&[]); 3],
        ..Default::default()
    };
    stages.mab()
}

/// Chromium ignores a profile in which that padding is missing.
#[test]
fn a_tag_includes_the_padding_of_its_last_curve() {
    let new = fitted(&with_table(ending_in_curves(1024)), 0.1, |_| {});
    let table = find(&new, "A2B0").unwrap();
    let last_curve = b"curv\0\0\0\0\0\0\0\x01\x01\x80";
    assert!(table.ends_with(&[&last_curve[..], &[0, 0]].concat()));
}

#[test]
fn a_tag_that_lacks_that_padding_is_not_mended() {
    let mut unpadded = ending_in_curves(1023);
    unpadded.truncate(unpadded.len() - 2);
    let new = fitted(&with_table(unpadded.clone()), 0.1, |_| {});
    assert!(find(&new, "A2B0").unwrap() == unpadded);
}

#[test]
fn a_grid_goes_to_8_bits_only_where_the_budget_allows() {
    let bumpy = |rgb: [f64; 3]| rgb.map(|value| 0.5 + 0.3 * (40.0 * value).sin());
    let old = with_table(lut::mft2(
        &[0, 65535],
        &Grid::sample(11, bumpy),
        &[0, 65535],
    ));
    assert!(
        find(&fitted(&old, 0.1, |_| {}), "A2B0")
            .unwrap()
            .starts_with(b"mft2")
    );
    assert!(
        find(&fitted(&old, 4.0, |_| {}), "A2B0")
            .unwrap()
            .starts_with(b"mft1")
    );
}

#[test]
fn a_large_table_in_a_small_photo_shrinks_with_a_stated_error() {
    let profile = with_table(scanner(49, 0.0)).build();
    assert!(profile.len() > 700_000);
    let new = shrunk(&jpeg::embed(&jpeg::rgb(), &profile), at(Visual));
    let small = extract(&new.data, &Default::default()).unwrap();
    assert!(small.len() < 1000 && new.delta_e > 0.0 && new.delta_e <= 0.1);
    assert_eq!(new.data, jpeg::embed(&jpeg::rgb(), &small));
}
