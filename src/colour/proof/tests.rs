use iccpack_fixtures::{Profile as Builder, profiles, tag as tags};

use super::*;

const SAME: MaxDeltaE = MaxDeltaE {
    forward: 0.0,
    reverse: 0.0,
};

fn compare(old: &Builder, new: &Builder) -> MaxDeltaE {
    compare_within(ProofScope::BothWays, old, new)
}

fn compare_within(scope: ProofScope, old: &Builder, new: &Builder) -> MaxDeltaE {
    let old = old.build();
    let prover = Prover::new(&old, &Limits::default()).unwrap();
    let new = new.build();
    let new = Engine::open(&new, &Limits::default()).unwrap();
    prover.compare(&new, scope).unwrap()
}

/// With the lowest bit of one byte of a tag flipped.
fn flipped(profile: &Builder, name: &[u8; 4], byte: usize) -> Builder {
    let mut data = profile.get(name).to_vec();
    data[byte] ^= 1;
    profile.clone().tag(name, data)
}

#[test]
fn catches_one_bit_of_any_curve_entry() {
    let srgb = profiles::srgb();
    // Entries 2 and 514 lie between 8-bit levels, and weigh nothing at any of them.
    for entry in [0, 2, 41, 514, 1000, 1023] {
        let found = compare(&srgb, &flipped(&srgb, b"gTRC", 12 + 2 * entry + 1));
        assert!(found.forward > 0.0, "entry {entry}");
    }
}

#[test]
fn catches_one_bit_of_a_gamma_or_a_parameter() {
    let (gamma, p3) = (profiles::adobe_like(), profiles::display_p3());
    assert!(compare(&gamma, &flipped(&gamma, b"bTRC", 13)).forward > 0.0);
    for parameter in 0..4 {
        assert!(compare(&p3, &flipped(&p3, b"gTRC", 15 + 4 * parameter)).forward > 0.0);
    }
}

#[test]
fn catches_one_bit_anywhere_in_the_matrix() {
    let p3 = profiles::display_p3();
    for colorant in [b"rXYZ", b"gXYZ", b"bXYZ"] {
        for byte in [11, 15, 19] {
            let found = compare(&p3, &flipped(&p3, colorant, byte));
            assert!(found.forward > 0.0 && found.reverse > 0.0);
        }
    }
}

#[test]
fn catches_the_black_point_of_a_press_that_lost_b2a0() {
    let press = profiles::cmyk_with_grids(5, 9);
    let found = compare(&press, &press.clone().without(b"B2A0"));
    // No forward table changed: this is black point compensation alone.
    assert!(
        found.forward.is_finite() && found.forward > 2.0,
        "{found:?}"
    );
    assert_eq!(found.reverse, f64::INFINITY);
}

#[test]
fn catches_what_only_the_absolute_intent_shows() {
    let press = profiles::cmyk_with_grids(3, 3);
    let bluer = press
        .clone()
        .tag(b"wtpt", tags::xyz([0.8447, 0.8763, 0.78]));
    assert!(compare(&press, &bluer).forward > 1.0);
}

#[test]
fn catches_what_only_a_conversion_into_the_profile_shows() {
    let press = profiles::cmyk_with_grids(5, 9);
    let found = compare(&press, &press.clone().share(b"B2A2", b"B2A1"));
    assert!(found.forward == 0.0 && found.reverse > 1.0, "{found:?}");
}

#[test]
fn catches_the_compensation_that_is_forced_on_a_v4_destination() {
    let v4 = profiles::display_p3();
    let v2 = v4.clone().header(8, &iccpack_fixtures::V2);
    let found = compare(&v2, &v4);
    // The printer's black of L* 12 comes out as L* 0.
    assert!(
        found.forward == 0.0 && (6.5..8.0).contains(&found.reverse),
        "{found:?}"
    );
    assert_eq!(compare_within(ProofScope::Embedded, &v2, &v4), SAME);
}

#[test]
fn the_short_check_of_equal_colour_data_agrees_with_the_full_one() {
    let limits = Limits::default();
    for old in [
        profiles::srgb(),
        profiles::gray(),
        profiles::cmyk_with_grids(5, 9),
        profiles::rgb_lut(),
    ] {
        let new = old.clone().without(b"cprt").header(48, b"ACME");
        assert_eq!(compare(&old, &new), SAME);
        let (old, new) = (old.build(), new.build());
        let (prover, new) = (
            Prover::new(&old, &limits).unwrap(),
            Engine::open(&new, &limits).unwrap(),
        );
        let comparison = prover.comparison(&new, ProofScope::BothWays);
        assert_eq!(comparison.unwrap().measure(), SAME);
    }
}

#[test]
fn the_short_check_reads_every_colour_tag() {
    let (press, limits) = (profiles::cmyk_with_grids(5, 9), Limits::default());
    // Three tables each way, which differ in their last entry.
    let distinct = [b"A2B1", b"B2A1", b"A2B2", b"B2A2"]
        .into_iter()
        .zip([1, 1, 3, 3]);
    let press = distinct.fold(press, |press, (name, back)| {
        flipped(&press, name, press.get(name).len() - back)
    });
    let tables = [
        b"A2B0", b"A2B1", b"A2B2", b"B2A0", b"B2A1", b"B2A2", b"wtpt",
    ];
    let shaper = [b"rXYZ", b"gXYZ", b"bXYZ", b"rTRC", b"gTRC", b"bTRC"];
    for (old, names) in [(press, &tables[..]), (profiles::display_p3(), &shaper)] {
        for name in names {
            let mut data = old.get(name).to_vec();
            let half = data.len() / 2;
            data[half.max(13)..].iter_mut().for_each(|byte| *byte /= 2);
            let [old, new] = [old.build(), old.clone().tag(name, data).build()];
            let prover = Prover::new(&old, &limits).unwrap();
            let new = Engine::open(&new, &limits).unwrap();
            let comparison = prover.comparison(&new, ProofScope::BothWays).unwrap();
            assert_ne!(comparison.confirm_same(), SAME, "{}", name.escape_ascii());
        }
    }
}

#[test]
fn renderings_with_one_key_give_the_same_colours() {
    use crate::colour::engine::Direction::{Forward, Reverse};
    use crate::colour::samples;

    let lifted = |profile| {
        profiles::with_curve(
            profile,
            tags::curv(&tags::sample(64, |x| 0.01 + 0.99 * x * x)),
        )
    };
    let cases = [
        profiles::srgb(),
        profiles::srgb().header(12, b"scnr"),
        // Just within what counts as D50, and just beyond what Little CMS leaves out.
        profiles::display_p3().tag(b"wtpt", tags::xyz([0.9642, 1.0, 0.8257])),
        profiles::display_p3().tag(b"wtpt", tags::xyz([0.9642, 1.0, 0.8267])),
        lifted(profiles::srgb()),
        lifted(profiles::display_p3()),
        profiles::gray(),
        profiles::cmyk_with_grids(5, 9),
        profiles::rgb_lut(),
    ];
    for bytes in cases.iter().map(Builder::build) {
        let engine = Engine::open(&bytes, &Limits::default()).unwrap();
        let (colours, labs) = (
            samples::to_device(&samples::outline(engine.space)),
            samples::lab_lattice(),
        );
        for (a, b) in Rendering::ALL
            .into_iter()
            .flat_map(|a| Rendering::ALL.map(|b| (a, b)))
        {
            if engine.transform_key(a, Forward) == engine.transform_key(b, Forward) {
                assert_eq!(
                    engine.to_lab(a, &colours),
                    engine.to_lab(b, &colours),
                    "{a:?} {b:?}"
                );
            }
            if engine.transform_key(a, Reverse) == engine.transform_key(b, Reverse) {
                assert_eq!(
                    engine.to_device(a, &labs),
                    engine.to_device(b, &labs),
                    "{a:?} {b:?}"
                );
            }
        }
    }
}

#[test]
fn catches_a_change_to_one_node_of_a_fine_grid() {
    use iccpack_fixtures::lut::{Grid, mft2};

    let table = |spot: f64| {
        let is_spot = |at: [f64; 3]| at.map(|x| (x * 51.0).round()) == [31.0, 27.0, 23.0];
        let grid = Grid::sample(52, |at| {
            at.map(|x| 0.3 + 0.4 * x + if is_spot(at) { spot } else { 0.0 })
        });
        mft2(&tags::sample(256, |x| x.powf(1.3)), &grid, &[0, 65535])
    };
    let old = profiles::rgb_lut()
        .tag(b"A2B0", table(0.0))
        .tag(b"B2A0", table(0.0));
    assert!(compare(&old, &old.clone().tag(b"A2B0", table(0.05))).forward > 3.0);
    assert!(compare(&old, &old.clone().tag(b"B2A0", table(0.05))).reverse > 1.0);
}
