//! What readers other than Little CMS need of a result.

use iccpack::Layout;
use iccpack::Level::{Exact, Lossless, Visual};
use iccpack_fixtures::{profiles, tag};

use super::*;

const LAYOUTS: [Layout; 3] = [Layout::Auto, Layout::Strict, Layout::Overlap];

/// Qt 5.15 to 6.6 rejects the profile otherwise.
#[test]
fn no_tag_is_under_12_bytes() {
    let terse = profiles::srgb().tag(b"cprt", tag::text("FB"));
    for old in [terse, profiles::gray(), profiles::cmyk_with_grids(2, 2)] {
        for (level, layout) in LAYOUTS.into_iter().flat_map(|l| [(Exact, l), (Visual, l)]) {
            let new = shrunk(&old.build(), with(level, |o| o.layout = layout)).data;
            let shortest = rows(&new).into_iter().map(|(_, span)| span.len()).min();
            assert!(shortest >= Some(12), "{level} {layout:?}: {shortest:?}");
        }
    }
}

/// exifr reads a JPEG's first segment, and the table until a tag runs past that.
#[test]
fn the_texts_come_before_large_tables_and_the_table_is_in_order() {
    let old = profiles::cmyk().without(b"cprt");
    let old = old.tag(b"cprt", tag::text("Listed last"));
    let old = old.tag(b"A2B2", profiles::cmyk().get(b"A2B0").to_vec());
    for (level, layout) in LAYOUTS
        .into_iter()
        .flat_map(|l| [(Lossless, l), (Exact, l)])
    {
        let new = shrunk(&old.build(), with(level, |o| o.layout = layout)).data;
        let rows = rows(&new);
        assert!(rows.is_sorted_by_key(|(_, span)| span.start));
        assert_eq!([rows[0].0, rows[1].0], ["cprt", "desc"]);
        assert!(rows[1].1.end < 500);
    }
}

#[test]
fn the_order_is_the_ordinary_one_where_another_saves_nothing() {
    let new = shrunk(&profiles::srgb().build(), at(Exact)).data;
    let names = Vec::from_iter(rows(&new).into_iter().map(|(name, _)| name));
    assert_eq!(
        names.join(" "),
        "cprt desc rXYZ gXYZ bXYZ wtpt rTRC gTRC bTRC"
    );
}

/// What a press's darkest colour becomes in `profile`, with no compensation asked for.
fn press_black_in(profile: &[u8]) -> [u8; 3] {
    let lifted = profiles::cmyk_with_grids(3, 3);
    let press = lifted.clone().tag(b"A2B0", lifted.get(b"A2B1").to_vec());
    let [press, target] = [&press.build(), profile].map(|p| lcms2::Profile::new_icc(p).unwrap());
    let (from, to) = (PixelFormat::CMYK_8, PixelFormat::RGB_8);
    let transform = Transform::new(&press, from, &target, to, Intent::Perceptual).unwrap();
    let mut converted = [[0; 3]];
    transform.transform_pixels(&[[255u8; 4]], &mut converted);
    converted[0]
}

/// Little CMS compensates black on every perceptual conversion into v4.
#[test]
fn a_bare_profile_keeps_its_version_unless_it_is_only_a_source() {
    let old = profiles::srgb().build();
    let bare = shrunk(&old, at(Visual)).data;
    assert_eq!(bare[8], 2);
    assert_eq!(
        [&old, &bare].map(|profile| press_black_in(profile)[0]),
        [14; 2]
    );

    let source = shrunk(&old, with(Visual, |o| o.source_only = true)).data;
    assert_eq!((source[8], press_black_in(&source)[1]), (4, 0));
    assert_eq!(shrunk_in_image(&old, at(Visual)).data, source);
}

/// Argyll maps gamuts by `bkpt`; colorist and libplacebo take the peak brightness from `lumi`.
#[test]
fn a_black_above_zero_and_a_white_above_sdr_stay() {
    let old = profiles::srgb()
        .tag(b"bkpt", tag::xyz([0.012, 0.0125, 0.0103]))
        .tag(b"lumi", tag::xyz([0.0, 1000.0, 0.0]));
    for level in [Exact, Visual] {
        let new = shrunk_in_image(&old.build(), at(level)).data;
        assert_eq!(find(&new, "bkpt"), Some(old.get(b"bkpt")));
        assert_eq!(find(&new, "lumi"), Some(old.get(b"lumi")));
    }
}

#[test]
fn argyll_stays_the_creator_and_a_dependent_profile_stays_dependent() {
    let old = profiles::srgb()
        .header(44, &[9, 9, 9, 3])
        .header(80, b"argl");
    for level in [Exact, Visual] {
        let new = shrunk_in_image(&old.build(), at(level)).data;
        assert_eq!(
            (&new[44..48], &new[80..84]),
            (&[0, 0, 0, 2][..], &b"argl"[..])
        );
    }
}

/// RawTherapee looks for the camera's maker there.
#[test]
fn a_bare_camera_profile_keeps_its_copyright() {
    let notice = tag::text("Copyright Phase One");
    let old = profiles::srgb().header(12, b"scnr");
    let old = old.tag(b"cprt", notice.clone()).build();
    for level in [Exact, Visual] {
        let bare = shrunk(&old, at(level)).data;
        assert_eq!(find(&bare, "cprt"), Some(&notice[..]));
    }
    let embedded = shrunk_in_image(&old, at(Exact)).data;
    assert!(find(&embedded, "cprt").unwrap().len() < notice.len());
}

/// Qt reads Apple's copies in place of the curves.
#[test]
fn copies_of_the_curves_go_only_where_they_agree_with_the_result() {
    let monitor = profiles::monitor();
    let new = shrunk_in_image(&monitor.build(), at(Visual)).data;
    assert!(new.len() < 1500);
    for name in ["aarg", "aagg", "aabg"] {
        assert_eq!(find(&new, name), Some(monitor.get(b"aarg")));
    }
    for curve in [profiles::srgb().get(b"rTRC"), monitor.get(b"aarg")] {
        let agreeing = profiles::with_curve(monitor.clone(), curve.to_vec());
        let new = shrunk_in_image(&agreeing.build(), at(Visual)).data;
        assert_eq!(find(&new, "aarg"), None);
    }
}

/// ImageSharp skips the conversion only for these very numbers.
#[test]
fn srgb_gets_the_standard_parameters() {
    let standard = tag::para(3, &[2.4, 1.0 / 1.055, 0.055 / 1.055, 1.0 / 12.92, 0.04045]);
    let new = shrunk_in_image(&profiles::srgb().build(), at(Visual)).data;
    assert_eq!(find(&new, "rTRC"), Some(&standard[..]));
}

/// The ICC's validator and Serenity require `gamt` of a printer.
#[test]
fn a_printer_keeps_a_small_gamut_table_that_tells_the_truth() {
    let old = profiles::cmyk().build();
    let new = shrunk(&old, with(Exact, |o| o.source_only = true)).data;
    let table = find(&new, "gamt").unwrap();
    assert!(table.len() < 1000);

    // As the table of a gray printer, Little CMS will read it.
    let gray = profiles::gray().header(12, b"prtr").header(20, b"Lab ");
    let gray = lcms2::Profile::new_icc(&gray.tag(b"B2A0", table.to_vec()).build()).unwrap();
    let (from, to) = (PixelFormat::Lab_DBL, PixelFormat::GRAY_16);
    let (intent, flags) = (Intent::RelativeColorimetric, Flags::NO_OPTIMIZE);
    let transform = Transform::new_flags(&lab_profile(), from, &gray, to, intent, flags).unwrap();
    let printable = [
        [95.0, 0.0, 0.0],
        [50.0, 0.0, 0.0],
        [20.0, 0.0, 0.0],
        [60.0, 30.0, 20.0],
    ];
    let unprintable = [[90.0, -80.0, 0.0], [30.0, 70.0, -110.0], [10.0, 0.0, 70.0]];
    for (colours, outside) in [(&printable[..], false), (&unprintable, true)] {
        let mut marks = vec![0u16; colours.len()];
        transform.transform_pixels(colours, &mut marks);
        assert!(marks.iter().all(|&mark| (mark > 0) == outside), "{marks:?}");
    }
}
