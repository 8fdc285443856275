//! Profiles without their fine reverse tables.

use iccpack::Level::{Exact, Visual};
use iccpack::extract;
use iccpack_fixtures::lut::{self, Grid};
use iccpack_fixtures::{Profile, V4, profiles, tag};

use super::*;

fn source_only(level: Level) -> Options {
    with(level, |options| options.source_only = true)
}

/// What the perceptual intent makes of Lab colours, in 16-bit device values.
fn convert<const N: usize>(profile: &[u8], labs: &[[f64; 3]]) -> Vec<[u16; N]>
where
    [u16; N]: lcms2::Pod,
{
    let format = if N == 4 {
        PixelFormat::CMYK_16
    } else {
        PixelFormat::RGB_16
    };
    let (lab, target) = (lab_profile(), lcms2::Profile::new_icc(profile).unwrap());
    let transform = Transform::new_flags(
        &lab,
        PixelFormat::Lab_DBL,
        &target,
        format,
        Intent::Perceptual,
        Flags::NO_OPTIMIZE,
    );
    let mut devices = vec![[0; N]; labs.len()];
    transform.unwrap().transform_pixels(labs, &mut devices);
    devices
}

/// The largest change, as a share of the device's range, in converting `labs` into the profile.
fn device_shift<const N: usize>(old: &[u8], new: &[u8], labs: &[[f64; 3]]) -> f64
where
    [u16; N]: lcms2::Pod,
{
    let [old, new] = [old, new].map(|profile| convert::<N>(profile, labs).concat());
    let shifts = old.iter().zip(new).map(|(old, new)| old.abs_diff(new));
    f64::from(shifts.max().unwrap()) / 65535.0
}

const MUTED: [[f64; 3]; 4] = [
    [85.0, 0.0, 0.0],
    [55.0, 0.0, 0.0],
    [60.0, 20.0, 15.0],
    [50.0, -15.0, -20.0],
];

#[test]
fn a_press_keeps_its_look_its_black_and_a_real_reverse_table() {
    let v2 = profiles::cmyk_with_grids(5, 17);
    for (old, level) in [
        (v2.clone(), Exact),
        (v2.clone().header(8, &V4), Exact),
        (v2, Visual),
    ] {
        let old = old.build();
        let new = shrunk(&old, source_only(level));
        assert!(new.data.len() < old.len() / 3);
        assert!(source_difference(&old, &new.data) <= if level == Exact { 0.05 } else { 0.1 });
        assert!(
            new.reverse_delta_e.is_some_and(|coarse| coarse > 0.5),
            "{new:?}"
        );
        assert_eq!(find(&new.data, "B2A0"), find(&new.data, "B2A2"));
        let black = device_shift::<4>(&old, &new.data, &[[0.0; 3]]);
        assert!(black < 0.5 / 255.0, "{black}");
        assert!(device_shift::<4>(&old, &new.data, &MUTED) < 0.1);
    }
}

/// A display whose tables lead to and from XYZ.
fn xyz_display() -> Profile {
    const HALF: [f64; 3] = [0.4821, 0.5, 0.41245];
    let forward = Grid::sample(2, |rgb: [f64; 3]| [0, 1, 2].map(|i| rgb[i] * HALF[i]));
    let reverse = Grid::sample(21, |xyz: [f64; 3]| [0, 1, 2].map(|i| xyz[i] / HALF[i]));
    profiles::srgb()
        .tag(
            b"A2B0",
            lut::mft2(&tag::sample(256, |x| x * x), &forward, &[0, 65535]),
        )
        .tag(
            b"B2A0",
            lut::mft2(&[0, 65535], &reverse, &tag::sample(1024, f64::sqrt)),
        )
}

#[test]
fn rgb_tables_work_with_either_connection_space() {
    for old in [profiles::rgb_lut().build(), xyz_display().build()] {
        let new = shrunk(&old, source_only(Exact));
        assert!(new.data.len() + 5000 < old.len() && new.reverse_delta_e.is_some());
        assert_eq!(source_difference(&old, &new.data), 0.0);
        assert!(device_shift::<3>(&old, &new.data, &MUTED) < 0.06);
    }
}

#[test]
fn a_cmyk_photo_still_has_a_cmyk_profile_and_the_loss_is_reported() {
    let image = jpeg::embed(&jpeg::cmyk(), &profiles::cmyk().build());
    assert_eq!(shrunk(&image, at(Exact)).reverse_delta_e, None);
    let new = shrunk(&image, source_only(Exact));
    assert!(new.reverse_delta_e.is_some());
    assert_eq!(
        &extract(&new.data, &Default::default()).unwrap()[16..20],
        b"CMYK"
    );
}

#[test]
fn small_reverse_tables_and_matrix_profiles_stay_as_they_are() {
    let small = profiles::cmyk_with_grids(3, 3);
    let new = shrunk(&small.build(), source_only(Exact));
    assert_eq!(
        (find(&new.data, "B2A1"), new.reverse_delta_e),
        (Some(small.get(b"B2A1")), None)
    );
    let srgb = profiles::srgb().build();
    assert_eq!(shrunk(&srgb, source_only(Exact)), shrunk(&srgb, at(Exact)));
}

#[test]
fn may_follow_a_visual_run_and_adds_no_error() {
    let fitted = shrunk(&profiles::cmyk_with_grids(5, 17).build(), at(Visual)).data;
    assert_eq!(&fitted[52..56], b"ipk1");
    let new = shrunk(&fitted, source_only(Visual));
    assert!(new.data.len() < fitted.len() / 3);
    assert_eq!(source_difference(&fitted, &new.data), 0.0);
}
