//! Table profiles, fitted to a mean and a largest difference.

use iccpack::Level::{Visual, Web};
use iccpack_fixtures::lut::{self, Grid};
use iccpack_fixtures::{Profile, V2, profiles, tag};

use super::*;

const INTENTS: [Intent; 4] = [
    Intent::Perceptual,
    Intent::RelativeColorimetric,
    Intent::Saturation,
    Intent::AbsoluteColorimetric,
];

fn channels(profile: &[u8]) -> usize {
    match &profile[16..20] {
        b"GRAY" => 1,
        b"RGB " => 3,
        _ => 4,
    }
}

/// The colours in each intent, without and with black point compensation.
fn renderings(profile: &[u8], colours: &[u8]) -> Vec<Vec<CIELab>> {
    let format = match channels(profile) {
        1 => PixelFormat::GRAY_8,
        3 => PixelFormat::RGB_8,
        _ => PixelFormat::CMYK_8,
    };
    let (source, mut lab) = (lcms2::Profile::new_icc(profile).unwrap(), lab_profile());
    lab.set_version(2.4);
    let render = |intent, flags| {
        let transform =
            Transform::new_flags(&source, format, &lab, PixelFormat::Lab_DBL, intent, flags);
        let mut labs = vec![[0.0; 3]; colours.len() / channels(profile)];
        transform.unwrap().transform_pixels(colours, &mut labs);
        Vec::from_iter(labs.into_iter().map(|[l, a, b]| CIELab { L: l, a, b }))
    };
    let compensated = Flags::NO_OPTIMIZE | Flags::BLACKPOINT_COMPENSATION;
    let both = |intent| [Flags::NO_OPTIMIZE, compensated].map(|flags| render(intent, flags));
    INTENTS.into_iter().flat_map(both).collect()
}

fn random_colours(channels: usize) -> Vec<u8> {
    let next = |state: &u32| Some(state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223));
    let bytes = std::iter::successors(Some(1), next).map(|state| (state >> 24) as u8);
    bytes.take(3000 * channels).collect()
}

fn mean_and_largest(old: &[CIELab], new: &[CIELab]) -> (f64, f64) {
    let errors = old.iter().zip(new);
    let errors = errors.map(|(old, new)| old.cie2000_delta_e(new, 1.0, 1.0, 1.0));
    let mean = errors.clone().sum::<f64>() / old.len() as f64;
    (mean, errors.fold(0.0, f64::max))
}

/// The mean and the largest difference, each in its worst rendering.
fn spread(old: &[u8], new: &[u8], colours: &[u8]) -> (f64, f64) {
    let [old, new] = [old, new].map(|profile| renderings(profile, colours));
    let each = old.iter().zip(&new).map(|(a, b)| mean_and_largest(a, b));
    each.fold((0.0, 0.0), |a, b| (b.0.max(a.0), b.1.max(a.1)))
}

/// The result at `web`, once it is seen to keep to the default budget and to white and black.
#[track_caller]
fn fitted(old: &[u8]) -> Vec<u8> {
    let new = shrunk(old, at(Web));
    let (mean, largest) = spread(old, &new.data, &random_colours(channels(old)));
    // The search does not chase Little CMS's rounding near black, so it may report a little less.
    let largest = largest.max(source_difference(old, &new.data));
    assert!(mean <= 0.51 && new.delta_e <= 4.0, "{mean} {new:?}");
    assert!(largest <= new.delta_e + 0.15, "{largest} {new:?}");
    let ends = [0, 255].map(|level| vec![level; channels(old)]).concat();
    assert!(spread(old, &new.data, &ends).1 < 0.1);
    new.data
}

/// What skcms makes of CMYK colours in an `mft2` table whose output curves change nothing.
fn multilinear(table: &[u8], colours: &[u8]) -> Vec<CIELab> {
    let words = table[48..].as_chunks().0.iter();
    let words = Vec::from_iter(words.map(|word| f64::from(u16::from_be_bytes(*word))));
    let (points, entries) = (usize::from(table[10]), words[0] as usize);
    let (curves, nodes) = words[2..].split_at(4 * entries);
    let split = |unit: f64, count: usize| {
        let left = ((unit * (count - 1) as f64) as usize).min(count - 2);
        (left, unit * (count - 1) as f64 - left as f64)
    };
    let convert = |inks: &[u8]| {
        let mut corners = vec![(0, 1.0)];
        for (&ink, curve) in inks.iter().zip(curves.chunks(entries)) {
            let (left, part) = split(f64::from(ink) / 255.0, entries);
            let place = (curve[left] * (1.0 - part) + curve[left + 1] * part) / 65535.0;
            let (cell, part) = split(place, points);
            let both = |(node, weight): (usize, f64)| {
                [(cell, 1.0 - part), (cell + 1, part)]
                    .map(|(at, share)| (node * points + at, weight * share))
            };
            corners = corners.into_iter().flat_map(both).collect();
        }
        let [l, a, b]: [f64; 3] =
            [0, 1, 2].map(|i| corners.iter().map(|(at, w)| nodes[3 * at + i] * w).sum());
        CIELab {
            L: l / 652.8,
            a: a / 256.0 - 128.0,
            b: b / 256.0 - 128.0,
        }
    };
    colours.chunks(4).map(convert).collect()
}

#[test]
fn a_press_fits_in_a_few_kilobytes_under_either_interpolation() {
    let old = profiles::cmyk().build();
    let new = fitted(&old);
    assert!(new.len() < 12_000, "{}", new.len());
    assert_eq!((&new[8..24], &new[52..56]), (&old[8..24], &b"ipk2"[..]));
    assert!(find(&new, "gamt").is_some() && find(&new, "B2A0").unwrap().len() < 500);

    let colours = random_colours(4);
    for name in ["A2B0", "A2B1"] {
        let [old, new] = [&old, &new].map(|side| multilinear(find(side, name).unwrap(), &colours));
        let (mean, largest) = mean_and_largest(&old, &new);
        assert!(mean > 0.0 && mean <= 0.51 && largest <= 4.0);
    }
    for inks in [[0, 0, 0, 1], [1, 1, 1, 0]] {
        let ramp = Vec::from_iter((0..=255).flat_map(|level| inks.map(|on| on * level)));
        for grays in renderings(&new, &ramp) {
            let mut steps = grays.windows(2).map(|pair| pair[0].L - pair[1].L);
            assert!(steps.all(|darker| (0.0..1.0).contains(&darker)));
        }
    }
}

/// Lab as a table holds it, from a lightness in 0..=1 and an a* and b* in -0.5..=0.5.
fn lab(lightness: f64, a: f64, b: f64) -> [f64; 3] {
    [lightness, a + 128.0 / 255.0, b + 128.0 / 255.0]
}

fn input_device(space: &[u8; 4], pcs: &[u8; 4], table: Vec<u8>) -> Profile {
    Profile::new(V2, b"scnr", space, pcs)
        .tag(b"desc", tag::desc("Scanner"))
        .tag(b"wtpt", tag::xyz([0.9642, 1.0, 0.8249]))
        .tag(b"A2B0", table)
}

/// A device whose channels are far from adding up.
fn scanner_grid() -> Grid {
    Grid::sample(17, |[r, g, b]: [f64; 3]| {
        let lightness = 0.3 * r + 0.6 * g + 0.1 * b;
        let bend = 0.3 + 0.1 * (5.0 * lightness).sin();
        lab(lightness, bend * (r - g), bend * (g * g - b * b))
    })
}

fn scanner() -> Vec<u8> {
    let table = lut::mft2(&[0, 65535], &scanner_grid(), &[0, 65535]);
    input_device(b"RGB ", b"Lab ", table).build()
}

/// The same colours as [`profiles::adobe_like`], to within the gamma.
fn additive_table(gamma: f64) -> Vec<u8> {
    let matrix = profiles::adobe_like();
    let [r, g, b] = [b"rXYZ", b"gXYZ", b"bXYZ"]
        .map(|name| [8, 12, 16].map(|at| number(matrix.get(name), at) as f64 / 131_070.0));
    let mix = |[x, y, z]: [f64; 3]| [0, 1, 2].map(|i| x * r[i] + y * g[i] + z * b[i]);
    let curve = tag::sample(256, |x| x.powf(gamma));
    lut::mft2(&curve, &Grid::sample(9, mix), &[0, 65535])
}

#[test]
fn a_tighter_budget_holds_and_costs_bytes() {
    let old = scanner();
    let tight = with(Web, |options| {
        (options.table_mean_delta_e, options.table_max_delta_e) = (0.15, 1.0);
    });
    let (usual, close) = (fitted(&old), shrunk(&old, tight).data);
    let (mean, largest) = spread(&old, &close, &random_colours(3));
    assert!(mean <= 0.155 && largest <= 1.0, "{mean} {largest}");
    assert!(usual.len() < close.len() && close.len() < old.len() / 2);
}

#[test]
fn a_table_keeps_its_type() {
    let stages = lut::Stages {
        a: vec![tag::curv(&[]); 3],
        grid: Some(scanner_grid()),
        b: vec![tag::curv(&[]); 3],
        ..lut::Stages::default()
    };
    for (table, version) in [(lut::mft1(&scanner_grid()), 2), (stages.mab(), 4)] {
        let old = input_device(b"RGB ", b"Lab ", table.clone()).header(8, &[version]);
        let new = fitted(&old.build());
        let new = find(&new, "A2B0").unwrap();
        assert!(new[..4] == table[..4] && new.len() < table.len() / 3);
    }
}

#[test]
fn a_device_that_adds_light_gets_curves_and_a_matrix() {
    let old = input_device(b"RGB ", b"XYZ ", additive_table(2.2)).header(12, b"spac");
    let new = fitted(&old.build());
    assert!(new.len() < 800 && find(&new, "A2B0").is_none() && find(&new, "rXYZ").is_some());
    assert_eq!(&new[12..24], b"scnrRGB XYZ ");
}

#[test]
fn a_profiles_own_matrix_is_never_replaced() {
    let own = profiles::adobe_like();
    for (gamma, needs_table) in [(2.2, false), (1.6, true)] {
        let new = fitted(&own.clone().tag(b"A2B0", additive_table(gamma)).build());
        assert!(new.len() < 1000);
        assert_eq!(find(&new, "A2B0").is_some(), needs_table);
        assert_eq!(find(&new, "gXYZ"), Some(own.get(b"gXYZ")));
        assert_eq!(find(&new, "gTRC"), Some(own.get(b"gTRC")));
    }
}

#[test]
fn gray_becomes_a_curve_unless_it_is_tinted() {
    for (tint, needs_table) in [(0.0, false), (0.2, true)] {
        let gray = |[x]: [f64; 1]| lab(x.powf(1.3), 0.0, tint * x * (1.0 - x));
        let table = lut::mft2(&[0, 65535], &Grid::sample(255, gray), &[0, 65280]);
        let new = fitted(&input_device(b"GRAY", b"Lab ", table).build());
        assert!(new.len() < 600, "{}", new.len());
        assert_eq!(find(&new, "A2B0").is_some(), needs_table);
    }
}

#[test]
fn a_table_that_is_kept_or_cannot_be_fitted_stays() {
    let rough = Grid::sample(9, |[r, g, b]: [f64; 3]| {
        lab(g, 0.2 * (99.0 * r * b).sin(), 0.0)
    });
    let rough = input_device(b"RGB ", b"Lab ", lut::mft1(&rough)).build();
    let keep = with(Web, |options| options.keep = vec!["A2B0".parse().unwrap()]);
    let nothing = with(Web, |options| {
        (options.table_mean_delta_e, options.max_delta_e) = (0.0, 0.0);
    });
    for (old, options) in [(rough, at(Web)), (scanner(), keep), (scanner(), nothing)] {
        let new = shrunk(&old, options).data;
        assert_eq!(find(&new, "A2B0"), find(&old, "A2B0"));
    }
}

#[test]
fn curves_are_treated_as_at_the_visual_level() {
    let old = profiles::srgb().build();
    assert_eq!(shrunk(&old, at(Web)).data, shrunk(&old, at(Visual)).data);
}

#[test]
fn may_follow_a_visual_run_within_what_is_left_of_the_budget() {
    let mut marked = scanner();
    marked[52..56].copy_from_slice(b"ipk1");
    let left = with(Web, |options| options.max_delta_e = 0.3);
    let new = shrunk(&marked, left).data;
    assert!(new.len() < marked.len() / 2 && &new[52..56] == b"ipk2");
    assert!(spread(&marked, &new, &random_colours(3)).0 <= 0.205);
}

#[test]
fn a_profile_with_the_second_mark_is_never_fitted_again() {
    let golden = include_bytes!("../../golden/fitted-v2.icc");
    let loose = with(Web, |options| {
        (options.table_mean_delta_e, options.table_max_delta_e) = (5.0, 30.0);
    });
    kept(golden, loose.clone());
    let mut unmarked = golden.to_vec();
    unmarked[52..56].fill(0);
    assert!(shrunk(&unmarked, loose).data.len() < golden.len());
}

#[test]
fn runs_that_compete_for_threads_give_the_same_bytes() {
    let old = profiles::cmyk_with_grids(6, 5).build();
    let run = || Optimizer::new(at(Web)).optimize(&old);
    let [first, second] = std::thread::scope(|scope| {
        [(); 2]
            .map(|()| scope.spawn(run))
            .map(|run| run.join().unwrap())
    });
    assert!(matches!(&first, Outcome::Shrunk(new) if new.delta_e > 0.1));
    assert_eq!(first, second);
}
