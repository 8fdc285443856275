//! The fixtures' profiles, varied in their numbers so that no work on one serves another.

use fastrand::Rng;
use iccpack_fixtures::{Profile, profiles, tag};

/// A kind of profile, its bytes, and a number of files or a share of them.
type Weighted = (&'static str, Vec<u8>, usize);

/// The profiles that most files carry, with their shares.
pub fn common() -> Vec<Weighted> {
    vec![
        ("srgb", profiles::srgb().build(), 13),
        ("p3", profiles::display_p3().build(), 4),
        ("adobe", profiles::adobe_like().build(), 2),
        ("gray", profiles::gray().build(), 1),
    ]
}

/// A profile of curves, as a camera, an editor or a screen's calibration makes them.
pub fn rare(rng: &mut Rng) -> (&'static str, Vec<u8>) {
    let gamma = 1.8 + 0.6 * rng.f64();
    let power = tag::curv(&tag::sample(1024, |x| x.powf(gamma)));
    let (kind, profile) = match rng.u8(..20) {
        0 => {
            let gray = profiles::gray().tag(b"kTRC", power);
            return ("rare-gray", gray.build());
        }
        1 => ("rare-measured", profiles::monitor()),
        2..5 => ("rare-power", profiles::with_curve(profiles::srgb(), power)),
        5..9 => ("rare-screen", profiles::srgb()),
        9..15 => ("rare-v4", profiles::display_p3()),
        _ => {
            let wide = profiles::with_curve(profiles::adobe_like(), tag::gamma(gamma));
            ("rare-gamma", wide)
        }
    };
    (kind, with_other_primaries(profile, rng).build())
}

/// Moves red and green in opposite ways, so that white stays.
fn with_other_primaries(profile: Profile, rng: &mut Rng) -> Profile {
    let shifts = [(); 3].map(|()| rng.i32(-400..400));
    let moved = |name, sign: i32| {
        let mut xyz = profile.get(name).to_vec();
        for (number, shift) in xyz[8..].as_chunks_mut().0.iter_mut().zip(shifts) {
            *number = (i32::from_be_bytes(*number) + sign * shift).to_be_bytes();
        }
        xyz
    };
    let (red, green) = (moved(b"rXYZ", 1), moved(b"gXYZ", -1));
    profile.tag(b"rXYZ", red).tag(b"gXYZ", green)
}

/// The profiles of lookup tables, each with its number of files.
pub fn with_tables(rng: &mut Rng) -> Vec<Weighted> {
    // The grids of the commonest press profile, SWOP, which takes 557 kB.
    let swop = profiles::cmyk_with_grids(9, 33);
    let mut all = vec![
        ("swop-like", with_dot_gain(&swop, rng), 5),
        (
            "press",
            with_dot_gain(&profiles::cmyk_with_grids(11, 33), rng),
            2,
        ),
        (
            "press",
            with_dot_gain(&profiles::cmyk_with_grids(17, 17), rng),
            1,
        ),
    ];
    all.extend([1; 3].map(|files| ("press", with_dot_gain(&swop, rng), files)));
    all.extend([2, 1, 1, 1, 1, 1].map(|files| ("rgb-table", rgb_table(rng), files)));
    all
}

/// Bends the curves on the ink side of every table, as another paper would.
fn with_dot_gain(press: &Profile, rng: &mut Rng) -> Vec<u8> {
    const CURVES_OF_MFT2: usize = 52;
    let gain = 0.8 + 0.15 * rng.f64();
    let forward = tag::sample(256, |ink| 1.0 - (1.0 - ink).powf(1.0 / gain));
    let forward = Vec::from_iter(forward.into_iter().flat_map(u16::to_be_bytes)).repeat(4);
    let reverse = tag::sample(256, |ink| 1.0 - (1.0 - ink).powf(gain));
    let reverse = Vec::from_iter(reverse.into_iter().map(|value| (value >> 8) as u8)).repeat(4);
    let mut press = press.clone();
    for name in [b"A2B0", b"A2B1", b"B2A0", b"B2A1", b"B2A2"] {
        let mut table = press.get(name).to_vec();
        let (start, curves) = match name[0] {
            b'A' => (CURVES_OF_MFT2, &forward),
            _ => (table.len() - reverse.len(), &reverse),
        };
        table[start..][..curves.len()].copy_from_slice(curves);
        press = press.tag(name, table);
    }
    press.build()
}

/// Adds a measurement's noise to the low bytes of the grid.
fn rgb_table(rng: &mut Rng) -> Vec<u8> {
    const BESIDE_THE_GRID: usize = 101;
    let profile = profiles::rgb_lut();
    let mut table = profile.get(b"A2B0").to_vec();
    for at in (BESIDE_THE_GRID..table.len() - BESIDE_THE_GRID).step_by(2) {
        table[at] ^= rng.u8(..16);
    }
    profile.tag(b"A2B0", table).build()
}
