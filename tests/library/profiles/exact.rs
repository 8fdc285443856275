//! The lossless and exact levels: tags, texts and the header.

use iccpack::Level::{Exact, Lossless, Visual};
use iccpack::{Reason, extract};
use iccpack_fixtures::{profiles, tag};
use md5::{Digest, Md5};

use super::*;

fn names(profile: &[u8]) -> Vec<&str> {
    let mut names: Vec<_> = rows(profile).into_iter().map(|(name, _)| name).collect();
    names.sort_unstable();
    names
}

#[test]
fn lossless_keeps_every_tag_and_header_field() {
    let old = profiles::adobe_like().build();
    let new = shrunk(&old, at(Lossless)).data;
    assert_eq!(new[4..128], old[4..128]);
    assert_eq!(names(&new), names(&old));
    for (name, span) in rows(&old) {
        assert_eq!(find(&new, name), Some(&old[span]));
    }
}

#[test]
fn lossless_recomputes_an_id_that_was_set() {
    let shared = profiles::display_p3();
    let curve = shared.get(b"rTRC").to_vec();
    let copies = shared
        .clone()
        .tag(b"gTRC", curve.clone())
        .tag(b"bTRC", curve);
    let new = shrunk(&copies.build(), at(Lossless)).data;
    assert_eq!(new.len(), shared.build().len());
    let mut without_id = new.clone();
    without_id[84..100].fill(0);
    assert_eq!(new[84..100], Md5::digest(without_id)[..]);
}

#[test]
fn exact_keeps_the_colour_tags_and_the_name_alone() {
    let old = profiles::srgb().build();
    let new = shrunk(&old, at(Exact));
    let needed = [
        "bTRC", "bXYZ", "cprt", "desc", "gTRC", "gXYZ", "rTRC", "rXYZ", "wtpt",
    ];
    assert_eq!(names(&new.data), needed);
    assert_eq!((new.data.len(), new.delta_e), (2432, 0.0));
    assert_eq!(name(&new.data), "sRGB, 1024 points");
    assert_eq!(source_difference(&old, &new.data), 0.0);
}

#[test]
fn exact_zeroes_the_discretionary_header_but_keeps_a_real_date() {
    let old = profiles::display_p3()
        .header(44, &[1; 20])
        .header(67, &[1])
        .build();
    let new = shrunk(&old, at(Exact)).data;
    assert_eq!(new[24..36], [0x07, 0xD0, 0, 1, 0, 1, 0, 0, 0, 0, 0, 0]);
    for zeroed in [4..8, 40..64, 80..128] {
        assert!(new[zeroed].iter().all(|&byte| byte == 0));
    }
    assert_eq!((&new[8..24], &new[64..80]), (&old[8..24], &old[64..80]));
}

#[test]
fn hdr_and_unknown_tags_stay_at_every_level() {
    let old = profiles::display_p3()
        .tag(b"cicp", tag::typed(b"cicp", &[12, 16, 0, 1]))
        .tag(b"lumi", tag::xyz([0.0, 1000.0, 0.0]))
        .tag(b"HAGC", tag::typed(b"hagc", &[1; 8]))
        .tag(b"acme", tag::typed(b"data", &[2; 8]));
    for level in [Exact, Visual] {
        let new = shrunk(&old.build(), at(level)).data;
        for name in [b"cicp", b"lumi", b"HAGC", b"acme", b"chad", b"wtpt"] {
            assert_eq!(
                find(&new, str::from_utf8(name).unwrap()),
                Some(old.get(name))
            );
        }
    }
    let new = shrunk(
        &old.build(),
        with(Exact, |options| options.drop_unknown = true),
    )
    .data;
    assert!(find(&new, "acme").is_none() && find(&new, "HAGC").is_some());
}

#[test]
fn calibration_stays_only_in_a_bare_profile() {
    let monitor = profiles::monitor().tag(b"dmnd", tag::desc("Maker")).build();
    let bare = shrunk(&monitor, at(Exact)).data;
    let image = shrunk(&jpeg::embed(&jpeg::rgb(), &monitor), at(Exact)).data;
    let embedded = extract(&image, &Default::default()).unwrap();
    assert!(find(&bare, "vcgt").is_some() && find(&embedded, "vcgt").is_none());
    assert!(find(&embedded, "aarg").is_some());
}

#[test]
fn keep_spares_a_tag_and_drop_takes_one_under_the_proof() {
    let srgb = profiles::srgb();
    let keep = with(Exact, |options| {
        options.keep = vec!["cprt".parse().unwrap(), "tech".parse().unwrap()]
    });
    let new = shrunk(&srgb.build(), keep).data;
    assert_eq!(find(&new, "cprt"), Some(srgb.get(b"cprt")));
    assert_eq!(find(&new, "tech"), Some(srgb.get(b"tech")));

    let dropping = |name: &str| with(Exact, |options| options.drop = vec![name.parse().unwrap()]);
    let press = profiles::cmyk_with_grids(3, 5).build();
    assert!(find(&shrunk(&press, dropping("gamt")).data, "gamt").is_none());
    for needed in ["B2A0", "A2B1"] {
        assert_eq!(kept(&press, dropping(needed)).reason, Reason::ColourShift);
    }
    assert!(dropping("wtpt").validate().is_err());
    assert!(find(&shrunk(&srgb.build(), dropping("wtpt")).data, "wtpt").is_some());
}

#[test]
fn names_in_any_script_survive_every_level() {
    let words = "カラー液晶";
    let utf16: Vec<u8> = words.encode_utf16().flat_map(u16::to_be_bytes).collect();
    let cases = [
        profiles::srgb().tag(b"desc", tag::unicode_desc("?????", words)),
        profiles::srgb()
            .tag(b"desc", tag::desc(""))
            .tag(b"dscm", tag::mluc(words)),
        profiles::srgb().tag(b"desc", tag::mluc(words)),
        profiles::srgb()
            .tag(b"desc", shift_jis())
            .tag(b"dscm", tag::mluc(words)),
        profiles::display_p3().tag(b"desc", tag::translated_mluc(&[(b"jaJP", words)])),
    ];
    for (old, level) in cases.iter().flat_map(|old| [(old, Exact), (old, Visual)]) {
        let new = shrunk_in_image(&old.build(), at(level)).data;
        assert!(
            find(&new, "desc")
                .unwrap()
                .windows(utf16.len())
                .any(|part| part == utf16)
        );
    }
}

fn shift_jis() -> Vec<u8> {
    let mut desc = tag::desc("abcd");
    desc[12..16].copy_from_slice(b"\x83\x4A\x83\x89");
    desc
}

#[test]
fn a_name_in_an_unknown_encoding_keeps_its_bytes() {
    let old = profiles::srgb().tag(b"desc", shift_jis()).build();
    for level in [Exact, Visual] {
        assert_eq!(
            find(&shrunk_in_image(&old, at(level)).data, "desc"),
            Some(&shift_jis()[..])
        );
    }
}

#[test]
fn texts_take_the_types_of_the_version_and_a_new_name() {
    let mixed = profiles::display_p3()
        .tag(b"desc", tag::desc("P3"))
        .tag(b"cprt", tag::text("Someone"));
    let new = shrunk(&mixed.build(), at(Exact)).data;
    assert_eq!(find(&new, "desc"), Some(&tag::mluc("P3")[..]));
    assert_eq!(find(&new, "cprt"), find(&new, "desc"));

    for old in [profiles::srgb(), profiles::display_p3()] {
        let renamed = shrunk(
            &old.build(),
            with(Exact, |options| options.name = Some("web".into())),
        );
        assert_eq!(name(&renamed.data), "web");
    }
}

#[test]
fn optimizers_that_share_a_cache_keep_their_own_results() {
    let (image, exact) = (
        jpeg::embed(&jpeg::rgb(), &profiles::srgb().build()),
        Optimizer::default(),
    );
    for options in [
        at(Exact),
        at(Visual),
        with(Exact, |options| options.name = Some("x".into())),
    ] {
        let alone = Optimizer::new(options.clone()).optimize(&image);
        assert_eq!(exact.with_options(options).optimize(&image), alone);
    }
}

#[test]
fn a_dropped_tag_neither_returns_nor_keeps_another_for_a_second_run() {
    let dropping =
        |level, name: &str| with(level, |options| options.drop = vec![name.parse().unwrap()]);
    assert!(
        find(
            &shrunk_in_image(&profiles::srgb().build(), dropping(Visual, "chad")).data,
            "chad"
        )
        .is_none()
    );
    let calibrated = profiles::srgb().tag(b"MHC2", tag::typed(b"MHC2", &[0; 8]));
    assert!(
        find(
            &shrunk(&calibrated.build(), dropping(Exact, "MHC2")).data,
            "lumi"
        )
        .is_none()
    );
}

#[test]
fn options_that_contradict_each_other_or_the_readers_are_invalid() {
    let tags = |name: &str| vec![name.parse().unwrap()];
    let cases: [&dyn Fn(&mut Options); 5] = [
        &|options| options.drop = tags("rXYZ"),
        &|options| options.drop = tags("gTRC"),
        &|options| (options.name, options.keep) = (Some("x".into()), tags("desc")),
        &|options| (options.name, options.drop) = (Some("x".into()), tags("desc")),
        &|options| options.max_delta_e = f64::NAN,
    ];
    assert!(
        cases
            .iter()
            .all(|case| with(Exact, case).validate().is_err())
    );
    assert!(
        with(Exact, |options| options.drop = tags("gamt"))
            .validate()
            .is_ok()
    );
}
