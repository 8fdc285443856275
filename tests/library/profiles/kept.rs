//! Profiles that cannot be proven are kept, and the cause is named.

use iccpack::Level::{Exact, Lossless};
use iccpack::Reason::{self, DamagedProfile, OverLimit, UnsupportedProfile};
use iccpack_fixtures::{profiles, tag};

use super::*;

#[track_caller]
fn assert_kept(profile: &[u8], options: Options, reason: Reason, cause: &str) {
    let refusal = kept(profile, options);
    assert!(
        refusal.reason == reason && refusal.detail.contains(cause),
        "{refusal:?}"
    );
}

#[test]
fn kinds_that_cannot_be_proven() {
    let srgb = profiles::srgb;
    for (profile, cause) in [
        (srgb().header(8, &[5]), "v5"),
        (srgb().header(12, b"nmcl"), "named-colour"),
        (srgb().header(12, b"link"), "device link"),
        (srgb().header(16, b"6CLR"), "6CLR"),
        (
            srgb().tag(b"D2B0", tag::typed(b"mpet", &[0; 8])),
            "floating-point",
        ),
        (srgb().without(b"gXYZ"), "Little CMS"),
        (
            profiles::with_curve(srgb(), tag::curv(&[7; 40_000])),
            "Little CMS",
        ),
    ] {
        assert_kept(&profile.build(), at(Exact), UnsupportedProfile, cause);
    }
}

#[test]
fn damage() {
    let (srgb, whole) = (profiles::srgb, profiles::srgb().build());
    let patched = |at: usize, bytes: &[u8]| {
        let mut profile = whole.clone();
        profile[at..][..bytes.len()].copy_from_slice(bytes);
        profile
    };
    let press = profiles::cmyk_with_grids(3, 3);
    for (profile, cause) in [
        (whole[..3000].to_vec(), "3000 of its"),
        (patched(128, &[0xFF; 4]), "table is cut short"),
        (patched(136, &[0xFF; 4]), "cprt tag lies outside"),
        (patched(132, b"desc"), "desc tag occurs twice"),
        // Little CMS would read on into the next tag, which a new layout moves.
        (
            srgb()
                .tag(b"gTRC", srgb().get(b"rTRC")[..2000].to_vec())
                .build(),
            "gTRC tag is cut short",
        ),
        (
            srgb().tag(b"rXYZ", tag::gamma(2.2)).build(),
            "rXYZ tag has a type",
        ),
        (
            press.clone().share(b"B2A1", b"A2B1").build(),
            "B2A1 tag has the wrong number of channels",
        ),
    ] {
        assert_kept(&profile, at(Exact), DamagedProfile, cause);
    }
}

#[test]
fn an_empty_tag_is_never_written() {
    let old = profiles::adobe_like().tag(b"acme", Vec::new()).build();
    for level in [Lossless, Exact] {
        assert_kept(&old, at(level), DamagedProfile, "acme tag is empty");
    }
    let dropping = with(Exact, |options| {
        options.drop = vec!["acme".parse().unwrap()]
    });
    assert!(find(&shrunk(&old, dropping).data, "acme").is_none());
}

#[test]
fn data_after_a_bare_profile_is_not_lost() {
    let (profile, tail) = (profiles::srgb().build(), profiles::gray().build());
    let both = [&profile[..], &tail].concat();
    assert_kept(&both, at(Exact), Reason::Trailer, "follow the profile");
    let overruled = shrunk(&both, with(Exact, |options| options.allow_trailer = true));
    assert_eq!(
        overruled.data,
        [shrunk(&profile, at(Exact)).data, tail].concat()
    );
}

#[test]
fn limits() {
    let (srgb, press) = (
        profiles::srgb().build(),
        profiles::cmyk_with_grids(5, 3).build(),
    );
    assert_kept(
        &srgb,
        with(Exact, |o| o.limits.tags = 10),
        OverLimit,
        "17 tags",
    );
    assert_kept(
        &srgb,
        with(Exact, |o| o.limits.profile_bytes = 3000),
        OverLimit,
        "3000",
    );
    assert_kept(
        &srgb,
        with(Exact, |o| o.limits.table_values = 1023),
        OverLimit,
        "rTRC",
    );
    assert_kept(
        &press,
        with(Exact, |o| o.limits.table_values = 1000),
        OverLimit,
        "A2B0",
    );
}

#[test]
fn overlapping_tags_count_whole_against_the_size_limit() {
    let mut profile = profiles::srgb().build();
    // Stretch the first two tags to the end.
    for row in [132, 144] {
        let size = (profile.len() - number(&profile, row + 4)) as u32;
        profile[row + 8..][..4].copy_from_slice(&size.to_be_bytes());
    }
    assert_kept(
        &profile,
        with(Exact, |o| o.limits.profile_bytes = 4000),
        OverLimit,
        "add up",
    );
}
