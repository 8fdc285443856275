//! What holds for any curves, and any damage.

use iccpack::Level::{Exact, Lossless, Visual};
use iccpack_fixtures::{png, profiles, tag};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::*;

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}

/// Curves that bend, start above black, end below white, run backwards or are noisy.
fn curve() -> impl Strategy<Value = Vec<u8>> {
    let ends = select(vec![
        (0.0, 1.0),
        (0.0, 1.0),
        (0.01, 1.0),
        (0.0, 0.9),
        (1.0, 0.0),
        (0.5, 0.5),
    ]);
    (
        2..400usize,
        0.5..3.0,
        ends,
        select(vec![0.0, 0.0, 1e-4, 1e-2]),
    )
        .prop_map(|(points, gamma, (from, to), noise)| {
            let value = |x: f64| from + (to - from) * x.powf(gamma) + noise * (x * 5000.0).sin();
            tag::curv(&tag::sample(points, value))
        })
}

proptest! {
    #![proptest_config(seeded(12))]
    #[test]
    fn any_curves_stay_within_the_budget(red in curve(), rest in curve(), budget in 0.0..1.0, keep_version: bool) {
        let old = profiles::with_curve(profiles::srgb(), rest.clone()).tag(b"gTRC", rest).tag(b"rTRC", red).build();
        let options = with(Visual, |options| (options.max_delta_e, options.keep_version) = (budget, keep_version));
        prop_assert!(source_difference(&old, &shrunk(&old, options.clone()).data) <= budget);
        shrunk(&png::embed(&png::rgb(), &old), options);
    }
}

proptest! {
    #![proptest_config(seeded(300))]
    #[test]
    fn a_damaged_profile_is_kept_or_keeps_its_colours(
        mut old in select([profiles::adobe_like(), profiles::display_p3(), profiles::gray(), profiles::cmyk_with_grids(2, 2)].map(|p| p.build()).to_vec()),
        damage in prop::collection::vec(any::<(Index, u8)>(), 1..4),
        level in select(vec![Lossless, Exact]),
    ) {
        for (place, byte) in damage {
            let at = place.index(old.len().min(700));
            old[at] = byte;
        }
        let optimizer = Optimizer::new(at(level));
        if let Outcome::Shrunk(new) = optimizer.optimize(&old) {
            prop_assert!(new.data.len() < old.len() && new.delta_e == 0.0);
            prop_assert!(matches!(optimizer.optimize(&new.data), Outcome::Kept(_)));
        }
    }
}
